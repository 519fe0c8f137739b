"""`combine_arima` and `auto_arima` on held-out values of competition series, beside R's scores; and on stationary ones.

python run.py bench combination [STUDY ...] [--data FOLDER] [--draws N]

FOLDER has series.csv (set, id, period, t, value, test, gap) and r_scores.csv (set, gaps, n, mase, cover, msis), which
are those of R's forecast 8.20 with its defaults. Neither is distributed with kalrec.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import kalrec

LEVEL = 0.95
STATIONARY = {
    "white noise": ([], []),
    "AR(1), 0.5": ([0.5], []),
    "AR(1), -0.5": ([-0.5], []),
    "AR(1), 0.9": ([0.9], []),
    "MA(1), 0.6": ([], [0.6]),
    "ARMA(1,1), 0.7 and 0.4": ([0.7], [0.4]),
    "AR(2), 1.2 and -0.5": ([1.2, -0.5], []),
}
LENGTHS, LEADS, BURN_IN = (30, 60, 150), 8, 300


def forecasts(y: np.ndarray, period: int, steps: int) -> dict[str, pd.DataFrame]:
    """Of `auto_arima`, whose choice is a combination's first fit, and of the combination."""
    mixture = kalrec.combine_arima(y, period=period)
    return {"auto_arima": mixture.fits[0].forecast(steps), "combine_arima": mixture.forecast(steps)}


def scores(forecast: pd.DataFrame, truth: np.ndarray, scale: float) -> tuple[float, float, float]:
    mean, lower, upper = forecast[["mean", "lower", "upper"]].to_numpy().T
    beyond = (lower - truth).clip(0) + (truth - upper).clip(0)
    interval = upper - lower + 2 / (1 - LEVEL) * beyond
    return np.abs(truth - mean).mean() / scale, interval.mean() / scale, 100 * np.mean(beyond == 0)


def competitions(arguments: argparse.Namespace) -> None:
    table = pd.read_csv(arguments.data / "series.csv")
    print("| Series | Method | MASE over R's | MSIS over R's | Limits hold | R's hold |\n|---|---|--:|--:|--:|--:|")
    for r in pd.read_csv(arguments.data / "r_scores.csv").itertuples():
        rows = []
        for _, series in table[table["set"] == r.set].groupby("id"):
            past, truth = series[series["test"] == 0], series.loc[series["test"] == 1, "value"].to_numpy()
            y, period = past["value"].to_numpy(), int(past["period"].iloc[0])
            lag = 1 if r.set == "m4_weekly" else period  # as the competitions scale their errors
            scale = np.abs(y[lag:] - y[:-lag]).mean()
            made = forecasts(np.where(past["gap"] * r.gaps, np.nan, y), period, truth.size)
            rows += [(method, *scores(forecast, truth, scale)) for method, forecast in made.items()]
        means = pd.DataFrame(rows, columns=["method", "mase", "msis", "held"]).groupby("method")
        for method, (mase, msis, held) in means.mean(skipna=False).iterrows():
            cells = f"{mase / r.mase:.3f} | {msis / r.msis:.3f} | {held:.1f}% | {r.cover:.1f}%"
            print(f"| {r.set}{', with gaps' * r.gaps} ({r.n}) | `{method}` | {cells} |", flush=True)


def stationary(arguments: argparse.Namespace) -> None:
    """The expected squared error is exact, from the true model's forecast and its variance."""
    rng, rows = np.random.default_rng(0), []
    for name, (ar, ma) in STATIONARY.items():
        polynomials = [1, *ma], [1, *-np.array(ar)]
        variance = np.cumsum(signal.lfilter(*polynomials, signal.unit_impulse(LEADS)) ** 2).mean()
        for n in np.repeat(LENGTHS, arguments.draws):
            y = signal.lfilter(*polynomials, np.pad(rng.standard_normal(BURN_IN + n), (0, LEADS)))[BURN_IN:]
            errors = [np.mean((each["mean"] - y[n:]) ** 2) for each in forecasts(y[:n], 1, LEADS).values()]
            rows.append((name, n, *(1 + np.array(errors) / variance)))
    table = pd.DataFrame(rows, columns=["model", "values", "auto", "combined"])
    means = table.pivot_table(index="model", columns="values", margins=True, sort=False)
    print(f"\nSquared error at leads 1 to {LEADS}, over auto_arima's")
    print((means["combined"] / means["auto"]).to_string(float_format="{:.3f}".format))


STUDIES = {study.__name__: study for study in (competitions, stationary)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)} (default: both)")
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data/competitions")
    parser.add_argument("--draws", type=int, default=40, help="stationary series for each case (default: 40)")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    for name in arguments.studies or STUDIES:
        STUDIES[name](arguments)


if __name__ == "__main__":
    main()
