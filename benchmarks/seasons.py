"""Forecasts of long seasons by `auto_arima`, beside those from repeating the last season.

Each row is a simulated pattern in unit noise. It gives the root mean square error over the next cycle, how often the
95% limits hold, and the processor time of a choice.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import kalrec

Pattern: TypeAlias = Callable[[np.ndarray, np.random.Generator], np.ndarray]


def office(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return 10.0 * ((t % 24 >= 9) & (t % 24 < 17) & (t % 168 < 120))


def load(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return (5 + 4 * np.sin(2 * np.pi * t / 24)) * np.where(t % 168 < 120, 1.0, 0.4)


def peak(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return 40.0 * (t % 52 == 20)


def jagged(period: int, size: float) -> Pattern:
    return lambda t, rng: size * rng.standard_normal(period)[t % period]


def wave(period: float) -> Pattern:
    return lambda t, rng: 5 * np.sin(2 * np.pi * t / period)


def bump(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return 15 * np.exp(-(((t % 365 - 200) / 8) ** 2))


def holidays(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    days = pd.date_range("2018", periods=t.size)
    return (
        wave(365.25)(t, rng) + 4.0 * (days.day_of_week > 4) + 25.0 * ((days.month == 12) & days.day.isin([24, 25, 26]))
    )


def dated_peak(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    weeks = pd.date_range("2018", periods=t.size, freq="W")
    return 40.0 * ((weeks.month == 6) & ((weeks.day - rng.integers(1, 24)) // 7 == 0))


def drifting(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return (jagged(52, 4)(t, rng).reshape(-1, 52) + rng.standard_normal((t.size // 52, 52)).cumsum(axis=0)).ravel()


def wandering(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return office(t, rng) + 0.5 * rng.standard_normal(t.size).cumsum()


class Case(NamedTuple):
    name: str
    pattern: Pattern
    season: int
    cycles: float
    missing: float = 0.0
    freq: str | None = None  # if it is dated, no period is given


CASES = [
    Case("office hours", office, 168, 6),
    Case("office hours, 2 weeks, 30% missing", office, 168, 2, 0.3),
    Case("office hours, 10 days", office, 168, 1.5),
    Case("office hours, dated", office, 168, 8, freq="h"),
    Case("office hours on a random walk", wandering, 168, 6),
    Case("daily wave, weaker at weekends, dated", load, 168, 6, 0.1, "h"),
    Case("daily wave, dated", wave(24), 168, 6, freq="h"),
    Case("jagged day, dated", jagged(24, 3), 24, 40, freq="h"),
    Case("daily wave, given the week", wave(24), 168, 4),
    Case("one-week peak", peak, 52, 5),
    Case("one-week peak on a trend", lambda t, rng: peak(t, rng) + 0.1 * t, 52, 3, 0.1),
    Case("one-week peak that keeps its date, dated", dated_peak, 52, 8, freq="W"),
    Case("growing peak", lambda t, rng: (peak(t, rng) + wave(52)(t, rng)) * (1 + t / 150), 52, 6),
    Case("jagged year", jagged(52, 4), 52, 3),
    Case("faint jagged year", jagged(52, 1), 52, 4),
    Case("jagged year, 40% missing", jagged(52, 4), 52, 3, 0.4),
    Case("jagged year that drifts", drifting, 52, 8),
    Case("annual wave", wave(52), 52, 3),
    Case("narrow bump, daily", bump, 365, 3),
    Case("weekends, a wave and Christmas, dated", holidays, 364, 4, 0.1, "D"),
    Case("no season, AR(1) of 0.8", lambda t, rng: lfilter([2.0], [1, -0.8], rng.standard_normal(t.size)), 52, 4),
]


def trial(case: Case, rng: np.random.Generator) -> tuple[float, float, float, float, kalrec.ArimaFit]:
    """The squared errors of the forecast and of the last season, the share within the limits, the time and the fit."""
    n, season = int(case.cycles * case.season), case.season
    whole = case.pattern(np.arange(n + season), rng) + rng.standard_normal(n + season)
    y, future = np.where(rng.random(n) < case.missing, np.nan, whole[:n]), whole[n:]
    last = pd.Series(y).groupby(np.arange(n) % season).last().fillna(np.nanmean(y))[np.arange(n, n + season) % season]
    began = time.process_time()
    if case.freq:
        fit = kalrec.auto_arima(pd.Series(y, pd.date_range("2018", periods=n, freq=case.freq)))
    else:
        fit = kalrec.auto_arima(y, period=season)
    seconds, forecast = time.process_time() - began, fit.forecast(season)
    held = np.mean((forecast["lower"] < future) & (future < forecast["upper"]))
    return np.mean((forecast["mean"].to_numpy() - future) ** 2), np.mean((last - future) ** 2), held, seconds, fit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument("--only", default="", help="run the rows whose names contain this")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    print("| Pattern | Season | Cycles | `auto_arima` | Last season | Limits hold | Seconds | Last choice |")
    for case in CASES:
        if arguments.only in case.name:
            *figures, fits = zip(*(trial(case, np.random.default_rng(k)) for k in range(arguments.draws)), strict=True)
            own, naive, held, seconds = np.mean(figures, axis=1)
            cells = f"{own**0.5:.2f} | {naive**0.5:.2f} | {held:.0%} | {seconds:.1f} | {fits[-1].title}"
            print(f"| {case.name} | {case.season} | {case.cycles:g} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
