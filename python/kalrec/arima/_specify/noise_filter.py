"""The noise model with its polynomials multiplied out, as the kernels take it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned


class Predictions(NamedTuple):
    """Each value given those before it, and the state after the last. Variances are in units of sigma2."""

    mean: Floats
    variance: Floats
    next_state: Floats
    next_cov: Floats  # a lower triangle

    @property
    def diffuse(self) -> NDArray[np.bool_]:
        """The times whose level the earlier observations leave undetermined. The kernel marks them with -1."""
        return self.variance < 0


class NoiseFilter(NamedTuple):
    """The kernels' first three arguments. The properties name the parts of `coefs`, which may have a column a model."""

    ar_degree: int
    coefs: Floats  # laid out by fortran/kernels/arima/model/structure.f90
    delta: Floats  # the differences, as 1 - delta[0] B - ...

    @property
    def ar(self) -> Floats:
        return self.coefs[: self.ar_degree]

    @property
    def ma(self) -> Floats:
        return self.coefs[self.ar_degree : -2]

    @property
    def variance_ratio(self) -> Floats:
        """The measurement variance over the innovation variance."""
        return self.coefs[-2]

    @property
    def known_variance(self) -> Floats:
        """The innovation variance, or 0 if it is to be estimated."""
        return self.coefs[-1]

    def with_ma(self, ma: Floats) -> "NoiseFilter":
        return self._replace(coefs=np.concatenate([self.ar, ma, [self.variance_ratio, self.known_variance]]))

    def predict(self, series: Floats) -> Predictions:
        """For a series with mean zero, in which NaN is missing."""
        return Predictions(*tuned.predict(*self, series))
