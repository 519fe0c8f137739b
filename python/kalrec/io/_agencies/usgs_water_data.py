"""The USGS's Water Data service: daily and continuous values, peaks and field measurements."""

from kalrec.io._agencies import _usgs
from kalrec.io._agency import Agency
from kalrec.io._cells import Cells
from kalrec.io._options import Options


def _with_whole_codes(cells: Cells, options: Options) -> Cells:
    """Spreadsheets and DataFrames drop the zeros of 00060."""
    for name in ("parametercode", "statisticid"):
        cells = cells.rewritten(name, lambda code: code.zfill(5) if code.isdigit() else code)
    return cells


AGENCY = Agency(
    recognises=lambda cells: cells.has("parametercode", "timeseriesid") and cells.has("value"),
    tidy=_with_whole_codes,
    times=[("time",)],
    coded={"qualifier": "usgs", "qualifiers": "usgs"},
    gaps=frozenset({"-999999"}),
    aliases=lambda cells: lambda code: _usgs.PARAMETERS.get(code, []),
    analyte=("parametercode", "timeseriesid"),
    traits=[("statisticid",), ("readingtype",), ("verticaldatum",)],
    trait_names=_usgs.STATISTICS,
    long_name=("parametername",),
    sensor=("timeseriesid", "fieldmeasurementsseriesid"),
)
