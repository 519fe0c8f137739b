"""The forms of `censored`, read into a record's limits."""

import numpy as np
import pandas as pd
import pytest
from numpy import inf, nan
from numpy.testing import assert_array_equal

from kalrec import InputError, KalrecWarning, fit_arima
from kalrec._core.record import build_record, on_grid, read_columns

DAYS = pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-04", "2020-01-05"])
Y = pd.Series([1.0, 2.0, 3.0, nan], DAYS)


@pytest.mark.parametrize(
    "flags",
    [
        [False, False, True, False],
        np.array([0, 0, 1, 0]),
        ["", None, " <", ""],
        np.array(["", "=", "<", ""]),
        pd.Series([None, False, True, False], DAYS, dtype="boolean"),
        pd.Series(["<"], DAYS[2:3]),
        pd.Series(["", "", "<", nan], dtype="category"),
        {"lower": [nan] * 4, "upper": [nan, nan, 3, nan]},
    ],
)
def test_flags_follow_their_rows_onto_the_grid(flags):
    record = build_record(Y, None, None, flags)
    assert_array_equal(record.lower, [nan, nan, nan, -inf, nan])
    assert_array_equal(record.upper, [nan, nan, nan, 3, nan])


def test_two_limits_replace_the_value():
    limits = pd.DataFrame({"lower": [5, 7, -inf, 1], "upper": [nan, 7, inf, 2]}, DAYS)
    record = build_record(Y, None, None, limits)
    assert_array_equal(record.y, [5, 7, nan, nan, 2])
    assert_array_equal(record.lower, [5, nan, nan, nan, 1])
    assert_array_equal(record.upper, [inf, nan, nan, nan, 2])


def test_several_series_take_their_flags_by_name():
    series = [each.numeric() for each in read_columns("z", pd.DataFrame({"a": [1, 2], "b": [3, 4]}))]
    record = on_grid(series, {}, None, censored={"b": [">", ""], "a": [False, True]})
    assert_array_equal(record.lower, [[nan, 3], [-inf, nan]])


def test_a_record_without_a_censored_value_has_no_limits():
    assert build_record(Y, None, None, [False] * 4).lower is None


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (True, "an entry for each value"),
        ([True], "must be as long"),
        ([0, 0.5, 0, 0], "holds 0.5"),
        (["E", "", "", ""], "holds 'E'"),
        (np.zeros((4, 2)), "2 columns for 1 series"),
        ({"lower": [2, nan, nan, nan], "upper": [1, nan, nan, nan]}, "lower limit at 2020-01-01 is above"),
        (pd.Series(True, DAYS + pd.Timedelta(days=9)), "no time in common"),
    ],
)
def test_bad_flags_are_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        build_record(Y, None, None, flags)


@pytest.mark.parametrize("container", [list, np.array, pd.Series])
@pytest.mark.parametrize(
    ("entry", "message"),
    [("<0.04", "'<0.04': give each limit as a number .*read_table"), ("lost", "'lost'$"), ("2", "convert it")],
)
def test_text_is_refused_by_the_entry_that_made_it_text(container, entry, message):
    with pytest.raises(InputError, match=message):
        build_record(container(["0.04", "0.1", entry]), None, None)


def test_non_detects_without_their_limits_are_not_dropped_in_silence():
    with pytest.warns(KalrecWarning, match=r"missing \(2, the first at position 1\)"):
        record = build_record([1.0, np.nan, np.nan, 2.0], None, None, ["", "<", ">", "<"])
    assert record.censored.sum() == 1


def test_non_detects_written_as_zero_are_asked_for_their_limits():
    y = np.array([1.0, 0.0, 3.0, 2.0, 5.0, 4.0])
    with pytest.raises(InputError, match="position 1 is censored below 0"):
        fit_arima(y, (0, 0, 0), transform="log", censored=y == 0)
