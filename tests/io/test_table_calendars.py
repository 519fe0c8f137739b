"""Times that are easy to take for others, and grids that are in doubt."""

import numpy as np
import pandas as pd
import pytest

from kalrec import InputError, KalrecWarning, fit_arima
from kalrec._core.timegrid import TimeGrid

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def table(header, *times):
    return f"{header},y\n" + "".join(f"{time},{row}\n" for row, time in enumerate(times))


@pytest.mark.parametrize(
    ("header", "times", "expected"),
    [
        ("Water Year", ["1999/00", "2000/01"], [2000, 2001]),
        ("year", ["1999-2000", "2000-2001"], [2000, 2001]),
        ("wy", ["WY1999", "WY2000"], [1999, 2000]),
        ("month", ["2000-01", "2000-02"], ["2000-01-01", "2000-02-01"]),
        ("WY,month", ["1989-90,Dec", "1989-90,Jan"], ["1989-12-01", "1990-01-01"]),
        ("water_year,dowy", ["2020,1", "2020,366"], ["2019-10-01", "2020-09-30"]),
        ("water_year,year,month", ["1990,1989,12"], ["1989-12-01"]),
        ("year,day", ["2020,366", "2021,1"], ["2020-12-31", "2021-01-01"]),
        ("date", ["2020-366", "2021-001"], ["2020-12-31", "2021-01-01"]),
        ("date", ["2020-W53", "2021-W01"], ["2020-12-28", "2021-01-04"]),
        ("year_week", ["202001", "202002"], ["2019-12-30", "2020-01-06"]),
        ("year,week", ["2020,53", "2021,1"], ["2020-12-28", "2021-01-04"]),
        ("t", ["2000001", "2000002"], [2000001, 2000002]),
        ("time", ["1958.2027", "1958.2877"], ["1958-03-01", "1958-04-01"]),
        ("date,updated", ["2020-01-01,2024-05-05 10:00"], ["2020-01-01"]),
        ("last_modified,year", ["2024-05-05,1990", "2024-05-06,1991"], [1990, 1991]),
        ("date", ["2020-01-01 10:00 AEDT"], ["2019-12-31 23:00Z"]),
        ("date,time,tz", ["2020-01-01,10:00 AM,+05:30"], ["2020-01-01 04:30Z"]),
        ("agency_cd,datetime,tz_cd", ["USGS,2020-01-01 10:00,GST"], ["2020-01-01 00:00Z"]),
    ],
)
def test_times(read, header, times, expected):
    expected = [time if isinstance(time, int) else pd.Timestamp(time) for time in expected]
    assert read(table(header, *times)).index.tolist() == expected


@pytest.mark.parametrize(
    ("times", "form", "first"),
    [
        (["160101", "160102", "160103"], "%y%m%d", "2016-01-01"),
        (["200101", "200201", "200301"], "%y%m%d", "2020-01-01"),
        (["201951", "201952", "202001"], "%G%V", "2019-12-16"),
        (["30012020", "31012020"], "%d%m%Y", "2020-01-30"),
        (["43831", "43832"], "excel", "2020-01-01"),
        (["1577836800", "1577923200"], "unix", "2020-01-01"),
    ],
)
def test_the_first_format_that_is_advised_is_right(read, times, form, first):
    with pytest.raises(InputError, match=f'give date_format="{form}"'):
        read(table("date", *times))
    assert read(table("date", *times), date_format=form).index[0] == pd.Timestamp(first)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("day", 2015365, 2015366), "YYYYDDD"),
        (table("week", 201952, 201953), "YYYYWW"),
        (table("water_year,month", "1990,6", "1991,7"), "other than October"),
        (table("water_year", "1990-91", "1991-93"), "two years in a row"),
    ],
)
def test_times_that_cannot_be_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_an_unknown_zone_is_never_dropped_without_a_word(read):
    content = table("date,time,time_zone", "2020-01-01,10:00,IST")
    with pytest.warns(KalrecWarning, match="'IST' is not known.*timezone="):
        read(content)
    assert read(content, timezone="Asia/Kolkata").index[0] == pd.Timestamp("2020-01-01 04:30Z")


