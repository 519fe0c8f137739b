"""A basin's record as the user gave it, and the same in the model's units, with no gaps in the weather."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.record import Record, Track
from kalrec._fortran.hydrology import DAY
from kalrec.hydrology._river import gauge, units, weather

WEATHER = ("precip", "pet", "temperature")
MOST_STEPS = 1_000_000
_LONGEST_GAP_DAYS = 10
_MOST_MISSING = 0.1  # of the rain or the temperature
_TEMPERATURES = (-90.0, 60.0)  # C
_RECORD_RAIN = (422.0, 0.475)  # the world's greatest falls lie near a h**b mm in h hours
_MOST_PET = 50.0  # mm in a day, and over twice a desert's
_UNHEARD_OF = 4.0  # times the calibration period's wettest step: rain or flow above this is more likely a mistake
_TROPICS = 23.5  # degrees, within which the warm season need not be that of the high sun


@dataclass(frozen=True, eq=False)
class Basin:
    """The record's inputs are those of WEATHER that the model uses. They are as long as the flow, and may have gaps."""

    record: Record
    columns: dict[str, list[str]]  # the user's names for the flow and for each input
    seconds: float  # in a step
    flow_unit: str
    area: float | None
    precip_unit: str
    latitude: float | None  # None unless pet comes from the temperature
    calibrated: int  # the number of steps in the calibration period
    dry_below: float = np.inf  # a zero after a higher flow is doubted

    def __len__(self) -> int:
        return len(self.record)

    @property
    def days(self) -> float:
        return self.seconds / DAY

    @property
    def read(self) -> int:
        """The number of steps up to the gauge's last reading."""
        return int(np.flatnonzero(~np.isnan(self.record.y))[-1]) + 1

    @property
    def mm_per_unit(self) -> float:
        return units.mm_per_flow_unit(self.flow_unit, self.area, self.seconds)

    @property
    def spacing(self) -> str:
        return self.record.grid.spacing if self.record.grid and self.dates is not None else "1 day"

    @cached_property
    def dates(self) -> pd.DatetimeIndex | None:
        return self.record.grid.dates(0, len(self)) if self.record.grid else None

    @cached_property
    def set_aside(self) -> NDArray[np.bool_]:
        return gauge.false_zeros(self.record.y, self.dry_below, self.days)

    @cached_property
    def observed(self) -> Floats:
        """The flows that are believed, in the user's unit."""
        return np.where(self.set_aside, np.nan, self.record.y)

    @cached_property
    def flow(self) -> Floats:
        return self.observed * self.mm_per_unit

    @cached_property
    def weather(self) -> Floats:
        """A column for each of WEATHER, in mm and C, and zero if the model has no use for it."""
        if self.dates is None:
            day, hour = np.arange(len(self)) * 4 % 1461 // 4 + 1, np.zeros(len(self), int)
        else:
            day, hour = self.dates.day_of_year.to_numpy(), self.dates.hour.to_numpy()
        table = {name: np.zeros(len(self)) for name in WEATHER}
        for name, (_, values) in self.record.inputs.items():
            table[name] = values
            if (gaps := np.isnan(values)).any():
                guess = weather.usual(values[: self.calibrated], day, hour)
                if name == "temperature":
                    guess += weather.fading_anomaly(values, guess, self.days)
                table[name] = np.where(gaps, guess, values)
        depth = units.mm_per_depth_unit(self.precip_unit)
        pet = depth * table["pet"]
        if self.latitude is not None:
            pet = weather.oudin(table["temperature"], day, self.latitude) * self.days
        return np.column_stack([depth * table["precip"], pet, table["temperature"]])

    def with_values(self, flow: Floats, inputs: dict[str, Floats]) -> Basin:
        tracks = {name: Track(0, values) for name, values in inputs.items()}
        return replace(self, record=replace(self.record, y=flow, inputs=tracks))

    def title(self, role: str) -> str:
        """A series, as a message names it."""
        return " or ".join(map(repr, self.columns.get(role) or [role]))

    def check(self, start: int = 0) -> None:
        """Refuse what cannot be right from step `start` on."""
        if len(self) > MOST_STEPS:
            raise InputError(f"the record has {len(self):,} steps, and the most is {MOST_STEPS:,}: shorten it")
        cure = "correct it, or make it missing if it is a code for gaps"
        most = {"precip": _RECORD_RAIN[0] * (24 * self.days) ** _RECORD_RAIN[1], "pet": _MOST_PET * max(self.days, 1)}
        for role, values in [("flow", self.record.y), *((k, v.values) for k, v in self.record.inputs.items())]:
            self._refuse(np.isinf(values), start, f"{self.title(role)} is infinite", cure)
            if role == "temperature":
                odd = (values < _TEMPERATURES[0]) | (values > _TEMPERATURES[1])
                self._refuse(odd, start, f"{self.title(role)} is no air temperature in C", f"convert it, {cure}")
            else:
                self._refuse(values < 0, start, f"{self.title(role)} is negative", cure)
            if role in most:
                odd = values * units.mm_per_depth_unit(self.precip_unit) > most[role]
                self._refuse(odd, start, f"{self.title(role)} is above any on Earth", f"check its unit, {cure}")
            if role in ("precip", "temperature"):
                self._refuse_long_gaps(role, np.isnan(values), start)

    def report(self, start: int = 0) -> None:
        """Warn of what was filled, set aside or hard to believe from step `start` on."""
        for role, (_, values) in self.record.inputs.items():
            if where := self._first_of(np.isnan(values), start):
                warn(f"{self.title(role)} is missing {where}, and was filled from the season's usual values")
        if where := self._first_of(self.set_aside, start):
            warn(
                f"{self.title('flow')} reads 0 {where}, too soon after a higher flow for the river to have run dry. "
                "Such readings were set aside as faults of the gauge"
            )
        rain = self.weather[:, 0]
        for role, depths in ("flow", self.flow), ("precip", rain):
            if where := self._first_of(depths > _UNHEARD_OF * rain[: self.calibrated].max(), start):
                warn(
                    f"{self.title(role)} {where} is over {_UNHEARD_OF:g} times the heaviest rain of the calibration "
                    "period, and was believed: correct it if it is in another unit or a code for gaps"
                )

    def check_hemisphere(self) -> None:
        """Warn if a year or more of temperatures is warm when the sun is low at `latitude`."""
        if self.latitude is None or self.dates is None or abs(self.latitude) < _TROPICS or len(self) * self.days < 365:
            return
        sun = weather.oudin(np.ones(len(self)), self.dates.day_of_year.to_numpy(), self.latitude)
        warmth = self.weather[:, 2] - self.weather[0, 2]
        if (sun - sun.mean()) @ warmth < 0:
            warn(f"the record's summer is the winter at `latitude` {self.latitude:g}, which is negative in the south")

    def _refuse_long_gaps(self, role: str, gaps: NDArray[np.bool_], start: int) -> None:
        steps = np.arange(len(gaps))
        length = steps - np.maximum.accumulate(np.where(gaps, -1, steps))
        too_long = (length > 1) & (length * self.days > _LONGEST_GAP_DAYS)
        if too_long[start:].any():
            end = start + too_long[start:].argmax()
            raise InputError(
                f"{self.title(role)} is missing for over {_LONGEST_GAP_DAYS} days from "
                f"{self.record.when(end - length[end] + 1)}, too long to guess: fill it, or cut the record there"
            )
        if not start and gaps.mean() > _MOST_MISSING:
            raise InputError(
                f"{self.title(role)} is missing in {gaps.mean():.0%} of the steps, too many to guess: fill it"
            )

    def _refuse(self, bad: NDArray[np.bool_], start: int, complaint: str, cure: str) -> None:
        if where := self._first_of(bad, start):
            raise InputError(f"{complaint} {where}: {cure}")

    def _first_of(self, marked: NDArray[np.bool_], start: int) -> str:
        if not (steps := start + np.flatnonzero(marked[start:])).size:
            return ""
        return f"at {self.record.when(int(steps[0]))}" + (f" (the first of {steps.size:,})" if steps.size > 1 else "")
