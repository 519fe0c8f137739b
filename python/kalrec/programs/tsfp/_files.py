"""The files that a run reads, and those that its cards ask it to write."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kalrec._core.errors import InputError, KalrecError, warn
from kalrec._core.files.output import write

_PLOTTERS = {1: ".pdf", 2: ".png"}


@dataclass(frozen=True)
class Files:
    deck: Path
    data: Path
    data_format: str | None
    model: Path | None
    folder: Path  # for output

    @property
    def _inputs(self) -> list[Path]:
        return [self.deck, self.data, *filter(None, [self.model])]

    def save_unit(self, unit: int, lines: list[str]) -> str:
        """Write a Fortran unit's file, and return its name."""
        path = self.folder / f"fort.{unit}"
        write(path, "".join(f"{line}\n" for line in lines).encode(), inputs=self._inputs)
        return path.name

    def save_chart(self, iopfc: int, result: Any) -> list[str]:
        """Draw `result` in place of the pen plotter, if IOPFC asks. Returns a line for the report."""
        if iopfc not in _PLOTTERS:
            return []
        from kalrec.plot import check_chart, save

        path = self.folder / (self.deck.stem + _PLOTTERS[iopfc])
        try:
            check_chart(path, inputs=self._inputs)
        except InputError:
            raise
        except KalrecError as error:  # the report is worth having without matplotlib
            warn(f"IOPFC on card 6 asks for a chart, but {error}")
            return []
        save(result.plot(), path, inputs=self._inputs)
        return [f"THE CHART IS IN {path.name}"]
