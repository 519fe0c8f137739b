"""Grids, time zones, sites and joined files."""

import argparse

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import kalrec
from kalrec import InputError, KalrecWarning
from kalrec.cli import main
from kalrec.cli._reading import add_file_arguments, read_frame, read_many

SAMPLES = "time,y\n2020-01-01 16:40,4\n2020-01-03 23:50,7\n2020-01-01 09:15,1\n2020-01-01 12:00,10\n"
SITES = "site,date,y,x\n007,2020-01-01,1,5\nb,2020-01-01,2,6\n007,2020-01-02,3,7\nb,2020-01-03,4,8\n"


def stamps(*times):
    return [pd.Timestamp(time) for time in times]


@pytest.mark.parametrize(
    ("how", "expected"), {"mean": 5, "median": 4, "sum": 15, "min": 1, "max": 10, "first": 1, "last": 4}.items()
)
def test_samples_are_combined_in_their_cell(read, how, expected):
    frame = read(SAMPLES, freq="D", aggregate=how)
    assert frame.index.tolist() == stamps("2020-01-01", "2020-01-02", "2020-01-03")
    assert_array_equal(frame["y"], [expected, np.nan, 7])


def test_samples_are_never_combined_unasked(read):
    assert read(SAMPLES)["y"].tolist() == [1, 10, 4, 7]
    with pytest.raises(InputError, match=r"lines 2 and 4 .* one step.*aggregate="):
        read(SAMPLES, freq="D")


def test_a_sum_over_a_gap_is_doubted(read):
    with pytest.warns(KalrecWarning, match="too small"):
        read(SAMPLES.replace(",10", ","), freq="D", aggregate="sum")


@pytest.mark.parametrize(
    ("freq", "times", "expected"),
    [
        ("h", ["2020-01-01 09:59:58", "2020-01-01 11:00:03"], ["2020-01-01 10:00", "2020-01-01 11:00"]),
        ("h", ["2020-01-01 09:50", "2020-01-01 10:20"], ["2020-01-01 09:00", "2020-01-01 10:00"]),
        ("D", ["2020-03-07T23:30-05:00", "2020-03-08T22:00-04:00"], ["2020-03-07", "2020-03-08"]),
        ("W", ["2020-01-05", "2020-01-06"], ["2019-12-30", "2020-01-06"]),
        ("M", ["2020-01-31", "2020-02-02"], ["2020-01-01", "2020-02-01"]),
        ("M", ["2020-01-15", "2020-02-15"], ["2020-01-15", "2020-02-15"]),
        ("Q", ["2020-03-31", "2020-05-02"], ["2020-01-01", "2020-04-01"]),
        ("Y", ["2019-12-31", "2020-05-02"], ["2019-01-01", "2020-01-01"]),
        ("YS-OCT", ["2020-09-30", "2020-10-02"], ["2019-10-01", "2020-10-01"]),
        ("YE-SEP", ["2020-09-30", "2020-10-02"], ["2019-10-01", "2020-10-01"]),
    ],
)
def test_cells(read, freq, times, expected):
    frame = read("time,y\n{},1\n{},2\n".format(*times), freq=freq)
    assert frame["y"].to_dict() == dict(zip(stamps(*expected), [1, 2], strict=True))


def test_monthly_means_agree_with_pandas():
    frame = kalrec.read_table(kalrec.datasets.path("new_york_ozone"), freq="M", aggregate="mean")
    expected = kalrec.datasets.load("new_york_ozone").resample("MS").mean()
    pd.testing.assert_frame_equal(frame, expected, check_freq=False, check_index_type=False)


@pytest.mark.parametrize("order", [1, -1])
def test_a_zone_tells_the_repeated_hour_apart(read, order):
    rows = [f"2020-11-01 {hour}:00,{y}\n" for y, hour in enumerate([0, 1, 1, 2])]
    content = "time,y\n" + "".join(rows[::order])
    with pytest.raises(InputError, match="timezone="):
        read(content)
    frame = read(content, timezone="America/New_York")
    assert frame["y"].tz_convert("UTC").to_dict() == {pd.Timestamp(f"2020-11-01 0{4 + y}:00Z"): y for y in range(4)}


def test_an_hour_that_never_was_is_refused(read):
    with pytest.raises(InputError, match=r"line 3: the clocks skipped.*UTC-5"):
        read("time,y\n2020-03-08 01:00,1\n2020-03-08 02:00,2\n", timezone="America/New_York")


