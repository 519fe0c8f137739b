import datetime
import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from kalrec import InputError, KalrecWarning

TABLE = [
    ["River Ouse"],
    [],
    [None, "date", "y", "x"],
    [None, None, "m3/s", "mm"],
    [None, datetime.datetime(2020, 1, 1), 1.125, "7"],
    [None, datetime.datetime(2020, 1, 1, 0, 59, 59, 997000), "#N/A", 8],
    [None, datetime.datetime(2020, 1, 1, 2), 1 / 8],
    [None, "Total", 1.25, 15],
]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_the_table_is_found_among_the_sheets(read):
    frame = read(workbook(notes=[["Read me"]], data=TABLE), None)
    assert frame.index.tolist() == pd.date_range("2020-01-01", periods=3, freq="h").tolist()
    assert_array_equal(frame[["y", "x"]], [[1.125, 7], [np.nan, 8], [0.125, np.nan]])


def test_two_tables_need_a_choice(read):
    content = workbook(raw=TABLE, final=[["y"], [5]])
    with pytest.raises(InputError, match=r"'raw', 'final'.*sheet="):
        read(content)
    with pytest.raises(InputError, match="no sheet named 'other'"):
        read(content, sheet="other")
    assert read(content, sheet="Final")["y"].tolist() == [5]
    assert read(content, "x")["x"].count() == 2


def test_a_formula_that_was_never_calculated_is_not_a_silent_gap(read):
    with pytest.warns(KalrecWarning, match="no saved value"):
        read(workbook(data=[["t", "y"], [1, 5], [2, "=B2+1"]]))


def test_without_openpyxl_the_extra_is_named(read, monkeypatch):
    content = workbook(data=TABLE)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"kalrec\[excel\]"):
        read(content)
