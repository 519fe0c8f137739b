"""Make and save figures through matplotlib's objects, leaving pyplot's state and the user's settings alone."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from kalrec._core.errors import InputError, KalrecError
from kalrec._core.files.output import check_output, write

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")
INK, MODEL, FORECAST, RULE = "#1c2530", "#2a78b5", "#d9661f", "#d9dde1"


def new_figure(width: float, height: float) -> "Figure":
    """A blank figure, sized in inches."""
    try:
        from matplotlib.layout_engine import ConstrainedLayoutEngine

        from kalrec.plot._notebook import Chart
    except ImportError:
        raise KalrecError("charts need matplotlib: install the plot extra, or pip install matplotlib") from None
    return Chart(figsize=(width, height), dpi=150, layout=ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.12))


def check_chart(path: Path, *, inputs: Iterable[Path] = ()) -> None:
    """Refuse now, before long work, a chart that could not be drawn or saved."""
    check_output(path, inputs=inputs)
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot write a chart to {path}: end its name with one of {', '.join(FORMATS)}")
    new_figure(1, 1)


def save(figure: "Figure", path: Path, *, inputs: Iterable[Path] = ()) -> None:
    """Write a figure in the format that its name ends with."""
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower())
    write(path, image.getvalue(), inputs=inputs)
