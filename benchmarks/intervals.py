"""How often the 95% limits of forecasts, fills and totals hold on simulated series, and a projection's 90% range.

python run.py bench intervals [STUDY ...] [--draws N]
"""

import argparse
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import signal

import kalrec

MODELS = {
    "AR(1), 0.5": ([0.5], []),
    "AR(1), 0.9": ([0.9], []),
    "MA(1), 0.6": ([], [0.6]),
    "ARMA(1,1), 0.7 and 0.4": ([0.7], [0.4]),
    "AR(2), 1.2 and -0.5": ([1.2, -0.5], []),
}
BURN_IN = 300
OUTCOMES = 100  # drawn given each record, for totals and projections: one alone would leave the share very uncertain
Held = Iterator[tuple[str, bool, float]]  # a case, whether the doubt was allowed for, and the share that held


def arma(rng: np.random.Generator, n: int, ar: Sequence[float] = (), ma: Sequence[float] = ()) -> np.ndarray:
    return signal.lfilter([1, *ma], [1, *-np.array(ar)], rng.standard_normal(BURN_IN + n))[BURN_IN:]


def held(table: pd.DataFrame, truth: np.ndarray) -> float:
    return np.mean((table["lower"].to_numpy() <= truth) & (truth <= table["upper"].to_numpy()))


def white(rng: np.random.Generator) -> Held:
    y = rng.standard_normal(60)
    fit = kalrec.fit_arima(y[:10], (0, 0, 0))
    for doubt in False, True:
        yield "white noise, 10 values: forecasts", doubt, held(fit.forecast(50, parameter_uncertainty=doubt), y[10:])


def short(rng: np.random.Generator) -> Held:
    """30 times, a fifth of them missing, and leads of 1 to 6."""
    for name, (ar, ma) in MODELS.items():
        y, gaps = arma(rng, 36, ar, ma), rng.permutation(30) < 6
        fit = kalrec.fit_arima(np.where(gaps, np.nan, y[:30]), (len(ar), 0, len(ma)))
        for doubt in False, True:
            yield f"{name}: forecasts", doubt, held(fit.forecast(6, parameter_uncertainty=doubt), y[30:])
            yield f"{name}: fills", doubt, held(fit.interpolate(parameter_uncertainty=doubt)[gaps], y[:30][gaps])


def totals(rng: np.random.Generator) -> Held:
    """Five years of a daily log-AR(1), whose logarithm has a standard deviation of 0.5, sampled monthly."""
    days = pd.date_range("2001", "2005-12-31")
    sampled = np.flatnonzero(days.day == 15)
    for phi in 0.9, 0.5:
        z, *others = (0.5 * np.sqrt(1 - phi**2) * arma(rng, days.size, [phi]) for _ in range(1 + OUTCOMES))
        fit = kalrec.fit_arima(pd.Series(np.exp(z), days).where(days.day == 15), (1, 0, 0), transform="log", freq="D")
        # Kriging under the true model turns each of the others into a record that has the same samples.
        covariance, records = phi ** np.abs(sampled[:, None] - np.arange(days.size)), np.array(others)
        records += (z - records)[:, sampled] @ np.linalg.solve(covariance[:, sampled], covariance)
        truths = pd.DataFrame(np.exp(records.T)).groupby(days.year).sum().to_numpy().T
        yield f"annual totals, {phi}", True, held(fit.totals("year", rng=rng), truths)


def projections(rng: np.random.Generator) -> Held:
    """20 years projected for 10."""
    for name, phi in ("random walk", 1.0), ("AR(1), 0.5", 0.5):
        z = arma(rng, 20, [phi])
        truths = phi**10 * z[-1] + rng.standard_normal((OUTCOMES, 10)) @ phi ** np.arange(10)
        for doubt in False, True:
            out = kalrec.project(np.exp(0.05 * z), 10, rng=rng, difference_uncertainty=doubt)
            lower, upper = np.log(out.quantiles([0.05, 0.95])[-1]) / 0.05
            yield f"{name}: the 90% range", doubt, np.mean((lower <= truths) & (truths <= upper))


STUDIES = {study.__name__: study for study in (white, short, totals, projections)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)} (default: all)")
    parser.add_argument("--draws", type=int, default=200, help="series for each case (default: 200)")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    for name in arguments.studies or STUDIES:
        rows = [row for seed in range(arguments.draws) for row in STUDIES[name](np.random.default_rng(seed))]
        shares = pd.DataFrame(rows, columns=["case", "doubt", "held"]).groupby(["case", "doubt"], sort=False)["held"]
        table = shares.mean().unstack().rename(columns={False: "taken as known", True: "allowed for"})
        table["standard error"] = shares.sem().xs(True, level="doubt")
        print(
            table.rename_axis(index=None, columns=None).to_string(float_format="{:.1%}".format), end="\n\n", flush=True
        )


if __name__ == "__main__":
    main()
