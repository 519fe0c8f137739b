"""Fit one model to each of 500 records with gaps, one of which cannot be fitted, and rank them by persistence."""

import warnings

import numpy as np
import pandas as pd
from scipy import signal

import kalrec

rng = np.random.default_rng(1)
truth = pd.Series(rng.uniform(0.3, 0.9, 500), [f"well {number}" for number in range(500)], name="true ar.L1")
levels = pd.DataFrame(
    {well: signal.lfilter([1], [1, -ar], rng.standard_normal(360)) for well, ar in truth.items()},
    pd.date_range("1995-01", periods=360, freq="MS"),
)
levels = levels.mask(rng.random(levels.shape) < 0.2)
levels["well 7"] = 0.0  # a stuck sensor

with warnings.catch_warnings(action="ignore", category=kalrec.KalrecWarning):  # the errors are printed below
    fits = kalrec.fit_many(levels, (1, 0, 0))
print(fits)
print(fits.errors)
print(fits.to_frame()[["ar.L1", "ar.L1_se", "nobs"]].join(truth).nlargest(5, "ar.L1").round(3))
