"""The bounded optimiser that the nonlinear and linear state-space models share. It knows no model.

parameters = {"mean": Parameter(0.0), "variance": Parameter(1.0, log=True)}
best = maximise_likelihood(lambda p: norm.logpdf(z, p["mean"], p["variance"] ** 0.5), parameters, starts=3, rng=0)
best.params, best.bse, best.llf
"""

from kalrec._core.optimiser.estimate import Optimum, Options, least_squares, maximise_likelihood
from kalrec._core.optimiser.space import Parameter

__all__ = ["Optimum", "Options", "Parameter", "least_squares", "maximise_likelihood"]
