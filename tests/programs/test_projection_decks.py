import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kalrec
from kalrec.legacy import projection
from locations import ROOT

RATE = kalrec.datasets.load("us_unemployment")["unemployment_pct"]
NILE = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
ECONOMY = kalrec.datasets.load("us_economy")[["real_gdp", "real_consumption", "population_m"]]


@pytest.fixture
def run_deck(run, tmp_path):
    def run_deck(program, changes=(), *options, status=0):
        """Run the example deck. `changes` maps (line, column) to the text to type there, or (line, 0) to a new line."""
        lines = (ROOT / "examples" / f"{program}.deck").read_text().splitlines()
        for (line, column), text in dict(changes).items():
            old = lines[line - 1].ljust(column)
            lines[line - 1] = old[: column - 1] + text + old[column - 1 + len(text) :] if column else text
        (tmp_path / "deck").write_text("".join(f"{line}\r\n" for line in lines if line is not None))
        return run(program, "deck", *options, status=status)

    return run_deck


def punched(path, sets):
    return np.array(path.read_text().split(), float).reshape(sets, -1)


def figures(name, text):
    return [float(found) for found in re.findall(rf"{re.escape(name)} += +(\S+)", text)]


def test_svproj_prints_the_captions_and_the_ports_estimates(run_deck):
    out = run_deck("svproj").out
    assert re.findall(r"^ARIMA\S+", out, re.MULTILINE) == ["ARIMA(0,1,2)", "ARIMA(0,1,2)", "ARIMA(1,0,1)"]
    assert figures("ALPHA", out)[:2] == [0.872, 0.705]
    port = projection.gtsimp(np.log(NILE), 1, 1, 0, 30)
    printed = [figures(name, out)[-1] for name in ("THETA(0)", "PSI(1)", "THETA(1)", "VARIANCE")]
    assert_allclose(printed, [port.pmac, *port.darps, *port.pmas, port.wnv], rtol=1e-5)  # six digits


def test_svproj_punches_seven_sets_ranked_in_the_transformed_variable(run_deck, tmp_path):
    run_deck("svproj", {}, "--seed", 5, "--punch", "cards")
    sets = punched(tmp_path / "cards", 7)
    out = kalrec.project(RATE, 49, upper=100, method="1975", rng=5)
    assert_allclose(sets[:, :82], np.tile(RATE, (7, 1)))
    assert_allclose(sets[::-1, 82:], out.scenarios.T, rtol=1e-7)  # eight digits


@pytest.mark.parametrize(("nplot", "charts"), [(0, []), (1, ["7"]), (2, ["7", "5"]), (3, ["5"])])
def test_the_switches_choose_the_output(run_deck, tmp_path, nplot, charts):
    printed = run_deck("svproj", {(1, 5): "1", (11, 21): f"    0    0    {nplot}"})
    assert re.findall(r"DATA AND (\d) PROJECTIONS", printed.out) == charts
    assert len(re.findall(r"^\d{4} I.{121}I$", printed.out, re.MULTILINE)) == 82 * len(charts)
    assert "PROJECTIONS OF" not in printed.out
    assert not (tmp_path / "PUNCH").exists()
    assert "not read from line 13 on, because card A has NV = 1" in printed.err


@pytest.mark.parametrize(
    ("ibond", "modelled"), [("-1", "LOG(X - 0.5)"), (" 1", "LOG LOG(100 / X)"), (" 2", "LOG LOG(99.5 / (X - 0.5))")]
)
def test_ibond_chooses_the_bounds(run_deck, ibond, modelled):
    out = run_deck("svproj", {(11, 19): ibond, (12, 0): f"{1000000:20}{5000:20}"}).out  # four implied decimals
    assert re.search("MODELLED: (.*)", out)[1] == modelled


def test_a_job_that_fails_does_not_lose_the_others(run_deck, tmp_path):
    printed = run_deck("svproj", {(11, 15): "0", (12, 0): f"    1    1    1\n{100.0:20}"}, status=2)
    assert re.search(r"job 1 \(UNEMP.*not stationary.*use kalrec project", printed.err)
    assert printed.out.count("PROJECTIONS OF") == 2
    assert (tmp_path / "PUNCH").exists()


