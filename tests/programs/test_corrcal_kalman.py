"""The two dialogues, through the command line, against pandas and fit_arima."""

import io
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import draws
import kalrec
from kalrec.cli import main
from locations import ROOT

AIR = kalrec.datasets.load("new_york_ozone")
OZONE = "ozone.desc; ozone.data"
ARMA11 = "1; 1,0.5; 0; 40; 1,0.1; 0; -1"
PRINTED = 6e-4  # four digits


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a program beside the example's files, on answers separated by semicolons."""
    shutil.copytree(
        ROOT / "examples" / "programs_1987", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*RES")
    )
    monkeypatch.chdir(tmp_path)

    def run(program, answers, *options, status=0, source=io.StringIO):
        monkeypatch.setattr("sys.stdin", source(answers.replace("; ", "\n") + "\n"))
        found = main([program, *options])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


def study(*series):
    """Write the series, with -1e30 at their gaps, and return the answers that name the files."""
    names = "".join(f"S{number}\n" for number in range(1, len(series) + 1))
    Path("desc").write_text(f"A STUDY\n{len(series)}\n{names}({len(series)}E25.0)\n")
    np.savetxt("data", np.nan_to_num(np.column_stack(series), nan=-1e30), "%25.16e", delimiter="")
    return "desc; data"


def prompts(screen):
    return re.findall(r"^ (.*):\n\? ", screen, re.MULTILINE)


def estres():
    """Order, value and standard deviation, for each parameter."""
    rows = re.findall(r"(-?\d+) +(\S+E[-+]\d\d) +(\S+E[-+]\d\d)", Path("ESTRES").read_text())
    return np.array(rows, float).T


def corres():
    return np.array(
        [line.split() for line in Path("CORRES").read_text().splitlines() if re.match(r" +-?\d", line)], float
    )


def assert_matches(fit):
    """ESTRES against a fit with the same parameters in the same order."""
    _, values, deviations = estres()
    p, _, q = fit.order
    values[p : p + q] *= -1
    assert (abs(values - fit.params) <= PRINTED * abs(fit.params) + 1e-3 * fit.bse).all()
    assert_allclose(deviations, fit.bse, rtol=0.01)  # HCAL's forward differences
    assert_allclose(float(Path("ESTRES").read_text().split()[-1]), fit.aic, atol=1e-3)


def test_corrcal_asks_what_appendix_b1_asks(run):
    out, _ = run("corrcal", f"{OZONE}; -1.0; 15; 1,1; 3,4; 0,0")
    first = "INDEX RANGE FOR FIRST VARIABLE (0,0 TO STOP)"
    opening = ["DESCRIPTION FILE NAME", "DATA FILE NAME", "MISSING VALUE CODE", "NO. OF CORRELATIONS"]
    assert prompts(out) == [*opening, first, "INDEX RANGE FOR SECOND VARIABLE", first]
    assert "NUMBER OF DATARECORDS READ: 153" in out
    assert "PROCESSING VARIABLE 1 VERSUS 3\n PROCESSING VARIABLE 1 VERSUS 4" in out


@pytest.mark.parametrize("scale", [1, 1e-6, 1e6])
@pytest.mark.parametrize("second", [1, 2])
def test_corres_pairs_the_first_series_with_the_second_later(run, second, scale):
    rng = np.random.default_rng(0)
    series = [pd.Series(scale * draws.with_gaps(rng, 1 + draws.series(rng, 2000, [0.6]))) for _ in range(2)]
    run("corrcal", f"{study(*series)}; -1e30; 3; 1,1; {second},{second}; 0,0")
    table = corres()
    assert table[:, 0].tolist() == list(range(1 if second == 1 else -3, 4))
    for row in table:
        pairs = pd.concat([series[0], series[second - 1].shift(-int(row[0]))], axis=1, ignore_index=True).dropna()
        for half, kept in zip(np.split(row, 2), [pairs, pairs[pairs.min(axis=1) > 0]], strict=True):
            assert_allclose(half[[1, -1]], [kept[0].corr(kept[1]), len(kept)], atol=5e-4)
            moments = np.c_[kept.mean(), kept.var(ddof=0)].ravel()
            assert_allclose(half[2:-1], moments[: 2 * second], rtol=5e-3)  # three digits at the least


def test_values_above_zero_are_counted_alike_in_both_series(run):
    x = [0.0, 0.0005, 1.0, 2.0, 4.0]  # the listing's .001 would leave 0.0005 out of the second
    run("corrcal", f"{study(x, x)}; -1e30; 1; 1,1; 2,2; 0,0")
    assert re.findall(r"^ SERIES .* (\d+) *$", Path("CORRES").read_text(), re.MULTILINE) == ["4", "4"]


