import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import kalrec
from kalrec import InputError, KalrecWarning

CLEAN = "date,débit,x\n2020-01-30,1.5,7\n2020-01-31,,8\n2020-02-01,-1234.25,9\n"
DAYS = ["2020-01-30", "2020-01-31", "2020-02-01"]
VALUES = [1.5, np.nan, -1234.25]


def with_times(header, *times):
    return f"{header},y\n" + "".join(f"{time},{row}\n" for row, time in enumerate(times))


ORDINARY = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",,", ",NA,").replace(",", "   "),
    "thousands": CLEAN.replace("-1234.25", '"\N{MINUS SIGN}1,234.25"'),
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]},
    **{repr(end): CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", "\n\n", ",,\n"]},
    **{code: CLEAN.replace(",,", f",{code},") for code in ["NA", "NaN", "#N/A", "-", "null", '""']},
    "padding and case": CLEAN.replace(",", " , ").upper(),
    "padded quotes": CLEAN.replace("1.5", ' "1.5" '),
    "title and comments": "River Ouse\n# débit, m3/s\n\n" + CLEAN + "# end\n,,\n",
    "numpy's header": "# " + CLEAN,
    "unnamed dates": CLEAN.removeprefix("date"),
    "units": CLEAN.replace("x\n", "x\n,m3/s,widgets\n"),
    "units in cells": CLEAN.replace("1.5", "1.5 m3/s").replace(".25", ".25 m3/s"),
    "group names": ",river,river\n" + CLEAN,
    "details": "Station,Ouse,\nExported,2024-01-01,\nArea,123,\n,,\n" + CLEAN,
    "Excel's separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "total and notes": CLEAN + "Total,-1232.75,24\n\nSource: the agency, 2020\n1 Provisional data\n",
    "empty columns": "".join(f",{line.replace(',', ',,', 1)}\n" for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("8\n", "8\ndate,débit,x\n"),
    "remarks left off": CLEAN.replace("x\n", "x,note\n").replace("8\n", "8,no reading\n"),
    "full-width digits": CLEAN.replace("1.5", "\uff11.\uff15"),
    "newest first": "\n".join(CLEAN.splitlines()[i] for i in (0, 3, 2, 1)),
}


@pytest.mark.parametrize("content", ORDINARY.values(), ids=ORDINARY)
@pytest.mark.parametrize("names", [["débit", "x"], None])
def test_ordinary_forms_read_alike(read, content, names):
    frame = read(content, names)
    assert frame.columns.str.lower().tolist() == ["débit", "x"]
    assert frame.index.tolist() == pd.to_datetime(DAYS).tolist()
    assert_array_equal(frame, np.c_[VALUES, [7, 8, 9]])


@pytest.mark.parametrize("name", kalrec.datasets.names())
def test_reads_each_sample_as_pandas_does(name):
    expected = kalrec.datasets.load(name)
    frame = kalrec.read_table(kalrec.datasets.path(name), censored="limit")
    expected = expected.drop(columns="censored", errors="ignore")  # the reader takes it for a remark
    assert frame.index.tolist() == expected.index.tolist()
    assert_array_equal(frame, expected)


@pytest.mark.parametrize(
    ("header", "times", "expected"),
    [
        ("when", ["30/01/2020", "1/2/2020"], ["2020-01-30", "2020-02-01"]),
        ("when", ["01/30/2020", "2/1/2020"], ["2020-01-30", "2020-02-01"]),
        ("when", ["01.02.2020", "01.03.2020"], ["2020-02-01", "2020-03-01"]),
        ("when", ["30-Jan-2020", "1 September 2020"], ["2020-01-30", "2020-09-01"]),
        ("when", ['"Jan 30, 2020"', '"Feb 1, 2020"'], ["2020-01-30", "2020-02-01"]),
        ("when", ["20200131", "20200201"], ["2020-01-31", "2020-02-01"]),
        ("when", ["201912", "202001"], ["2019-12-01", "2020-01-01"]),
        ("when", ["2019Q4", "2020-Q1"], ["2019-10-01", "2020-01-01"]),
        ("when", ["2019M12", "2020M01"], ["2019-12-01", "2020-01-01"]),
        ("when", ["1/30/2020 12:00 AM", "1/30/2020 1:30 PM"], ["2020-01-30", "2020-01-30 13:30"]),
        ("when", ["2020-03-29T01:00+01:00", "2020-03-29T03:00+02:00"], ["2020-03-29 00:00Z", "2020-03-29 01:00Z"]),
        ("when", ["2020-03-29 00:00+01:00", "2020-03-30 00:00+02:00"], ["2020-03-29", "2020-03-30"]),
        ("when", ["2020-03-29 00:00-0330", "2020-03-30 00:00-0330"], ["2020-03-29 03:30Z", "2020-03-30 03:30Z"]),
        ("Date,Time", ["2020-01-30,23:00", "2020-01-30,24:00"], ["2020-01-30 23:00", "2020-01-31"]),
        ("Month,Year", ["Dec,2019", "February,2020"], ["2019-12-01", "2020-02-01"]),
        ("year,month,day,hour", ["2020,2,28,6", "2020,2,29,0"], ["2020-02-28 06:00", "2020-02-29"]),
        ("year,doy", ["2020,60", "2020,366"], ["2020-02-29", "2020-12-31"]),
        ("when", ['"Thursday, January 30th, 2020"'], ["2020-01-30"]),
        ("when", ["2020-03-08 01:00 EST", "2020-03-08 03:00 EDT"], ["2020-03-08 06:00Z", "2020-03-08 07:00Z"]),
        ("date,hour", ["2020-01-30,23", "2020-01-30,24"], ["2020-01-30 23:00", "2020-01-31"]),
        ("YYYY,MM,DD", ["2020,2,29"], ["2020-02-29"]),
        ("year,quarter", ["1.945e+03,2e+00", "1945,Q3"], ["1945-04-01", "1945-07-01"]),
        ("time", ["1949.917", "1950", "1950.083"], ["1949-12-01", "1950-01-01", "1950-02-01"]),
        ("saved,sampled", ["2024-01-01,2020-01-30", "2024-01-01,2020-02-01"], ["2020-01-30", "2020-02-01"]),
    ],
)
def test_dates(read, header, times, expected):
    assert read(with_times(header, *times)).index.tolist() == [pd.Timestamp(time) for time in expected]


def test_the_time_column_can_be_chosen_or_ignored(read):
    content = with_times("date,trial", "2020-01-01,9", "2020-01-01,4")
    assert read(content, time="Trial")["y"].to_dict() == {4: 1, 9: 0}
    assert read(content, time="none")["y"].to_dict() == {1: 0, 2: 1}


@pytest.mark.parametrize(
    "others", [["T", "9", "12", "9", "7"], ["T", "1,5", "2,5", "0,5", "1"], ["n", *["1.234.567"] * 4]]
)
def test_measurements_are_not_taken_for_times(read, others):
    content = "\n".join(f"{y};{other}" for y, other in zip("y5678", others, strict=True))
    assert read(content)["y"].to_dict() == {1: 5, 2: 6, 3: 7, 4: 8}


def test_blank_lines_are_gaps_in_a_single_column(read):
    assert_array_equal(read("y\n1\n\n#N/A\n# note\n4\n\n")["y"], [1, np.nan, np.nan, 4])


def test_another_column_settles_a_doubtful_mark(read):
    assert read("y;x\n1.120;0,5\n963;1\n")["y"].tolist() == [1120, 963]
    assert read("y;x\n1.120;0.5\n963;1\n")["y"].tolist() == [1.12, 963]


def test_missing_codes_match_as_text_or_as_numbers(read):
    assert_array_equal(read("y\n-999.0\nICE\n2\n", missing=["-999", "Ice"])["y"], [np.nan, np.nan, 2])


def test_nines_among_like_values_are_just_numbers(read):
    assert read("y\n900\n999\n1100\n")["y"].tolist() == [900, 999, 1100]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("y\n1\n-999\n2\n", 'line 3.*missing="-999"$'),
        ("y\n1\n9999.9\n2\n", 'missing="9999.9"'),
        ("t,y\n1,5\n1,5\n2,6\n", "1 rows repeat an earlier one, from line 3"),
        ("y,x\n1,2\n\n3,4\n", "line 3 is blank"),
        (with_times("vuosi", 1990, 1991, 1993, 1994, 1995), "'vuosi'.*time="),
    ],
)
def test_doubts_are_voiced(read, content, message):
    with pytest.warns(KalrecWarning, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("y\n", "no rows"),
        (b"PK\x03\x04\x14\x00\x00", "save the table as CSV"),
        ("a,b\n1,2\n", "no column named 'y'. The columns are 'a', 'b'"),
        ("1,2\n3,4\n", "add a line of names"),
        ("y,y\n1,2\n", "2 columns are named"),
        ("t,y\n1,2\n2\n", "line 3 has 1 cell,"),
        ("t,y\n1,2,5\n", "line 2 has 3 cells"),
        ("y\n1,5\n2,7\n3,1\n", "line 2 has 2 cells"),
        ("y\n5U\n5U\n", "line 2: '5U'"),
        ("y\nabout 7\n1\n2\n", "line 2: 'about 7'"),
        ("y\n1\n2\n3 m\n", "line 4: '3 m'"),
        ("t,y\n1,5\n2,#DIV/0!\n", "line 3: '#DIV/0!'"),
        ("t,y\n1,5\n2,6\nTotal,11\n3,7\n", "line 4: 'Total'"),
        ('y,note\n1,"open\n2,\n', "line 2.*quotes"),
        ('y,note\n1,"two\nlines"\nIce,\n', "line 4: 'Ice'.*missing="),
        ("y\n1\n-inf\n", "line 3.*infinite"),
        ("y\n1e999\n", "line 2.*infinite"),
        ("y\n1_000\n", "not a number"),
        ('y\n"1,120"\n963\n', "line 2: '1,120'.*ambiguous"),
        ("t;y\n1;1.120\n", "ambiguous"),
        ("t;y\n1;1.5\n2;2.5\n3;3,5\n", "line 4: '3,5'.*decimal mark"),
        (with_times("d", "01/01/2020", "01/02/2020"), "line 3: '01/02/2020'.*ambiguous"),
        (with_times("d", "13/01/2020", "14/01/2020", "01/15/2020"), "line 4"),
        (with_times("d", "13/01/20", "14/01/20"), 'line 2.*date_format="%d/%m/%y" or'),
        (with_times("d", "Jan-49", "Feb-49"), 'line 2.*date_format="%b-%y"'),
        (with_times("d", "2021-02-27", "2021-02-28", "2021-02-29"), "line 4: '2021-02-29'"),
        (with_times("d", "2021-02-27", "2021-02-28", "2021-03"), "line 4"),
        (with_times("d", "2021-02-27", "2021-02-28", "2021-O3-01"), "line 4: '2021-O3-01'"),
        (with_times("d", "2021-02-27", "", "2021-03-01"), "line 3.*give the row its time"),
        (with_times("d", "2021-02-27", "2021-02-28", "2021-02-27"), "lines 2 and 4 have the same time"),
        (with_times("d", "2021-02-27T00:00Z", "2021-02-28T00:00"), "line 3.*time zone"),
        (with_times("date", "43831", "43862"), "spreadsheet"),
        (with_times("date", "Monday", "Tuesday"), 'time="none"'),
        (with_times("year", "1990", "1990.3"), "line 3: '1990.3'"),
        (with_times("year,quarter", "1990,5"), "line 2: '5'.*from 1 to 4"),
        (with_times("year,month,day", "1990,2,30"), "line 2: '30'.*does not exist"),
    ],
)
def test_what_cannot_be_read_surely_is_refused(read, content, message):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("times", "options", "expected"),
    [
        (["01/02/2020", "01/03/2020"], {"dayfirst": True}, ["2020-02-01", "2020-03-01"]),
        (["01/02/2020", "01/03/2020"], {"dayfirst": False}, ["2020-01-02", "2020-01-03"]),
        (["31/12/99 23:00", "01/01/00 0:00"], {"date_format": "%d/%m/%y"}, ["1999-12-31 23:00", "2000-01-01"]),
        (["Dec-68", "Jan-69"], {"date_format": "%b-%y"}, ["1968-12-01", "1969-01-01"]),
        (["2020-01-30 06h"], {"date_format": "%Y-%m-%d %Hh"}, ["2020-01-30 06:00"]),
        (["43831", "43831.0416667"], {"date_format": "excel"}, ["2020-01-01", "2020-01-01 01:00"]),
        (["1577836800"], {"date_format": "unix"}, ["2020-01-01"]),
        (["2020-01-01 00:30"], {"timezone": "UTC-3:30"}, ["2020-01-01 04:00Z"]),
    ],
)
def test_options_settle_dates(read, times, options, expected):
    assert read(with_times("date", *times), **options).index.tolist() == [pd.Timestamp(time) for time in expected]