def test_the_punch_never_overwrites_the_deck(run_deck):
    printed = run_deck("svproj", {}, "--punch", "deck", status=2)
    assert "is an input" in printed.err
    assert "JOB 3" in printed.out


def test_mvproj_prints_the_components_and_punches_each_variable(run_deck, tmp_path):
    out = run_deck("mvproj").out
    correlation = np.log10(ECONOMY).corr()
    assert_allclose(
        np.array(re.search(r"EIGENVALUE  (.*)", out)[1].split(), float)[::-1],
        np.linalg.eigvalsh(correlation),
        atol=1e-6,
    )
    assert re.search(rf"^CONSUM +{correlation.iloc[0, 1]:.6f} +1.000000", out, re.MULTILINE)
    assert out.count("PRINCIPAL COMPONENT") == out.count("PROJECTIONS OF") == out.count("DATA AND 5") == 3
    joint = kalrec.project_joint(ECONOMY, 22, rank_weights=[1, 1, 0], method="1975", rng=0)
    assert_allclose(punched(tmp_path / "PUNCH", 21)[:, 50:], joint.scenarios.T, rtol=1e-7)


def test_mvproj_takes_a_split_no_logarithm_and_labels_over_two_cards(run_deck):
    changes = {(1, 21): "    2    1", (54, 15): " 26", (54, 30): "2", (55, 0): "Labels0003PEOPLE\nLabels0001OUTPUT."}
    out = run_deck("mvproj", changes).out
    assert "CALIBRATED TO 1984" in out
    assert re.search(r"NORMALIZED DATA\n +OUTPUT +X2 +PEOPLE", out)


@pytest.mark.parametrize(
    ("program", "changes", "message"),
    [
        ("svproj", {(1, 5): "0"}, "card A, line 1, columns 1-5: NV is 0"),
        ("svproj", {(1, 5): "4"}, "ends before card B"),
        ("svproj", {(3, 7): "1880"}, "card C, line 3, columns 6-10: IYRE is 1880"),
        ("svproj", {(14, 12): "1971"}, "card C, line 14, columns 11-15: IYRP is 1971"),
        ("svproj", {(4, 4): "Q"}, "card D, line 4"),
        ("svproj", {(6, 9): "x"}, "card E, line 6, columns 6-10: the value for 1907"),
        ("svproj", {(6, 6): "     "}, "card E, line 6, columns 6-10: the value for 1907 is 0.0, but must be above"),
        ("svproj", {(12, 16): " 20.0"}, "card E, line 7, columns 51-55: the value for 1932 is 23.6, but must be below"),
        ("svproj", {(11, 20): "3"}, "card F, line 11, columns 16-20: IBOND is 3"),
        ("svproj", {(38, 10): "3"}, "card G, line 38, columns 6-10: ID is 3"),
        ("svproj", {(12, 0): ""}, "card H, line 12, columns 1-20: ZUP is 0.0"),
        ("mvproj", {(1, 5): "1"}, "card A, line 1, columns 1-5: NV is 1"),
        ("mvproj", {(2, 0): ""}, "card B, line 2, columns 1-5"),
        ("mvproj", {(9, 17): " " * 12}, "card D, line 9, columns 17-28.*must be positive"),
        ("mvproj", {(9, 17): "NaN".rjust(12)}, "card D, line 9, columns 17-28.*no gaps"),
        ("mvproj", {(1, 12): "2007"}, "card E, line 53, columns 1-6: PROBLM should follow the 49 years"),
        ("mvproj", {(54, 14): "4"}, "card E, line 54, columns 13-14"),
        ("mvproj", {(54, 17): "1"}, "card E, line 54, columns 15-17"),
        ("mvproj", {(54, 72): "0"}, "card E, line 54, columns 71-72"),
        ("mvproj", {(55, 20): "1"}, "card F, line 55, columns 17-26.*has a label already"),
        ("mvproj", {(55, 27): " " * 10}, "card F, line 56, columns 1-6"),
        ("mvproj", {(56, 0): "(5F16"}, "card G, line 56"),
        ("mvproj", {(59, 0): None}, "ends before card H"),
    ],
)
def test_a_bad_card_gets_its_letter_line_and_columns(run_deck, program, changes, message):
    printed = run_deck(program, changes, status=2)
    assert re.search(message, printed.err)
    assert not printed.out
