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
    """The names of the samples."""
    return sorted(file.stem for file in _FOLDER.glob("*.csv"))


def path(name: str) -> Path:
    """The CSV file of a sample."""
    choice("name", name, names())
    return _FOLDER / f"{name}.csv"


def load(name: str) -> "pd.DataFrame":
    """A sample as a DataFrame of floats, NaN where missing, indexed by date or, if it is annual, by year."""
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
