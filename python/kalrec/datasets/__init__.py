"""Real series to try kalrec on. The README.md beside the files describes each one and gives its credit."""

from pathlib import Path
from typing import TYPE_CHECKING

from kalrec._core.checks import choice
from kalrec._core.exports import public_dir

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["load", "names", "path"]
__dir__ = public_dir(__name__)

_FOLDER = Path(__file__).parent / "data"


def names() -> list[str]:
    """List the names of the samples.

    Returns
    -------
    list of str
        The names that `load` and `path` take, in alphabetical order.

    Examples
    --------
    >>> import kalrec
    >>> kalrec.datasets.names()[:3]
    ['air_passengers', 'fulda', 'jfk_weather']
    """
    return sorted(file.stem for file in _FOLDER.glob("*.csv"))


def path(name: str) -> Path:
    """Find the CSV file of a sample.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    pathlib.Path
        The file, inside the installed package.

    Examples
    --------
    >>> import kalrec
    >>> kalrec.datasets.path("nile_flow").name
    'nile_flow.csv'
    """
    choice("name", name, names())
    return _FOLDER / f"{name}.csv"


def load(name: str) -> "pd.DataFrame":
    """Load a sample as a table.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    DataFrame
        Columns of floats, with NaN where a value is missing. The index holds dates or, for an annual sample, years.

    Examples
    --------
    >>> import kalrec
    >>> kalrec.datasets.load("new_york_ozone")[3:6]
                ozone_ppb  solar_langley  wind_mph  temp_f
    date
    1973-05-04       18.0          313.0      11.5    62.0
    1973-05-05        NaN            NaN      14.3    56.0
    1973-05-06       28.0            NaN      14.9    66.0
    """
    import pandas as pd

    frame = pd.read_csv(path(name))
    if "quarter" in frame:
        quarters = pd.PeriodIndex.from_fields(year=frame.pop("year"), quarter=frame.pop("quarter"), freq="Q")
        frame.index = quarters.to_timestamp().rename("date")
    elif "year" in frame or "t" in frame:
        frame.index = frame.pop("year" if "year" in frame else "t").astype(int)
    else:
        frame.index = pd.to_datetime(frame.pop(frame.columns[0]))
    return frame.astype(float)