def test_samples_near_the_middle_of_the_month_keep_their_days(read):
    days = [f"2020-0{month}-{day}" for month, day in enumerate([14, 17, 15, 16, 14, 15, 17], 1)]
    assert read(table("date", *days)).index.tolist() == pd.to_datetime(days).tolist()


@pytest.mark.parametrize(
    ("label", "first", "start"), [("1991", 9, "1990-10"), ("1990-91", 6, "1990-07"), ("1991", 6, "")]
)
def test_a_row_of_months_may_span_two_years(read, label, first, start):
    content = (
        f"Year,{','.join(MONTHS[first:] + MONTHS[:first])},Annual\n{label},<1,{','.join(map(str, range(2, 14)))}\n"
    )
    if not start:
        with pytest.raises(InputError, match="begins or ends"):
            read(content, "value", censored="keep")
        return
    frame = read(content, "value", censored="keep")
    assert frame["value"].to_dict() == dict(zip(pd.date_range(start, periods=12, freq="MS"), range(1, 13), strict=True))
    assert frame["value_remark"].tolist() == ["<"] + [""] * 11


@pytest.mark.parametrize("freq", ["B", "SMS", "SMS-16", "SME"])
def test_a_doubtful_grid_names_the_spacing_that_leaves_no_gaps(freq):
    times = pd.DatetimeIndex(pd.date_range("2020-01-01", periods=40, freq=freq), freq=None)
    with pytest.warns(KalrecWarning, match=f'freq="{freq}"'):
        assert TimeGrid.infer([times]).spacing == "1 day"
    assert TimeGrid.infer([times], freq).positions(times).tolist() == list(range(40))


def test_sparse_weekday_samples_stay_daily_without_a_warning():
    weekdays = pd.bdate_range("2020-01-01", periods=200)
    assert TimeGrid.infer([weekdays[np.random.default_rng(0).random(200) < 0.5]]).spacing == "1 day"


def test_weeks_that_restart_each_january(read):
    days = [pd.Timestamp(year, 1, 1) + pd.Timedelta(weeks=week) for year in (2019, 2020, 2021) for week in range(52)]
    with pytest.warns(KalrecWarning, match='each January.*freq="W"'):
        TimeGrid.infer([pd.DatetimeIndex(days)])
    weekly = read(table("date", *days), freq="W")
    assert weekly["y"].count() == 156 >= len(weekly) - 1


def test_annual_peaks_are_advised_years():
    with pytest.warns(KalrecWarning, match='freq="YS-OCT"'):
        TimeGrid.infer([pd.to_datetime(["2001-03-02", "2001-12-06", "2003-05-09", "2004-02-11"])])


@pytest.mark.parametrize("season", [{"seasonal_order": (0, 1, 0, 24)}, {"harmonics": {24: 1}}])
def test_a_daily_season_across_a_change_of_the_clocks(season):
    hours = pd.date_range("2020-03-05", periods=150, freq="h", tz="America/Denver")
    y = pd.Series(np.random.default_rng(0).normal(size=150), hours)
    with pytest.warns(KalrecWarning, match='clocks change.*timezone="UTC-07:00"'):
        fit = fit_arima(y, (0, 0, 0), **season)
    assert fit_arima(y.tz_convert("UTC-07:00"), (0, 0, 0), **season).llf == fit.llf
    fit_arima(y[:70], (0, 0, 0), **season)


@pytest.mark.parametrize("clocks", [("2300", "2400", "100"), ("23:00", "24:00", "1:00")])
def test_a_logger_s_day_of_the_year_has_times_of_day(read, clocks):
    rows = zip((100, 100, 100, 101), (clocks[0].replace("23", "22"), *clocks), strict=True)
    content = "year,day,time,y\n" + "".join(f"2020,{day},{clock},1\n" for day, clock in rows)
    assert list(read(content).index) == list(pd.date_range("2020-04-09 22:00", periods=4, freq="h"))
    assert read(content, aggregate="sum")["y"].tolist() == [3, 1]


