"""Operation T, and the data that every operation reads."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from kalrec import InputError, KalrecWarning
from kalrec.programs import tsfp
from tsfp_decks import Cards, data, date, pages, row

PRINTED = 1e-6  # the report has seven digits
TABLE = (np.random.default_rng(5).gamma(3, size=(60, 3)) @ [[1, 0, 2], [0.3, 1, -1], [0, 0, 0.5]]).round(3)
REGRESSION = {"LREGAN": 1, "ISQNO": [2, 1, 3]}


@pytest.fixture
def run(tmp_path):
    def run(records=TABLE, *, format=None, edit=str, **fields):
        fields = {"MTSNO": 3, "MTOT": 3, "NDTEND": 60, "IENDC": 60, "periods": [(0, 59)]} | fields
        (tmp_path / "deck").write_bytes(edit(Cards(**fields).analysis()).encode())
        (tmp_path / "data").write_text(records if isinstance(records, str) else data(records))
        return pages(tsfp.run(tmp_path / "deck", tmp_path / "data", format=format, folder=tmp_path))

    return run


def means(report, count=3):
    return [row(report["HEADING 13"], symbol)[1] for symbol in "ABCDEFG"[:count]]


def test_statistics(run):
    report = run()
    page, c = report["HEADING 13"], TABLE[:, 2]
    sd, centred = c.std(ddof=1), c - c.mean()
    assert_allclose(row(page, "C"), [60, c.mean(), sd, sd / c.mean(), stats.skew(c), stats.kurtosis(c)], PRINTED)
    assert_allclose(row(page, "C", 1), np.corrcoef(TABLE.T)[2], PRINTED)
    assert row(page, "LAG 6")[2] == pytest.approx(np.mean(centred[6:] * centred[:-6]) / c.var(), PRINTED)
    assert "LAG 7" not in page
    assert all(text.lstrip().startswith("A TEST") for text in report.values())


def test_mtot_and_cvunt(run):
    report = run(MTOT=2, CVUNT=[10, 0, 1])
    assert_allclose(means(report, 2), TABLE.mean(axis=0)[:2] * [10, 1], PRINTED)
    assert "\nC " not in report["HEADING 13"]


def test_missing_values_are_listed_and_left_out(run):
    table = TABLE.copy()
    table[[4, 17], 1] = np.nan
    report = run(table, CVUNT=[1, 2, 1])
    assert "B HAS 2 MISSING VALUES, AT TIME STEPS 5 18" in report["TIME SERIES"]
    assert means(report)[1] == pytest.approx(2 * np.nanmean(table[:, 1]), PRINTED)


def test_periods_and_ndtend(run):
    report = run(periods=[(30, 44), (2, 20)], NDTEND=25)
    first, second = (part - np.r_[TABLE[30:45, 0], TABLE[2:12, 0]].mean() for part in (TABLE[30:45, 0], TABLE[2:12, 0]))
    wanted = np.r_[first[1:] * first[:-1], second[1:] * second[:-1]].mean() / np.r_[first, second].var()
    assert row(report["HEADING 13"], "LAG 1")[0] == pytest.approx(wanted, PRINTED)


@pytest.mark.parametrize("ndtend", [60, 8])
def test_iaver(run, ndtend):
    blocks = TABLE[:56, 0].reshape(8, 7).mean(axis=1)
    found = row(run(IAVER=7, NDTEND=ndtend)["HEADING 13"], "A")
    assert_allclose(found[:3], [8, blocks.mean(), blocks.std(ddof=1)], PRINTED)


@pytest.mark.parametrize("imul", [0, 1, 2])
def test_regression(run, imul):
    page = run(**REGRESSION, IMUL=imul, periods=[(0, 29), (30, 59)])["MULTIPLE LINEAR REGRESSION"]
    rows = np.setdiff1d(range(60), [0, 30]) if imul == 2 else np.arange(60)
    design, y = np.c_[np.ones(rows.size), TABLE[rows - (imul == 2)][:, [1, 0]]], TABLE[rows, 2]
    beta, (left,), *_ = np.linalg.lstsq(design, y)
    variance = left / (rows.size - 3)
    errors = np.sqrt(variance * np.diag(np.linalg.inv(design.T @ design)))
    found = [row(page, name) for name in ("CONSTANT", *(name + "(T-1)" * (imul == 2) for name in "BA"))]
    assert_allclose(found, np.c_[beta, errors, beta / errors], PRINTED)
    assert_allclose(row(page, "STANDARD DEVIATION OF THE RESIDUALS"), variance**0.5, PRINTED)
    assert_allclose(row(page, "F STATISTIC"), (rows.size * y.var() - left) / 2 / variance, PRINTED)


def test_prediction_is_analysed_plotted_and_saved(run, tmp_path):
    assert len(run(**REGRESSION)) == 4
    assert not list(tmp_path.glob("fort.*"))
    report = run(**REGRESSION, IMUL=2, IMRPR=1, X=[2, -1, 0.5], IPRD=1, ISV=12)
    predicted = 2 * TABLE[:-1, 1] - TABLE[:-1, 0] + 0.5
    assert_allclose(row(report["RESIDUALS STATISTICS"], "RES C")[:2], [59, np.mean(TABLE[1:, 2] - predicted)], PRINTED)
    assert_allclose(np.loadtxt(tmp_path / "fort.12"), np.c_[list(map(date, range(60))), np.r_[-999, predicted]])
    plot = report["OBSERVED AND PREDICTED SERIES C (MM)"]
    assert "HEADING 12" in plot
    assert f"{TABLE[1, 2]:12.5G}{predicted[0]:12.5G} I" in plot


def records(form, *values):
    return "".join(form.format(*date(i), *values) + "\n" for i in range(3))


THREE = {"NDTEND": 3, "periods": [(0, 2)]}
SP = records("{:4d}{:4d}{:7d}{:3d}{:3d}{:3d}{:7.3f}", 750000, 50, -4, 32, 0.5)
IH = " {:4d}{:4d}{:7.2f}{:3d}{:3d}{:12.5E}{:12.5E}{:12.5E}"
IH1 = records(IH.replace("{:3d}", "{:3d}{:3d}", 1), 750, 50, -99, 41, 1, 2, 3)


@pytest.mark.parametrize(
    ("text", "format", "wanted"),
    [
        (SP, None, [750 * 133.322, 283.15, 253.15, 273.15, 12.7]),
        (records(IH, 2992, 212, 41, 1, 2, 3), None, [2992 * 33.8639, 373.15, 278.15, 1, 2, 3]),
        (IH1, "ih1", [750 * 133.322, 283.15, np.nan, 1, 2, 3]),
        (IH1, "ih1", [750 * 133.322, 283.15, np.nan, 278.15, 1, 2, 3]),
        (records("{:4d}{:4d}{:3d}\n{:3d}", 15, 25), "(2I4,F3.1/I3)", [1.5, 25]),
        (records("{:4d} {:04d}\t{} {}", 750, 50), None, [750, 50]),
    ],
)
def test_record_formats(run, text, format, wanted):
    report = run(text, format=format, MTSNO=len(wanted), MTOT=len(wanted), ZABSNT=-99, **THREE)
    assert_allclose(means(report, len(wanted)), wanted, PRINTED)


def test_line_ends_and_case_do_not_matter(run):
    assert means(run(edit=lambda deck: deck.replace("E+", "e+").replace("\n", "  \r\n") + "\r\n")) == means(run())


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"LREGAN": 2, "ISQNO": [1]}, "card 6, line 6, columns 7-11: LREGAN is 2"),
        ({"MTOT": 4}, "card 6, line 6, columns 12-16: MTOT"),
        ({"NDTEND": 61}, "card 6, line 6, columns 17-21: NDTEND is 61, but must be at most 60"),
        ({"IENDC": 40}, "card 4, line 4, columns 17-21: .* IENDC = 40"),
        ({"periods": [(9, 3)]}, "card 4, line 4, columns 17-21: .* no record is dated 9912 2918"),
        ({"periods": [(0, 9), (10, 19)], "NDTEND": 10}, "NDTEND is 10, but must be larger to reach period 2"),
        ({"IAVER": 99}, "card 2, line 2, columns 12-16"),
        ({"LREGAN": 1, "ISQNO": [1, 4, 3]}, "card 10, line 12, columns 7-11"),
        ({"LREGAN": 1, "ISQNO": [1, 3, 3]}, "card 10, line 12, columns 12-16: .* already listed"),
        (REGRESSION | THREE, "card 10.* too few rows"),
        ({"edit": lambda deck: deck.replace("     1\n     6", "     x\n     6")}, "card 5, line 5, columns 2-6"),
        ({"edit": lambda deck: deck.replace(" HEADING 13\n", "")}, "ends before card 13"),
        ({"records": data(TABLE[:, :2])}, "the data, line 1: it has too few numbers"),
        ({"records": "9912 2900 1,5 2,5 3,5"}, "line 1, column 12: this comma may be a decimal mark"),
        ({"records": ""}, "has no records"),
        ({"records": SP, **THREE}, "card 2, line 2, columns 2-6: MTSNO is 3, but must be 5"),
        ({"records": SP.replace(" 750000", "    750"), "MTSNO": 5}, "line 1, columns 9-15: .* pressure in mm Hg"),
        ({"records": SP.replace("\n", "\n\n", 1), "format": "(2I4,F7.3,2I3)", **THREE}, "line 2.* blank"),
        ({"format": "(2I5,Q)"}, "the data's format"),
    ],
)
def test_refusals(run, fields, message):
    with pytest.raises(InputError, match=message):
        run(**fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"records": data(TABLE).replace("9912, 2906", "9912, 2907")}, "9912 2907 is not the usual 6 hours"),
        ({"records": pd.DataFrame(TABLE).clip(2).sub(2).to_numpy(), "ZABSNT": 0}, "every zero"),
        ({"edit": lambda deck: deck + " ONE MORE\n"}, "goes on after its last card"),
        ({"edit": lambda deck: deck.replace("\n  1.00000E+00", "\n-1.00000E+00 ")}, "card 7, line 7, column 1"),
    ],
)
def test_doubts(run, fields, message):
    with pytest.warns(KalrecWarning, match=message):
        run(**fields)


def test_isv_never_overwrites_an_input(tmp_path):
    (tmp_path / "deck").write_text(Cards(MTSNO=3, MTOT=3, NDTEND=60, periods=[(0, 59)], ISV=7, **REGRESSION).analysis())
    (tmp_path / "fort.7").write_text(data(TABLE))
    with pytest.raises(InputError, match="is an input"):
        tsfp.run(tmp_path / "deck", tmp_path / "fort.7", folder=tmp_path)
    assert (tmp_path / "fort.7").read_text() == data(TABLE)