@pytest.mark.parametrize(("decimal", "expected"), [(",", 1.12), (".", 1120)])
def test_decimal_settles_a_doubtful_mark(read, decimal, expected):
    assert read("t;y\n1;1,120\n2;963\n", decimal=decimal)["y"].tolist() == [expected, 963]


@pytest.mark.parametrize("above", ["y\n", "Ouse\ny\n", "y\nmm\n"])
def test_one_column_with_decimal_commas(read, above):
    assert read(above + "2,5\n7\n0,25\n", None).to_dict("list") == {"y": [2.5, 7, 0.25]}


@pytest.mark.parametrize("content", ['"","y"\n"1",4.5\n"2",6\n', '"y"\n"1" 4.5\n"2" 6\n'])
def test_the_row_numbers_that_r_writes_are_left_out(read, content):
    assert read(content, None).to_dict("list") == {"y": [4.5, 6]}


def test_a_space_may_both_separate_and_precede_a_time(read):
    assert read("time y\n2020-01-01 10:00 5\n")["y"].to_dict() == {pd.Timestamp("2020-01-01 10:00"): 5}


@pytest.mark.parametrize(
    "content", ["name,y\nAnn,1\nMaxwell,7\n", "place,date,y\nMean Brook,2020-01,1\nMean Brook,2020-02,7"]
)
def test_a_name_is_not_a_total(read, content):
    assert read(content)["y"].tolist() == [1, 7]


