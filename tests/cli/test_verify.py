import dataclasses
import json

import pytest

from kalrec._fortran.kernels import tuned
from kalrec.arima import _engines
from kalrec.cli import main
from kalrec.legacy import as154


def test_every_figure_reproduces_but_the_one_known_not_to(capsys):
    assert main(["verify", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [check["figure"] for check in report["checks"] if check["verdict"] != "ok"] == ["Figure 60, alpha"]
    assert len({check["source"] for check in report["checks"]}) == 8


def wrong_karma(*arguments, karma=as154.karma, **options):
    run = karma(*arguments, **options)
    return dataclasses.replace(run, ssq=run.ssq * (1 + 1e-15))


def wrong_kalrec(*arguments, innovations=_engines.innovations):
    errors, variances = innovations(*arguments)
    variances[-1] *= 1.001
    return errors, variances


class WrongKernel:
    def __getattr__(self, name):
        return getattr(tuned, name)

    def estimates(self, *arguments):
        params, covariance = tuned.estimates(*arguments)
        return params, 1.02 * covariance


@pytest.mark.parametrize(
    ("target", "wrong", "figure"),
    [
        ("kalrec.legacy.as154.karma", wrong_karma, "KARMA"),
        ("kalrec.arima._engines.innovations", wrong_kalrec, "damsleth"),
        ("kalrec.arima._estimates.tuned", WrongKernel(), "s.e."),
    ],
)
def test_a_slightly_wrong_routine_is_caught(target, wrong, figure, monkeypatch, capsys):
    monkeypatch.setattr(target, wrong)
    assert main(["verify"]) == 1
    missed = [line for line in capsys.readouterr().out.splitlines() if line.endswith("MISS")]
    assert missed
    assert all(figure in line for line in missed)
