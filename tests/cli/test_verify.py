import dataclasses
import json

import pytest

import kalrec
from kalrec._fortran.kernels import tuned
from kalrec.cli import main
from kalrec.legacy import as154
from kalrec.legacy.damsleth import _filter


def test_every_figure_reproduces_but_the_one_known_not_to(capsys):
    assert main(["verify", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [check["figure"] for check in report["checks"] if check["verdict"] != "ok"] == ["Figure 60, alpha"]
    assert len({check["source"] for check in report["checks"]}) == 8


def wrong_karma(*arguments, karma=as154.karma, **options):
    run = karma(*arguments, **options)
    return dataclasses.replace(run, ssq=run.ssq * (1 + 1e-15))


def wrong_kalrec(*arguments, innovations=_filter.innovations):
    errors, variances = innovations(*arguments)
    variances[-1] *= 1.001
    return errors, variances


class WrongKernel:
    def __getattr__(self, name):
        return getattr(tuned, name)

    def estimates(self, *arguments):
        params, bse, covariance = tuned.estimates(*arguments)
        return params, 1.01 * bse, covariance

    def single_start_fit(self, *arguments):
        *others, bse, covariance = tuned.single_start_fit(*arguments)
        return *others, 1.01 * bse, covariance


@pytest.mark.parametrize(
    ("target", "wrong", "figure"),
    [
        ("kalrec.legacy.as154.karma", wrong_karma, "KARMA"),
        ("kalrec.legacy.damsleth.innovations", wrong_kalrec, "damsleth"),
        ("kalrec.arima._estimate.estimates.tuned", WrongKernel(), "s.e."),
    ],
)
def test_a_slightly_wrong_routine_is_caught(target, wrong, figure, monkeypatch, capsys):
    monkeypatch.setattr(target, wrong)
    assert main(["verify"]) == 1
    missed = [line for line in capsys.readouterr().out.splitlines() if line.endswith("MISS")]
    assert missed
    assert all(figure in line for line in missed)


@pytest.mark.parametrize(("sample", "series", "refused"), [("lh", "lh", []), ("presidents", "approval", ["as154"])])
def test_cross_check_compares_every_engine_that_applies(sample, series, refused, capsys):
    command = ["fit", str(kalrec.datasets.path(sample)), "--series", series, "--order", "1,0,1", "--cross-check"]
    assert main([*command, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["cross_check"]
    assert [row["engine"] for row in rows] == ["damsleth", "as154"]
    assert [row["engine"] for row in rows if row["refusal"]] == refused
    assert all(
        abs(row["llf_difference"]) < 1e-7 and row["params_difference"] < 1e-3 for row in rows if not row["refusal"]
    )
    assert main(command) == 0
    assert capsys.readouterr().out.count("does not apply") == len(refused)


def test_cross_check_shows_an_engine_that_disagrees(monkeypatch, capsys):
    monkeypatch.setattr("kalrec.legacy.damsleth.innovations", wrong_kalrec)
    main(["fit", str(kalrec.datasets.path("lh")), "--series", "lh", "--order", "1,0,0", "--cross-check", "--json"])
    wrong, right = json.loads(capsys.readouterr().out)["cross_check"]
    assert abs(wrong["llf_difference"]) > 1e-5 > abs(right["llf_difference"])
