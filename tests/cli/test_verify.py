import dataclasses
import json

import pytest

import kalrec
from kalrec._fortran.kernels import tuned
from kalrec.cli import main
from kalrec.legacy import as154, damsleth
from kalrec.legacy.damsleth import _filter
from locations import external


def test_every_figure_reproduces_and_counts_once_under_its_kind(capsys):
    assert main(["verify", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert {check["verdict"] for check in report["checks"]} == {"ok"}
    # Switch points, two captions, Longley, R's six fits with three forecasts, and the airline model. FM adds none.
    published = 18 + 2 * 2 + 14 + (2 * 19 + 2 * 6 + 6) + 3
    reproduced = {kind: count["reproduced"] for kind, count in report["counts"].items()}
    assert reproduced == {"published": published, "listing": 4, "consistency": 6}
    assert len(report["needs_data"]) == 4


def test_the_figures_whose_data_are_not_shipped(capsys):
    assert main(["verify", "--json", "--data", str(external("beard_chang"))]) == 0
    report = json.loads(capsys.readouterr().out)
    assert not report["needs_data"]
    misses = {check["part_of"] or check["figure"] for check in report["checks"] if check["verdict"] != "ok"}
    assert misses == {"Figure 15, alpha", "Figure 23, order", "Figure 24, order", "Figure 26, order"}
    assert report["counts"]["published"] == {"reproduced": 116, "known_misses": 4, "missed": 0}


def test_other_numbers_in_a_file_are_a_miss_and_absent_files_are_listed(capsys, tmp_path):
    rows = "".join(f"{year},{year * year % 17}\n" for year in range(1770, 1870))
    (tmp_path / "wolfer_sunspots.csv").write_text(f"YEAR,SUNSPOTS\n{rows}")
    assert main(["verify", "--data", str(tmp_path)]) == 1
    out, err = capsys.readouterr()
    assert "call_loan_rate.csv" in out
    assert "the data differ" in err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "holds none of"),
        ("year,rate\n1860,1\n1861,2\n", "no column value"),
        ("year,value\n1860,1\n1861,2\n", "every year from 1860 to 1970"),
    ],
)
def test_unfit_data_are_refused(capsys, tmp_path, text, message):
    if text:
        (tmp_path / "call_loan_rate.csv").write_text(text)
    assert main(["verify", "--data", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err


def wrong_karma(*arguments, karma=as154.karma, **options):
    run = karma(*arguments, **options)
    return dataclasses.replace(run, ssq=run.ssq * (1 + 1e-15))


def wrong_kalrec(*arguments, innovations=_filter.innovations):
    errors, variances = innovations(*arguments)
    variances[-1] *= 1.001
    return errors, variances


def wrong_fm(*arguments, fm=damsleth.fm, **options):
    run = fm(*arguments, **options)
    return dataclasses.replace(run, fmin=run.fmin + 0.03)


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
        ("kalrec.legacy.damsleth.fm", wrong_fm, "presidents (3,0,0) log-likelihood"),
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
