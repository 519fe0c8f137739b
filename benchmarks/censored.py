"""Non-detects in ARIMA fits: the error of the log-likelihood, false trends, and how often limits hold.

Usage: censored.py [likelihood] [trends] [limits] [--draws N]
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, signal

import kalrec

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from dense import autocovariances
from discrete import integrated_ar1, sampled_censoring

N, BURN_IN = 100, 300
MODELS = {
    "independent": ([], []),
    "AR(1), 0.5": ([0.5], []),
    "AR(1), 0.8": ([0.8], []),
    "AR(1), 0.95": ([0.95], []),
    "ARMA(1,1), 0.7 and 0.3": ([0.7], [0.3]),
}
TREND_AR, LIMITS_AR = 0.5, 0.7
LIMITS = np.repeat([0.5, -0.5], N // 2)  # in standard deviations: 69% are censored, and then 31%


def series(ar: list[float], ma: list[float], rng: np.random.Generator) -> np.ndarray:
    return signal.lfilter(np.r_[1, ma], np.r_[1, np.negative(ar)], rng.standard_normal(BURN_IN + N))[BURN_IN:]


def likelihood_error(ar: list[float], ma: list[float], share: float, rng: np.random.Generator) -> float:
    """At the estimates, against quadrature for an AR(1), and otherwise the GHK simulator on the dense covariance."""
    truth = series(ar, ma, rng)
    y = np.maximum(truth, np.quantile(truth, share))
    below = truth < y
    fit = kalrec.fit_arima(y, (len(ar), 0, len(ma)), censored=below)
    if not ma:
        return fit.llf - integrated_ar1(y, below, fit.ar.sum(), fit.mean, fit.sigma2, 300)
    cov = fit.sigma2 * linalg.toeplitz(autocovariances(fit.ar, fit.ma, N))
    return fit.llf - sampled_censoring(np.full(N, fit.mean), cov, y, np.where(below, -np.inf, np.nan), y, 2**15)[0]


def likelihood(draws: int) -> None:
    rng, draws = np.random.default_rng(0), max(draws // 20, 1)
    print(
        f"The log-likelihood's error, median and largest of {draws} series\n\n| noise | 20% censored | 50% censored |"
    )
    for name, (ar, ma) in MODELS.items():
        errors = [np.abs([likelihood_error(ar, ma, share, rng) for _ in range(draws)]) for share in (0.2, 0.5)]
        print(f"| {name} | " + " | ".join(f"{np.median(each):.3f}, {each.max():.3f}" for each in errors) + " |")


def trends(draws: int) -> None:
    rng, found, held, seconds = np.random.default_rng(1), [], [], 0.0
    for _ in range(draws):
        truth = np.exp(series([TREND_AR], [], rng) * np.sqrt(1 - TREND_AR**2))
        y = np.maximum(truth, np.exp(LIMITS))
        below, options = truth < y, {"order": (1, 0, 0), "drift": True, "transform": "log"}
        seconds -= time.process_time()
        kept = kalrec.fit_arima(y, censored=below, **options)
        seconds += time.process_time()
        replaced = [kalrec.fit_arima(np.where(below, each, y), **options) for each in (truth, y / 2, y, np.nan)]
        found.append([abs(fit.drift) > 1.96 * fit.bse[-2] for fit in (replaced[0], kept, *replaced[1:])])
        filled = kept.interpolate()
        held.extend(((filled["lower"] <= truth) & (truth <= filled["upper"]))[below])
    print(f"\nTrends found at 5% in {draws} series that have none\n")
    print("| nothing censored | keep | half | limit | missing |")
    print("| " + " | ".join(f"{share:.1%}" for share in np.mean(found, axis=0)) + " |")
    print(f"\nThe fills' 95% limits hold {np.mean(held):.1%}, and a censored fit takes {seconds / draws:.2f} CPU s.")


def limits(draws: int) -> None:
    """Eight years of a monthly lognormal AR(1), half censored and a fifth missing, and four months to come."""
    rng, months, rows = np.random.default_rng(2), pd.period_range("2001-01", periods=N - 4, freq="M"), []
    for _ in range(draws):
        values = np.exp(series([LIMITS_AR], [], rng) * np.sqrt(1 - LIMITS_AR**2))
        truth, future = pd.Series(values[:-4], months), values[-4:]
        y, yearly = truth.mask(rng.random(truth.size) < 0.2), truth.groupby(months.year).sum()
        for method, data, flags in (
            ("nothing censored", y, None),
            ("keep", y.clip(lower=1), y < 1),
            ("half", y.mask(y < 1, 0.5), None),
        ):
            fit = kalrec.fit_arima(data, (1, 0, 0), transform="log", censored=flags)
            ahead, years = within(fit.forecast(4), future), fit.totals("year", n_paths=400, rng=rng)
            uncertain = (years["se"] > 1e-9 * years["mean"]).to_numpy()
            row = {"1 ahead": ahead[0], "4 ahead": ahead[3], "yearly totals": within(years, yearly)[uncertain].mean()}
            rows.append(pd.Series(row, name=method, dtype=float))
    print(f"\nHow often 95% limits hold in {draws} series, in percent\n")
    print((100 * pd.DataFrame(rows).groupby(level=0, sort=False).mean()).round(1).to_string())


def within(table: pd.DataFrame, truth: ArrayLike) -> np.ndarray:
    return (table["lower"].to_numpy() <= np.asarray(truth)) & (np.asarray(truth) <= table["upper"].to_numpy())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["likelihood", "trends", "limits"])
    parser.add_argument("--draws", type=int, default=400)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    for part in arguments.parts:
        {"likelihood": likelihood, "trends": trends, "limits": limits}[part](arguments.draws)