def test_kalman_asks_what_appendix_c1_asks(run):
    out, _ = run("kalman", f"{OZONE}; 1; 1,0.5; 0; 40; 0; 1,4; 1,0.1; 0; -1; 1; 0; 1; 0; 0; -1; 0")
    ar, ma = (f"NUMBER OF {kind}-PARAMETERS, AND THEIR VALUES" for kind in ("AR", "MA"))
    noise, inputs = ["OUTPUT SERIES", ar, "NUMBER OF DIFFERENCES"], "NO. OF INPUTS, INDEXES OF INPUTS"
    first = [*noise, "CONSTANT", ma, inputs, "NO. AND VALUES OF PAR, INPUT 1", "DELAY FOR INPUT 1", "MISSING CODE"]
    assert prompts(out)[2:] == [*first, *noise, ma, inputs, "MISSING CODE", "OUTPUT SERIES"]
    assert re.findall(r"(\d+) NON-MISSING OBS. OUT OF 153", Path("ESTRES").read_text()) == ["116", "115"]


def test_the_trace_runs_from_the_values_given_to_the_1987_aic(run):
    out, _ = run("kalman", f"{OZONE}; {ARMA11}; 0")
    fmin, fmin1 = (np.array(re.findall(rf"^ {name} (\S+)", out, re.MULTILINE), float) for name in ("FMIN", "FMIN1"))
    start = kalrec.arima_loglike(AIR["ozone_ppb"], [0.5], [-0.1], mean=40)
    assert_allclose([fmin[0], fmin1[0]], [-start - 58 * np.log(2 * np.pi), fmin.min()], rtol=1e-11)
    assert_allclose(float(re.search(r"A I C: +(\S+)", out)[1]), fmin.min() + 2 * 3, rtol=1e-5)
    fit = kalrec.fit_arima(AIR["ozone_ppb"].to_numpy(), (1, 0, 1))
    assert_matches(fit)
    last_row = re.search(r"^ +4((?: +\S+){3}) +1\.000$", Path("ESTRES").read_text(), re.MULTILINE)[1]
    assert_allclose(np.array(last_row.split(), float), fit.corr_params()[3, :3] * [1, -1, 1], atol=5e-3)


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize(("y_unit", "x_unit"), [(1, 1), (1e-7, 1), (1, 1e8), (1e9, 1e-6)])
def test_estimates_are_right_in_any_units_with_a_negative_delay(run, d, y_unit, x_unit):
    rng = np.random.default_rng(d)
    x = 1000 + draws.series(rng, 301, [0.5])
    y = draws.with_gaps(rng, 2 * x[1:] - x[:-1] + draws.series(rng, 300, [0.7], [0.4], d), 0.2) * y_unit
    x, weight = x[:-1] * x_unit, y_unit / x_unit
    run("kalman", f"{study(y, x)}; 1; 1,.1; {d}; {'' if d else '0; '}1,-.1; 1,2; 2,{weight},0; -1; -1e30; 0")
    assert estres()[0][-3:].tolist() == [-1, 0, 0]
    assert_matches(kalrec.fit_arima(y, (1, d, 1), inputs=np.c_[np.r_[x[1:], np.nan], x]))


def test_standard_deviations_hold_beside_the_unit_circle(run):
    y = draws.series(np.random.default_rng(1), 10_000, [0.9998])
    run("kalman", f"{study(y)}; 1; 1,.5; 0; 0; 0; 0; -1e30; 0")
    assert estres()[1][0] > 0.999
    assert_matches(kalrec.fit_arima(y, (1, 0, 0)))


def test_a_search_that_strands_is_restarted(run):
    y = AIR["ozone_ppb"].to_numpy() * 1e-6
    out, _ = run("kalman", f"{study(y)}; 1; 1,.9; 0; 50; 0; 0; -1e30; 0")
    assert "RESTARTED" in out
    assert_matches(kalrec.fit_arima(y, (1, 0, 0)))


def test_the_old_limits_are_gone(run):
    rng = np.random.default_rng(2)
    x = rng.standard_normal((11, 1600))
    y = x.sum(axis=0) + draws.series(rng, 1600, [0.5])
    inputs = f"11,{','.join(map(str, range(2, 13)))}; " + "2,2*0.1; 0; " * 11
    run("kalman", f"{study(y, *x)}; 1; 1,.1; 0; 0; 0; {inputs}-1e30; 0")
    assert_matches(kalrec.fit_arima(y, (1, 0, 0), inputs=x.T, lags=[0, 1]))


