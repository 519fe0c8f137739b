"""Information criteria."""

import math


def criteria(llf: float, nobs: int, k: int) -> dict[str, float]:
    """For a log-likelihood of `nobs` terms, with `k` estimated parameters."""
    aic = -2 * llf + 2 * k
    aicc = aic + 2 * k * (k + 1) / (nobs - k - 1) if nobs > k + 1 else math.inf
    return {"aic": aic, "aicc": aicc, "bic": -2 * llf + math.log(nobs) * k}