def test_the_hour_of_a_daily_reading_leaves_it_daily(read):
    frame = read("year,month,day,time,y\n2020,1,1,09:10,1\n2020,1,2,08:55,2\n")
    assert list(frame.index) == list(pd.date_range("2020-01-01", periods=2))


def test_the_usgs_s_monthly_statistics_keep_their_gaps(read):
    frame = read("year_nu\tmonth_nu\ty\n4s\t2s\t12n\n2000\t1\t1\n2000\t2\t2\n2000\t4\t4\n", freq="M")
    assert frame["y"].fillna(0).tolist() == [1, 2, 0, 4]


def test_weeks_under_any_name_are_advised_their_format(read):
    content = "date,y\n" + "".join(f"2020{week:02},1\n" for week in range(1, 15))
    with pytest.raises(InputError, match='date_format="%G%V"'):
        read(content)
    assert list(read(content, date_format="%G%V").index) == list(pd.date_range("2019-12-30", periods=14, freq="7D"))


def test_months_may_be_numbered_across_a_table(read):
    content = "year,1,2,3,4,5,6,7,8,9,10,11,12\n" + "".join(f"{year}{',1.5' * 11},7\n" for year in (2000, 2001))
    series = read(content, None, freq="M")["value"]
    assert list(series.index[series == 7]) == [pd.Timestamp("2000-12-01"), pd.Timestamp("2001-12-01")]


def test_an_unknown_zone_in_the_cell_can_be_given(read):
    content = "time,y\n2020-01-01 05:30 IST,1\n2020-01-01 06:30 IST,2\n"
    with pytest.raises(InputError, match="timezone="):
        read(content)
    assert read(content, timezone="Asia/Kolkata").index[0] == pd.Timestamp("2020-01-01", tz="UTC")


def test_a_hobo_that_follows_the_clocks_is_advised_its_region(read):
    content = "#,Date-Time (EST/EDT),Ch: 1 - Temperature  (°C)\n1,03/14/2021 01:00:00,20\n2,03/14/2021 03:00:00,21\n"
    with pytest.warns(KalrecWarning, match='timezone="America/New_York"'):
        read(content, "Temperature")
    times = read(content, "Temperature", timezone="America/New_York").index
    assert times[1] - times[0] == pd.Timedelta(hours=1)


def test_an_aligned_time_may_have_a_space_in_it(read):
    rows = ["01:00   10.5    1.20", "02:00           1.30", "03:00   11.5    1.40", "04:00   12.5    1.50"]
    frame = read("datetime              y   stage\n" + "".join(f"2020-01-01 {row}\n" for row in rows))
    assert frame["y"].fillna(0).tolist() == [10.5, 0, 11.5, 12.5]
    assert frame.index.hour.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("days", ["2015365.0 2016001.0", "2.015365e+06 2.016001e+06", "20151231.0 20160101.0"])
def test_a_date_may_have_been_written_as_a_float(read, days):
    frame = read("date,y\n" + "".join(f"{day},1\n" for day in days.split()))
    assert list(frame.index) == list(pd.date_range("2015-12-31", periods=2))


def test_an_agency_s_dates_are_never_a_count(read):
    content = "time_series_id,time,value\ny,45292,1\ny,45293,2\n"
    with pytest.raises(InputError, match='date_format="excel"'):
        read(content)
    assert read(content, date_format="excel").index[0] == pd.Timestamp("2024-01-01")


@pytest.mark.parametrize("separator", ["\t", " , ", ";"])
def test_a_hobo_s_names_are_no_comment(read, separator):
    content = "#|DATE-TIME (EDT)|y|End\n1|06/13/2021 11:00:00|20.1|\n2|06/13/2021 11:03:12||Logged\n"
    frame = read(content.replace("|", separator), None)
    assert frame.to_dict() == {"y": {pd.Timestamp("2021-06-13 15:00", tz="UTC"): 20.1}}