def test_a_singular_information_matrix_gives_minus_one(run):
    _, err = run("kalman", f"{OZONE}; 1; 0; 0; 0; 0; 2,4,4; 1,1; 0; 1,1; 0; -1; 0")
    _, values, deviations = estres()
    assert (deviations == -1).all()
    assert "singular" in err
    assert "*** WARNING" in Path("ESTRES").read_text()
    assert_allclose(values[1] + values[2], np.polyfit(*AIR[["temp_f", "ozone_ppb"]].dropna().T.to_numpy(), 1)[0], 1e-3)


def test_a_local_minimum_is_reported_with_the_way_to_the_lower_one(run):
    y = draws.series(np.random.default_rng(4), 600, [-0.8])
    y[np.setdiff1d(np.arange(1, 600, 2), [101, 301, 501])] = np.nan  # even lags alone cannot tell the sign
    _, err = run("kalman", f"{study(y)}; 1; 1,.8; 0; 0; 0; 0; -1e30; 0")
    better = re.search(r"local minimum.* AR (\S+) and MA 0", err)[1]
    assert not run("kalman", f"desc; data; 1; {better}; 0; 0; 0; 0; -1e30; 0").err
    assert_matches(kalrec.fit_arima(y, (1, 0, 0)))


def test_too_many_differences_are_reported(run):
    y = np.random.default_rng(3).standard_normal(100)
    assert "MA root is on the unit circle" in run("kalman", f"{study(y)}; 1; 0; 2; 1,.5; 0; -1e30; 0").err


def test_answers_are_free_format(run):
    run("kalman", f"{OZONE}; {ARMA11}; 0")
    plain = Path("ESTRES").read_text()
    run(
        "kalman", "\ufeff'ozone.desc'\r; ozone.data; ; +1 ozone; 1; 5D-1; 0/; 4.e1; 1\t.1; 0,; -1.", "--output", "again"
    )
    assert Path("again").read_text() == plain


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ("5", "'OUTPUT SERIES', at line 10 of the answers: the index must be from 1 to 4"),
        ("1; one", "AR-PARAMETERS, AND THEIR VALUES'.*expected a whole number"),
        ("1; 1,1.0", "must start stationary"),
        ("1; 0; 3", "'NUMBER OF DIFFERENCES'.*from 0 to 2"),
        ("1; 0; 1; 1,2", "must start invertible"),
        ("1; 0; 1; 0; 1,9", "INDEXES OF INPUTS'.*not 9"),
        ("1; 0; 1; 0; 0; 999", "'MISSING CODE'.*give a lower code"),
        ("1; 0; 1; 0; 1,2; 1,0; 151; -1", "model of OZONE.*at least 4 times"),
        ("1; 0; 0; 0; 0; 1,1; 1,0; 0; -1", "follows exactly"),
        ("1; 2,0.1", "answers end at the prompt 'NUMBER OF AR"),
    ],
)
def test_in_a_pipe_a_bad_answer_is_an_error_and_results_are_kept(run, answers, message):
    assert re.search(message, run("kalman", f"{OZONE}; {ARMA11}; {answers}", status=2).err)
    assert estres().shape == (3, 4)


def test_corrcal_keeps_its_results_too(run):
    assert "SECOND VARIABLE" in run("corrcal", f"{OZONE}; -1; 2; 1,1; 1,1; 1,2; 3,1", status=2).err
    assert len(corres()) == 2


def test_at_a_terminal_a_bad_answer_is_asked_again(run):
    impossible = "1; 0; 0; 0; 0; 1,1; 1,0; 0; -1"
    out, _ = run("kalman", f"absent; {OZONE}; x; {impossible}; {ARMA11}; 0", source=Terminal)
    assert prompts(out)[:2] == ["DESCRIPTION FILE NAME"] * 2
    assert (out.count("OUTPUT SERIES:"), out.count(" *** ")) == (4, 3)
    assert estres().shape == (3, 4)


def test_doubtful_answers_and_records_are_reported(run):
    Path("ozone.data").write_text(Path("ozone.data").read_text().replace("1973-05-09", "\n1973-05-09"))
    _, err = run("corrcal", f"{OZONE}; 1,5; 2; 0")
    assert "the first at line 9" in err
    assert "only 1 of the values '1,5'" in err
    assert "OZONE has 39 values from -1 to 1" in err


def test_an_unreadable_record_is_an_error_with_its_line(run):
    Path("ozone.data").write_text(Path("ozone.data").read_text().replace("   190.0", "   19O.0", 1))
    assert re.search(r"ozone.data.*line 1, columns 20-26", run("corrcal", OZONE, status=2).err)


def test_a_report_replaces_no_input_and_no_result_for_nothing(run):
    assert "is an input" in run("kalman", OZONE, "--output", "ozone.data", status=2).err
    Path("ESTRES").write_text("earlier")
    run("kalman", f"{OZONE}; 0")
    assert Path("ESTRES").read_text() == "earlier"
