"""Rational transfer functions (Box and Jenkins, 1976, chapter 10), as terms of the regression.

An input x acts through v = omega(B) x / delta(B), where delta(B) = 1 - delta_1 B - ... That is linear in omega. About
a point (omega, delta) it is linear in delta too, with the derivatives B^j v / delta(B) as regressors, so that every
coefficient is a weight: a regression is then a Gauss-Newton step, and its covariances are those of the estimates.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.lags import Term, inputs_named
from kalrec._core.record import Record

LARGEST_DENOMINATOR = 6


class Transfer(NamedTuple):
    """An input's transfer function, at the point about which it is linearised."""

    input: str
    lags: tuple[int, ...]
    omega: tuple[float, ...]
    delta: tuple[float, ...]

    @property
    def omega_names(self) -> list[str]:
        return [Term(self.input, lag).name for lag in self.lags]

    @property
    def delta_names(self) -> list[str]:
        return [f"{self.input}.delta{power + 1}" for power in range(len(self.delta))]

    def at(self, params: Mapping[str, float]) -> "Transfer":
        """The same about another point. Coefficients that `params` does not name stay as they are."""
        omega = tuple(map(params.get, self.omega_names, self.omega))
        return self._replace(omega=omega, delta=tuple(map(params.get, self.delta_names, self.delta)))

    def rows(self, record: Record, n: int) -> tuple[Floats, Floats]:
        """The derivatives of the response at the first `n` times, with respect to omega and to delta."""
        track, stop = record.inputs[self.input], n - min(self.lags)
        known = track.first + np.flatnonzero(~np.isnan(track.window(track.first, max(stop, track.first))))
        if not known.size:
            return np.full((len(self.omega), n), np.nan), np.full((len(self.delta), n), np.nan)
        first = int(known[0])
        values = track.window(first, int(known[-1]) + 1)
        self._require_complete(values, first, record)
        once = self._divided(values)
        twice = self._divided(once)

        def lagged(series: Floats, lag: int) -> Floats:
            since = np.arange(n) - lag - first
            return np.append(series, np.nan)[since.clip(0, series.size)]

        by_delta = [
            sum(weight * lagged(twice, lag + power + 1) for weight, lag in zip(self.omega, self.lags, strict=True))
            for power in range(len(self.delta))
        ]
        by_omega = np.array([lagged(once, lag) for lag in self.lags])
        by_omega[:, : max(first + max(self.lags), 0)] = np.nan  # as without a denominator, so that the two compare
        return by_omega, np.array(by_delta)

    def _divided(self, values: Floats) -> Floats:
        """By delta(B), for a series that had always stood at its first value."""
        from scipy.signal import lfilter  # slow to import

        polynomial = np.append(1.0, np.negative(self.delta))
        return lfilter([1.0], polynomial, values - values[0]) + values[0] / polynomial.sum()

    def _require_complete(self, values: Floats, first: int, record: Record) -> None:
        if (infinite := np.flatnonzero(np.isinf(values))).size:
            raise InputError(f"infinite value in input {self.input!r} at {record.when(first + infinite[0])}")
        if (gaps := np.flatnonzero(np.isnan(values))).size:
            raise InputError(
                f"input {self.input!r} is missing at {record.when(first + gaps[0])} ({gaps.size:,} in all), and with a "
                "denominator every later time needs that value: fill its gaps first, as auto_arima(x).interpolate() "
                "or kalrec fit --fill does, or give it more lags in place of the denominator"
            )


def checked_transfers(denominators: Any, terms: tuple[Term, ...]) -> tuple[Transfer, ...]:
    """Those that the argument `denominators` describes: a degree for each input named, or one for all."""
    inputs = list(dict.fromkeys(term.input for term in terms))
    if not inputs and not (isinstance(denominators, Mapping) and not denominators):
        raise InputError("denominators were given, but no inputs")
    degrees: dict[str, int] = {}
    for key, value in (
        denominators if isinstance(denominators, Mapping) else dict.fromkeys(inputs, denominators)
    ).items():
        degree = checks.integer("a denominator's degree", value, 0, LARGEST_DENOMINATOR)
        degrees |= dict.fromkeys(inputs_named("denominators", key, inputs), degree)
    lags = {name: tuple(term.lag for term in terms if term.input == name) for name in inputs if degrees.get(name)}
    return tuple(Transfer(name, own, (1.0,) * len(own), (0.0,) * degrees[name]) for name, own in lags.items())
