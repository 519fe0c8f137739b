"""The small files of tests/reference/files, each of which is easy to misread. Their values are made up."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from kalrec import InputError, KalrecWarning, read_table
from kalrec._core.errors import held_warnings
from locations import REFERENCE

FILES = REFERENCE / "files"
NAN = np.nan
LIMIT = {"censored": "limit"}
DISCHARGE = {"columns": "discharge"}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("aligned_blanks.txt", {"columns": "flow"}, [120, 121, 122, 123, NAN, NAN, *range(126, 132)]),
        ("ogc_last_modified.csv", {}, [[21, 17, 19], [22, 18, 20], [23, 19, 21]]),
        ("ogc_last_modified.csv", {"columns": "temperature max"}, [21, 22, 23]),
        ("ogc_two_sensors.csv", {}, [[9.1, NAN], [9.3, NAN], [NAN, 1.2], [NAN, 1.1]]),
        ("ogc_two_sensors.csv", {"columns": "bottom"}, [1.2, 1.1]),
        ("ogc_plain.csv", DISCHARGE, [11, 12, 13, 14, 15]),
        ("wqp_qualifiers.csv", LIMIT, [0.31, 0.02, 0.02, 0.02, 5, 0.02, 0.27]),
        ("wqp_conditions.csv", {"censored": "half"}, [0.31, 0.01, 0.01, 0.01, 0.27]),
        ("wqp_controls.csv", {}, [0.31, 0.27]),
        ("wqx3_limit_types.csv", LIMIT, [310, 2420, 1, 120]),
        ("wqp_limit_other_unit.csv", LIMIT, [0.31, 0.02, 0.27]),
        ("wqp_legacy_star.csv", LIMIT, [0.31, 0.02, 0.27]),
        ("wqp_site_analytes.csv", {"site": "A-1", "columns": "Nitrate"}, [1.1, 1.2]),
        ("qw_medium.rdb", {"censored": "missing"}, [0.3, NAN, 0.28]),
        ("iv_two_sites_other_columns.rdb", {"site": "01"}, [1, 2]),
        ("iv_two_sites_other_columns.rdb", {"site": "02", "columns": ["22_00060", "stage"]}, [[5, 1.1], [6, 1.2]]),
        ("iv_two_sites_other_columns.rdb", {"by": "site_no", **DISCHARGE}, [[1, 5], [2, 6]]),
        ("wsc_realtime.csv", DISCHARGE, [20.1] * 3),
        ("wsc_datamart.csv", DISCHARGE, [20, 20.1, 20.2]),
        ("wsc_datamart.csv", {}, [[1.5, 20], [1.51, 20.1], [1.52, 20.2]]),
        ("nrfa.csv", {"columns": "flow"}, [319, 320, NAN, 300, 290]),
        ("ghcn_long.csv", {}, [[50, 0], [94, 3]]),
        ("trailing_cells.csv", {}, [[3.1, 0.5], [3.4, 0.6], [3, 0.4], [2.9, 0.4]]),
        ("table.csv.gz", {}, [1, 2]),
    ],
)
def test_values(name, options, expected):
    assert_array_equal(read_table(FILES / name, **options).squeeze(axis=1), expected)


@pytest.mark.parametrize(
    ("name", "options", "start", "step", "count"),
    [
        ("ogc_last_modified.csv", {}, "2024-07-01", "D", 3),
        ("excel_1904_serials.xlsx", {"date_format": "excel"}, "2020-01-01", "D", 3),
        ("yyyyddd.csv", {}, "2015-12-27", "D", 8),
        ("yyyyww.csv", {}, "2019-12-02", "7D", 8),
        ("mixed_separators.txt", {}, "2015-12-27 12:00", "2D", 4),
        ("julian_day.csv", {}, "2020-12-30", "D", 4),
        ("water_year_month_day.csv", {}, "1989-12-30", "D", 4),
        ("year_by_month.csv", {"freq": "M"}, "1990-01-01", "MS", 36),
        ("mid_month.csv", {}, "1980-01-01", "MS", 14),
        ("decimal_mid_month.csv", {}, "1980-01-01", "MS", 14),
        ("yymmdd.csv", {"date_format": "%y%m%d"}, "2015-01-05", "D", 14),
        ("hobo.csv", {"date_format": "%m/%d/%y"}, "2023-05-13 07:00Z", "h", 11),
        ("hobo.csv", {"columns": "flow", "date_format": "%m/%d/%y %I:%M:%S %p"}, "2023-05-13 07:00Z", "h", 11),
    ],
)
def test_times(name, options, start, step, count):
    frame = read_table(FILES / name, **options)
    assert frame.index.tolist() == pd.date_range(start, periods=count, freq=step).tolist()
    assert frame.notna().all().all()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ogc_lessthan.csv", {}, "2 below a detection limit and 1 above"),
        ("wqp_qualifiers.csv", {}, "4 below a detection limit and 1 above"),
        ("wqp_conditions.csv", {}, "3 below"),
        ("wqp_limit_type.csv", LIMIT, r"no limit on that side.*\(2 such"),
        ("peaks_censored.rdb", {"columns": "peak_va"}, "1 below a detection limit and 1 above"),
        ("peaks_censored.rdb", {"columns": "gage_ht"}, "1 below a detection limit, from"),
        ("qw_medium.rdb", {}, "1 below"),
        ("yymmdd.csv", {}, '^(?!.*(unix|"excel")).*date_format="%y%m%d"'),
        ("year_by_month.csv", {"columns": "flow"}, 'freq="M"'),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(InputError, match=message):
        read_table(FILES / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("wqp_qualifiers.csv", LIMIT, "1 quality-control or rejected results left out"),
        ("qw_medium.rdb", {"censored": "missing"}, "1 quality-control or rejected in p00665 left out"),
        ("year_by_month.csv", {}, 'freq="M"'),
        ("trailing_cells.csv", {}, "cells under no name ignored, from line 3"),
    ],
)
def test_the_report(name, options, said, capsys):
    read_table(FILES / name, verbose=True, **options)
    assert said in capsys.readouterr().err


def test_half_of_a_limit_below_and_none_above():
    with pytest.warns(KalrecWarning, match="above a limit"):
        frame = read_table(FILES / "ogc_lessthan.csv", columns="turbidity", censored="half")
    assert frame["turbidity"].tolist() == [4.2, 0.15, 0.15, 1000, 5.1]


def test_hawaiian_time():
    assert read_table(FILES / "wqp_zone_hast.csv").index[0] == pd.Timestamp("2020-01-15 20:00Z")


def test_water_years():
    assert read_table(FILES / "water_years_like_months.csv").index.tolist() == list(range(2001, 2009))
    assert read_table(FILES / "water_years.csv").index.tolist() == list(range(1991, 2005))


def test_peaks_of_an_unknown_day_are_in_their_water_year():
    peaks = read_table(FILES / "peaks_zero_day.rdb", columns="peak_va", freq="YS-OCT")["peak_va"].dropna()
    assert dict(zip(peaks.index.year + 1, peaks, strict=True)) == {1913: 9000, 1927: 8000, 2003: 700, 2004: 800}
    with pytest.warns(KalrecWarning, match="00 for an unknown day.*YS-OCT"):
        read_table(FILES / "peaks_zero_day.rdb")


def test_each_logger_code_is_doubted():
    with held_warnings() as said:
        read_table(FILES / "logger_codes.csv")
    assert [each.rpartition("missing=")[2] for each in said] == ['"-32768"', '"-7999"', '"6999"']
