"""How often the checks on a fit reject a correct model at the 5% level, under several patterns of gaps."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import signal

import kalrec
from kalrec.arima._result.diagnostics import diagnose

DRAWS, BURN_IN = 2000, 200
MODELS = {"AR(1)": ([0.7], []), "ARMA(2,1)": ([1.2, -0.4], [0.4])}
rng = np.random.default_rng(0)

Sampling = Callable[[int], np.ndarray]


def at_random(share: float) -> Sampling:
    return lambda n: rng.random(n) >= share


def weekly(jitter: int) -> Sampling:
    return lambda n: np.isin(np.arange(n), np.arange(0, n, 7) + rng.integers(-jitter, jitter + 1, -(-n // 7)))


def rejected(ar: list[float], ma: list[float], n: int, sampling: Sampling) -> np.ndarray:
    y = signal.lfilter(np.r_[1, ma], np.r_[1, np.negative(ar)], rng.standard_normal(BURN_IN + n))[BURN_IN:]
    fit = kalrec.fit_arima(np.where(sampling(n), y, np.nan), (len(ar), 0, len(ma)))
    checks = diagnose(fit.standardized_resid, n_arma_params=len(ar) + len(ma))
    return np.less([checks.whiteness_pvalue, checks.normality_pvalue], 0.05)


if __name__ == "__main__":
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    print(f"| Gaps | Times | {' | '.join(MODELS)} |\n|---|---|---|---|")
    for name, n, sampling in [
        ("none", 100, at_random(0)),
        ("60%", 100, at_random(0.6)),
        ("60%", 300, at_random(0.6)),
        ("60%", 1000, at_random(0.6)),
        ("82%", 1461, at_random(0.82)),
        ("95%", 1000, at_random(0.95)),
        ("95%", 4000, at_random(0.95)),
        ("weekly samples", 1000, weekly(0)),
        ("weekly, give or take a day", 1000, weekly(1)),
    ]:
        rates = [100 * np.mean([rejected(*model, n, sampling) for _ in range(DRAWS)], 0) for model in MODELS.values()]
        print(f"| {name} | {n:,} | " + " | ".join("{:.1f} / {:.1f}".format(*rate) for rate in rates) + " |", flush=True)
