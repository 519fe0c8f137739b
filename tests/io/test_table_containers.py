"""Archives, streams, typed tables and aligned text."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from kalrec import InputError, KalrecWarning, datasets, read_table
from kalrec.cli import main

TEXT = b"date,y,remark\n2020-01-01,1.125,\n2020-01-02,0.5,<\n"
TABLE = pd.read_csv(io.BytesIO(TEXT), parse_dates=["date"])


def zipped(*contents, names=("data.csv", "other.csv")):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in zip(names, contents, strict=False):
            archive.writestr(name, content)
    return data.getvalue()


def geojson(**more):
    rows = json.loads(TABLE.astype({"date": str}).to_json(orient="records"))
    return json.dumps({"type": "FeatureCollection", "features": [{"properties": row} for row in rows], **more})


PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zip": zipped}
SOURCES = {
    **{name: lambda pack=pack: io.BytesIO(pack(TEXT)) for name, pack in PACKERS.items()},
    "zip with notes": lambda: io.BytesIO(zipped(b"", TEXT, b"", names=["README.txt", "a/b.csv", "__MACOSX/._b.csv"])),
    "text stream": lambda: io.StringIO(TEXT.decode()),
    "parquet": lambda: io.BytesIO(TABLE.set_index("date").to_parquet()),
    "geojson": lambda: io.StringIO(geojson()),
    "pandas": lambda: TABLE.set_axis([7, 3]),
    "periods": lambda: TABLE.set_index("date").to_period("D").rename_axis(None),
    "polars": lambda: pl.from_pandas(TABLE),
    "arrow": lambda: pa.table(TABLE),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_every_container_reads_alike(source):
    frame = read_table(source(), censored="half")
    assert frame.to_dict() == {"y": dict(zip(TABLE["date"], [1.125, 0.25], strict=True))}


def test_a_data_frame_keeps_every_digit_and_can_be_joined():
    table = pd.DataFrame({"y": np.random.default_rng(0).normal(size=2) * [1e-30, 1e15]}, TABLE["date"])
    frame = read_table(io.BytesIO(TEXT), join=table, censored="limit")
    assert_array_equal(frame["table2.y"], table["y"])


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_an_archive_is_unpacked_no_further_than_the_limit(read, monkeypatch, pack):
    monkeypatch.setattr("kalrec.io._sources.containers.MOST_BYTES", 1000)
    assert len(read(pack(b"y\n" + b"1\n" * 499))) == 499
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(pack(b"y\n" + b"1\n" * 500))


def test_parquet_is_held_to_the_limit_before_it_is_read(read, monkeypatch):
    monkeypatch.setattr("kalrec.io._sources.frames.MOST_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(pd.DataFrame({"y": np.zeros(2000)}).to_parquet())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((pack(TEXT)[:-9], "cannot be unpacked") for pack in PACKERS.values()),
        (zipped(TEXT, TEXT), "one table, but holds 'data.csv', 'other.csv'"),
        (TABLE.to_parquet()[:-20], "damaged"),
        (geojson()[:-5], "JSON cannot be read"),
        ('{"code": "NotFound"}', "not GeoJSON"),
        ('{"features": []}', "empty"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_damaged_container_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_page_of_a_longer_answer_is_doubted(read):
    with pytest.warns(KalrecWarning, match="only part"):
        read(geojson(links=[{"rel": "next"}]), censored="half")


def test_without_pyarrow_the_extra_is_named(read, monkeypatch):
    content = TABLE.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"kalrec\[parquet\]"):
        read(content)


def test_a_command_reads_standard_input(monkeypatch, capsys):
    path, model = datasets.path("lh"), ["--series", "lh", "--order", "1,0,0", "--json"]
    assert main(["fit", str(path), *model]) == 0
    expected = capsys.readouterr().out
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(path.read_bytes()))))
    assert main(["fit", "-", *model]) == 0
    assert capsys.readouterr().out == expected


@settings(max_examples=30, derandomize=True, database=None, deadline=None)
@given(
    rows=st.lists(st.tuples(*[st.sampled_from(["", "7", "1.5", "-120.25"])] * 3), min_size=1, max_size=5),
    note=st.sampled_from([None, "", "frozen", "ice jam", "gauge 2 down"]),
    sides=st.tuples(st.sampled_from("<>"), st.sampled_from("<>")),
)
def test_aligned_cells_are_read_by_their_positions(rows, note, sides):
    def line(time, cells, side, last):
        return f"{time:<11}" + "".join(f" {cell:{side}8}" for cell in cells) + (f"  {last}" if note is not None else "")

    rows = [("10", "20.5", "300"), *rows]
    body = [line(f"2020-01-0{day}", row, sides[1], "" if all(row) else note) for day, row in enumerate(rows, 1)]
    text = "\n".join([line("date", ["flow", "stage", "t2"], sides[0], "note"), *body])
    try:
        frame = read_table(io.StringIO(text), columns=["flow", "stage", "t2"])
    except InputError:
        assert sides[0] != sides[1]  # cells that are not under their names may be refused
    else:
        assert_array_equal(frame, [[float(cell or "nan") for cell in row] for row in rows])


def test_an_aligned_name_may_have_a_unit(read):
    frame = read("t  Flow (cfs)  Stage (ft)\n1         120        1.50\n2                    1.51\n", ["flow", "stage"])
    assert_array_equal(frame, [[120, 1.5], [np.nan, 1.51]])


@pytest.mark.parametrize("row", ["2020-01-03 1.54 ice", "2020-01-03  1.54 1"])
def test_a_blank_that_has_no_position_is_refused(read, row):
    with pytest.raises(InputError, match=r"line 4.*which is blank"):
        read(f"date y stage note\n2020-01-01 120 1.5\n2020-01-02 121 1.5\n{row}\n")
