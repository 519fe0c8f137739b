"""A fitted model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec import _checks
from kalrec._checks import Floats
from kalrec.arima._design import transformed
from kalrec.arima._estimates import Estimates
from kalrec.arima._model import Model
from kalrec.arima._prediction import gaussian_predictions, prediction_table, with_future_inputs
from kalrec.arima._record import Record
from kalrec.arima._summary import Summary, summarise, title

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_FORECAST = 10_000_000


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFit:
    """What `fit_arima` returns; not for building by hand.

    Arrays are copies. If `y` was a pandas Series, whatever has names or dates is a Series or a DataFrame.
    """

    _model: Model
    _record: Record
    _estimates: Estimates
    engine: str

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        p, d, q = self._model.order
        return p, d, q

    @property
    def transform(self) -> str | None:
        """What was applied to the output before fitting."""
        return self._model.transform

    @property
    def param_names(self) -> list[str]:
        """ar.L1, ..., ma.L1, ..., mean, drift, each input at each lag (flow, flow.L1, ...), sigma2."""
        return self._model.param_names

    @property
    def params(self) -> Floats | pd.Series:
        """Every estimate, in the order of `param_names`."""
        return self._named(self._estimates.params, slice(None))

    @property
    def bse(self) -> Floats | pd.Series:
        """The standard errors of `params`, from the observed information. All NaN if that is singular."""
        return self._named(self._estimates.bse, slice(None))

    @property
    def ar(self) -> Floats:
        """The AR coefficients."""
        return self._estimates.params[: self._model.order.p].copy()

    @property
    def ma(self) -> Floats:
        """The MA coefficients, with a plus sign, and with no root inside the unit circle."""
        p, _, q = self._model.order
        return self._estimates.params[p : p + q].copy()

    @property
    def mean(self) -> float:
        """The mean of the noise, not an intercept. 0 if the series is differenced."""
        return self._estimate("mean") if self._model.has_mean else 0.0

    @property
    def drift(self) -> float:
        """The mean of the differenced noise or, when d is 0, its slope per step. 0 if not fitted."""
        return self._estimate("drift") if self._model.drift else 0.0

    @property
    def input_coefs(self) -> Floats | pd.Series:
        """The weight of each input at each of its lags."""
        return self._named(self._estimates.params, slice(-1 - len(self._model.terms), -1))

    @property
    def sigma2(self) -> float:
        """The maximum-likelihood estimate of the innovation variance."""
        return float(self._estimates.params[-1])

    @property
    def llf(self) -> float:
        """The exact Gaussian log-likelihood of the transformed series, given its first d usable values."""
        return self._estimates.llf

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood: the usable times, less d."""
        return self._estimates.nobs

    @property
    def aic(self) -> float:
        """Akaike's criterion. The variance counts as a parameter."""
        return -2 * self.llf + 2 * self._estimates.params.size

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for a short record."""
        k = self._estimates.params.size
        return self.aic + 2 * k * (k + 1) / (self.nobs - k - 1) if self.nobs > k + 1 else math.inf

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return -2 * self.llf + math.log(self.nobs) * self._estimates.params.size

    @property
    def converged(self) -> bool:
        """Whether the search ended on a peak."""
        return self._estimates.converged

    @property
    def observed(self) -> Floats | pd.Series:
        """The output on the time grid, in the data's units."""
        return self._record.like_input(self._record.y.copy(), self._record.name)

    @property
    def resid(self) -> Floats | pd.Series:
        """The one-step prediction errors of the transformed series, each scaled to the variance `sigma2`, as R's are.

        NaN where a time does not count, and at the first d that do.
        """
        return self._record.like_input(self._standardised() * math.sqrt(self.sigma2), "resid")

    @property
    def standardized_resid(self) -> Floats | pd.Series:
        """`resid` with unit variance."""
        return self._record.like_input(self._standardised(), "standardized_resid")

    def corr_params(self) -> Floats | pd.DataFrame:
        """The correlations of the estimates."""
        return self._named_matrix(self._correlations())

    def cov_params(self) -> Floats | pd.DataFrame:
        """The covariances of the estimates."""
        return self._named_matrix(self._correlations() * np.outer(self._estimates.bse, self._estimates.bse))

    def predict(self, *, level: float = 0.95) -> pd.DataFrame:
        """The prediction of each time on the grid from the times before it, in the columns of `forecast`."""
        mean, sd = gaussian_predictions(self._model, self._record, self._estimates.params)
        return prediction_table(self._model, self._record, 0, mean, sd, level)

    def forecast(self, steps: int, inputs: Any = None, level: float = 0.95) -> pd.DataFrame:
        """The `steps` times after the grid's last: mean, se, lower and upper, and median after a transform.

        All are in the data's units, and take the estimates and the inputs as known. `inputs` holds future values,
        matched by name and date where they have them and otherwise in order. Dated inputs that reached beyond `y` at
        the fit need not be given again.
        """
        steps = _checks.integer("steps", steps, 1, _LONGEST_FORECAST)
        record = with_future_inputs(self._model, self._record, inputs, steps)
        mean, sd = gaussian_predictions(self._model, record, self._estimates.params, steps)
        return prediction_table(self._model, record, record.y.size, mean[-steps:], sd[-steps:], level)

    def summary(self) -> Summary:
        """The model, the estimates with their standard errors and correlations, and the criteria, as text."""
        criteria = {"log-likelihood": self.llf, "AIC": self.aic, "AICc": self.aicc, "BIC": self.bic}
        return summarise(self._model, self._record, self._estimates, self._correlations(), criteria)

    def __repr__(self) -> str:
        return f"<ArimaFit: {title(self._model, self._record)}; llf {self.llf:.3f}, nobs {self.nobs}>"

    def _estimate(self, name: str) -> float:
        return float(self._estimates.params[self.param_names.index(name)])

    def _standardised(self) -> Floats:
        mean, sd = gaussian_predictions(self._model, self._record, self._estimates.params)
        return (transformed(self._model, self._record) - mean) / sd

    def _correlations(self) -> Floats:
        spread = np.sqrt(self._estimates.covariance.diagonal())
        return self._estimates.covariance / np.outer(spread, spread)

    def _named(self, values: Floats, part: slice) -> Floats | pd.Series:
        if self._record.grid is None:
            return values[part].copy()
        import pandas as pd

        return pd.Series(values[part], self.param_names[part], copy=True)

    def _named_matrix(self, values: Floats) -> Floats | pd.DataFrame:
        if self._record.grid is None:
            return values
        import pandas as pd

        return pd.DataFrame(values, self.param_names, self.param_names)