def test_columns_may_be_named_by_number(read):
    frame = read("Flows\ndate,01491000,02177000\n2020-01-01,5,6\n2020-01-02,7,8\n", None)
    assert frame.to_dict("list") == {"01491000": [5, 7], "02177000": [6, 8]}


def test_a_name_may_leave_off_its_unit(read):
    assert read("t,Flow (m3/s),Flow rate\n1,5,6\n", "flow")["flow"].tolist() == [5]


def test_a_damaged_column_is_refused_and_text_is_left_out(read):
    content = "t,y,observer\n1,5,Ann\n2,6,Bo\n3,7,Cy\n"
    assert list(read(content, None)) == ["y"]
    with pytest.raises(InputError, match="line 3: '6x'"):
        read(content.replace("6", "6x"), None)


def test_the_report_says_what_was_skipped(read, capsys):
    read("year,y\n,mm\n1990,1\n1992,2\n1993,\nMean,1.5\n", verbose=True)
    assert capsys.readouterr().err == (
        "Read 3 rows, 1 year apart, 1990 to 1993 (from 'year'); gaps: 2 in y; line 2 skipped as units; "
        "the footer skipped from line 6.\n"
    )


@pytest.mark.parametrize(
    "options",
    [{"censored": "zero"}, {"aggregate": len}, {"missing": [None]}, {"timezone": "Mars"}, {"join": 3}, {"site": 5}],
)
def test_bad_options_are_refused(read, options):
    with pytest.raises(InputError, match=r"must be|unknown"):
        read("y\n1\n", **options)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300 * 10**6 + 1)
    with pytest.raises(InputError, match="limit of 300 MB"):
        kalrec.read_table(tmp_path / "huge.csv")


def test_a_no_break_space_does_not_make_another_site(tmp_path):
    text = "site,date,flow\nElm Creek,2021-01-01,1\nElm\xa0Creek,2021-01-02,2\nB,2021-01-01,3\nB,2021-01-02,4\n"
    (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
    assert kalrec.read_table(tmp_path / "sites.csv", by="site").to_dict("list") == {"Elm Creek": [1, 2], "B": [3, 4]}
