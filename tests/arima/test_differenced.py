"""A seasonal search on a complete record takes the differences first, which must leave the likelihood as it is."""

import numpy as np
import pytest
from scipy import signal

import dense
import kalrec


@pytest.mark.parametrize("case", ["complete", "gaps at the ends", "a gap inside", "measurement error", "fixed"])
@pytest.mark.parametrize(("d", "seasonal_d"), [(1, 0), (0, 1), (1, 1), (0, 2)])
def test_a_seasonal_fit_has_the_dense_likelihood_of_its_estimates(d, seasonal_d, case):
    rng = np.random.default_rng(10 * d + seasonal_d)
    x, noise = rng.normal(size=90), signal.lfilter([1], np.convolve([1, -0.6], [1, 0, 0, 0, -0.4]), rng.normal(size=90))
    for lag in [1] * d + [4] * seasonal_d:
        noise = signal.lfilter([1], [1, *[0] * (lag - 1), -1], noise)
    y = 500 + 2 * x + noise + (case == "measurement error") * rng.normal(size=90)
    y[{"gaps at the ends": [0, 1, 89], "a gap inside": [40]}.get(case, [])] = np.nan
    fit = kalrec.fit_arima(
        y,
        (1, d, 0),
        seasonal_order=(1, seasonal_d, 0, 4),
        inputs=x,
        measurement_error=case == "measurement error",
        fixed={"sigma2": 1.2} if case == "fixed" else None,
        start={"ar.L1": 0.5, "ar.S.L4": 0.3},  # which leads through the general search
    )
    weight = fit.params[list(fit.param_names).index("x0")]
    assert fit.llf == pytest.approx(dense.condition_fit(fit, y - weight * x)[0], abs=1e-6)
