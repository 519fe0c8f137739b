"""Whatever the file, the reader gives the numbers that were written, or an InputError."""

import csv
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from kalrec import InputError

pytestmark = pytest.mark.filterwarnings("ignore::kalrec.KalrecWarning")
quick = settings(
    max_examples=50, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

CELLS = [
    "",
    "1",
    "2.5",
    "1,234",
    "-999",
    "1e999",
    "<1",
    "<",
    "ND",
    "NA",
    "Ice",
    "Total",
    "mm",
    '"',
    "#",
    "EST",
    "\u0663",
]
CELLS += ["2020-01-31", "2020-02-01 10:00", "2020-11-01T01:00Z", "1/2/2020", "0001-01-01", "9999-12-31", "1990", "9:30"]
NAMES = ["y", "x", "", "date", "time", "year", "month", "hour", "site", "remark", "analyte", "value", "tz"]
OPTIONS = {
    "freq": ["D", "h", "M", "W", "B", 2],
    "aggregate": ["mean", "sum"],
    "censored": ["half", "missing"],
    "decimal": [",", "."],
    "timezone": ["America/Denver"],
    "date_format": ["excel", "%d/%m/%y", "%Q"],
    "by": ["site"],
    "missing": [-999],
}
options = st.fixed_dictionaries({}, optional={name: st.sampled_from(values) for name, values in OPTIONS.items()})


@st.composite
def tables(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4))
    # A column draws on few cells, or hardly any table would get as far as its times.
    columns = [st.sampled_from(draw(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3))) for _ in names]
    rows = draw(st.lists(st.tuples(*columns), max_size=5))
    return "\n".join(map(draw(st.sampled_from(",;\t ")).join, [names, *rows]))


@quick
@given(tables() | st.binary(max_size=40), st.sampled_from([None, "y"]), options)
def test_only_input_errors_escape(read, content, names, options):
    with suppress(InputError):
        frame = read(content, names, **options)
        assert frame.index.is_unique
        assert frame.index.is_monotonic_increasing
        assert not np.isinf(frame.to_numpy()).any()


@quick
@given(
    values=st.lists(st.floats(allow_infinity=False), min_size=2, max_size=8),
    dialect=st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", "."), ("|", ".")]),
    date_format=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d", "%d.%m.%Y %H:%M"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    above=st.sampled_from(["", "Flow at the weir, 2020\n\n", "# a comment\n"]),
    below=st.sampled_from(["", "\nSource: our gauge\n"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_what_was_written_is_read_exactly(read, values, dialect, date_format, quoting, above, below, encoding):
    frame = pd.DataFrame({"débit": values, "x": 0.5}, pd.date_range("2020-01-29", periods=len(values), name="date"))
    text = frame.to_csv(sep=dialect[0], decimal=dialect[1], date_format=date_format, quoting=quoting, na_rep="NA")
    found = read((above + text + below).encode(encoding), None)
    assert found.index.tolist() == frame.index.tolist()
    assert_array_equal(found[["débit", "x"]], frame)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        # pandas 2 cannot hold that year at all.
        ("date,y\n9999-12-31 23:00,1\n", {"timezone": "America/Denver"}, "unknown date|cannot be read as a date"),
        ("date,y\n2020-01-31,-1e308\n2020-01-31,-1e308\n", {"aggregate": "mean"}, "too large"),
    ],
)
def test_what_fuzzing_found(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