def test_a_zone_sets_the_days_of_times_in_utc(read):
    frame = read("time,y\n2020-01-02T03:00Z,1\n2020-01-02T09:00Z,2\n", timezone="America/Denver", freq="D")
    assert frame.index.tolist() == stamps("2020-01-01", "2020-01-02")


def test_a_century_of_seconds_is_refused(read):
    with pytest.raises(InputError, match="limit is 50,000,000"):
        read("time,y\n1920-01-01,1\n2020-01-01,2\n", freq="s")


def test_sites_are_never_mixed_unasked(read):
    with pytest.raises(InputError, match="2 sites, '007', 'b'"):
        read(SITES)
    assert read(SITES, site="7")["y"].tolist() == [1, 3]
    assert read(SITES, by="none", aggregate="mean")["y"].tolist() == [1.5, 3, 4]
    assert_array_equal(read(SITES, by="site")[["007", "b"]], [[1, 2], [3, np.nan], [np.nan, 4]])


@pytest.fixture
def arguments(tmp_path):
    def parse(content, *options):
        (tmp_path / "data.csv").write_text(content)
        parser = argparse.ArgumentParser()
        add_file_arguments(parser)
        return parser.parse_args([str(tmp_path / "data.csv"), *options])

    return parse


@pytest.mark.parametrize(
    ("options", "names", "expected"),
    [
        (["--by", "site"], ["y"], {"007": [1, 3], "b": [2, 4]}),
        (["--by", "site"], [], {"007: y": [1, 3], "007: x": [5, 7], "b: y": [2, 4], "b: x": [6, 8]}),
        (["--site", "B"], [], {"y": [2, 4], "x": [6, 8]}),
    ],
)
def test_many_series(arguments, options, names, expected):
    many = read_many(arguments(SITES, *options), names).series()
    assert {name: series.tolist() for name, series in many.items()} == expected


def test_one_series_needs_one_site(arguments):
    with pytest.raises(InputError, match='site="007"'):
        read_frame(arguments(SITES, "--by", "site"), ["y"])


def test_files_are_joined_by_date(read, tmp_path):
    rain = tmp_path / "rain.txt"
    rain.write_text("Datum;x;y\n03.01.2020;0,5;9\n02.01.2020;1,5;8\n")
    frame = read(SAMPLES, ["data.y", "x"], join=rain, freq="D", aggregate="max")
    assert_array_equal(frame, [[10, np.nan], [np.nan, 1.5], [7, 0.5]])
    with pytest.raises(InputError, match=r"'data\.y', 'rain\.y'"):
        read(SAMPLES, join=rain)
    with pytest.raises(InputError, match="no column holds the times"):
        read("z\n1\n", ["z", "x"], join=rain)


def test_a_command_joins_files_and_spares_them(tmp_path, capsys):
    air = kalrec.datasets.load("new_york_ozone")
    air["ozone_ppb"].dropna().to_csv(tmp_path / "ozone.csv")
    air["temp_f"].to_csv(tmp_path / "temp.svg", sep=";", date_format="%d/%m/%Y")
    model = ["--series", "ozone_ppb", "--input", "temp_f", "--order", "1,0,0", "--json"]
    assert main(["fit", str(kalrec.datasets.path("new_york_ozone")), *model]) == 0
    expected = capsys.readouterr().out
    joined = ["fit", str(tmp_path / "ozone.csv"), "--join", str(tmp_path / "temp.svg"), *model]
    assert main(joined) == 0
    assert capsys.readouterr().out == expected
    assert main([*joined, "--plot", str(tmp_path / "temp.svg")]) == 2
    assert "would be overwritten" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        ("d,y\n01/02/2020,1\n", "--dayfirst or --monthfirst"),
        ("d,y\nJan 49,1\n", "--date-format '%b %y'"),
        ("y\n<1\n", "--censored half"),
        ("t;y\n1;1.120\n", "--decimal . or --decimal ,"),
    ],
)
def test_a_command_names_its_own_options(tmp_path, capsys, content, cure):
    (tmp_path / "data.csv").write_text(content)
    assert main(["fit", str(tmp_path / "data.csv"), "--series", "y", "--order", "1,0,0"]) == 2
    assert cure in capsys.readouterr().err
