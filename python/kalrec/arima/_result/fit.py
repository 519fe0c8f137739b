"""A fitted model."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.levels import Level, limits, single_level
from kalrec._core.record import Record, source_names
from kalrec._core.text import Summary
from kalrec._core.types import Rng, SeriesLike, TableLike
from kalrec.arima._estimate.criteria import criteria
from kalrec.arima._estimate.estimates import Estimates
from kalrec.arima._outliers.search import FALSE_ALARMS, Found, find_outliers
from kalrec.arima._outliers.table import outlier_table
from kalrec.arima._predict.append import appended
from kalrec.arima._predict.future_inputs import with_future_inputs
from kalrec.arima._predict.mixture import Mixture
from kalrec.arima._predict.posterior import Draw, as_known, for_few_gaps, posterior
from kalrec.arima._predict.prediction import (
    forecast_fan,
    gaussian_predictions,
    loglike,
    mixture_table,
    prediction_table,
    warn_of_undetermined_seasons,
)
from kalrec.arima._result.gains import long_run_gains
from kalrec.arima._result.selection import Candidate, Selection
from kalrec.arima._result.storage import write_fit
from kalrec.arima._result.summary import as_html, summarise, title
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.transform import transformed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from kalrec.arima._result.diagnostics import Diagnostics

LONGEST_FORECAST = 10_000_000
MOST_DRAWN_VALUES = 200_000_000


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFit:
    """A fitted regression with ARIMA noise, as `fit_arima`, `auto_arima` and `load` return it.

    No method changes a fit, and the arrays that it gives are copies. If ``y`` was a pandas Series, whatever has names
    or dates is a Series or a DataFrame.

    Attributes
    ----------
    engine : {"fast", "damsleth", "as154"}
        The code that computed the likelihood.

    Examples
    --------
    >>> import kalrec
    >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
    >>> fit = kalrec.fit_arima(level, (1, 0, 1))
    >>> fit
    <ArimaFit: level_ft: ARIMA(1,0,1); llf -103.245, nobs 98>
    """

    _model: Specification
    _record: Record
    _estimates: Estimates
    engine: str
    _selection: Selection | None = None

    @property
    def title(self) -> str:
        """The model in one line, as it heads the summary and the chart.

        Examples
        --------
        >>> import kalrec
        >>> passengers = kalrec.datasets.load("air_passengers")["passengers"]
        >>> fit = kalrec.fit_arima(passengers, (0, 1, 1), seasonal_order=(0, 1, 1, 12), transform="log")
        >>> fit.title
        'log(passengers): ARIMA(0,1,1)(0,1,1)[12]'
        """
        return title(self._model, self._record)

    @property
    def order(self) -> tuple[int, int, int]:
        """The order (p, d, q): the number of AR terms, of differences and of MA terms.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.order
        (1, 0, 1)
        """
        return self._model.order[:3]

    @property
    def seasonal_order(self) -> tuple[int, int, int, int] | None:
        """The seasonal order (P, D, Q, s), or None if the model has no seasonal terms.

        Examples
        --------
        >>> import kalrec
        >>> passengers = kalrec.datasets.load("air_passengers")["passengers"]
        >>> fit = kalrec.fit_arima(passengers, (0, 1, 1), seasonal_order=(0, 1, 1, 12), transform="log")
        >>> fit.seasonal_order
        (0, 1, 1, 12)
        """
        return self._model.seasonal[:4] if self._model.seasonal.period else None

    @property
    def transform(self) -> str | None:
        """What was applied to the output before fitting: None, "log" or "boxcox".

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> kalrec.fit_arima(level, (1, 0, 0), transform=0.5).transform
        'boxcox'
        """
        power = self._model.power
        return None if power is None else "boxcox" if power else "log"

    @property
    def boxcox_power(self) -> float | None:
        """The power of the transform, whether it was given or estimated.

        It is 0 for the logarithm, and None without a transform.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> round(kalrec.fit_arima(nile, (1, 0, 0), transform="boxcox").boxcox_power, 1)
        0.8
        """
        return self._model.power

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, in the order of `params`.

        They are those of ar.L1, ma.L1, ar.S.L12, ma.S.L12, mean, drift, sin1, cos1, flow, flow.L1 and so on that the
        model has. Last come measurement_variance, if it is there, and sigma2.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air[["temp_f", "wind_mph"]], transform="log")
        >>> fit.param_names
        ['ar.L1', 'mean', 'temp_f', 'wind_mph', 'sigma2']
        """
        return list(self._model.param_names)

    @property
    def params(self) -> Floats | pd.Series:
        """Every estimate, in the order of `param_names`.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.params.round(2).to_dict()
        {'ar.L1': 0.74, 'ma.L1': 0.32, 'mean': 579.06, 'sigma2': 0.47}
        """
        return self._named(self._estimates.params, slice(None))

    @property
    def bse(self) -> Floats | pd.Series:
        """The standard errors of `params`, from the observed information.

        They are NaN if that is singular, and for a parameter that is fixed.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.bse.round(2).to_dict()
        {'ar.L1': 0.08, 'ma.L1': 0.11, 'mean': 0.35, 'sigma2': 0.07}
        """
        return self._named(self._estimates.bse, slice(None))

    @property
    def ar(self) -> Floats:
        """The AR coefficients.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> kalrec.fit_arima(level, (2, 0, 0)).ar.round(2)
        array([ 1.04, -0.25])
        """
        return self._polynomial(0)

    @property
    def ma(self) -> Floats:
        """The MA coefficients, with a plus sign.

        No root is inside the unit circle, unless ``fixed`` puts it there.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.ma.round(2)
        array([0.32])
        """
        return self._polynomial(1)

    @property
    def seasonal_ar(self) -> Floats:
        """The seasonal AR coefficients.

        Examples
        --------
        >>> import kalrec
        >>> passengers = kalrec.datasets.load("air_passengers")["passengers"]
        >>> kalrec.fit_arima(passengers, (0, 1, 1), seasonal_order=(1, 1, 0, 12), transform="log").seasonal_ar.round(2)
        array([-0.47])
        """
        return self._polynomial(2)

    @property
    def seasonal_ma(self) -> Floats:
        """The seasonal MA coefficients.

        Examples
        --------
        >>> import kalrec
        >>> passengers = kalrec.datasets.load("air_passengers")["passengers"]
        >>> fit = kalrec.fit_arima(passengers, (0, 1, 1), seasonal_order=(0, 1, 1, 12), transform="log")
        >>> fit.seasonal_ma.round(2)
        array([-0.56])
        """
        return self._polynomial(3)

    @property
    def mean(self) -> float:
        """The mean of the noise, which is not an intercept.

        It is 0 if the series is differenced.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> round(fit.mean, 1)
        579.1
        """
        return self._estimate("mean") if self._model.has_mean else 0.0

    @property
    def drift(self) -> float:
        """The trend's slope per step or, if d + D is 2 or more, its derivative of that order.

        It is 0 if no drift was fitted.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> round(kalrec.fit_arima(level, (2, 0, 0), drift=True).drift, 3)
        -0.022
        """
        return self._estimate("drift") if self._model.drift else 0.0

    @property
    def input_names(self) -> list[str]:
        """The inputs that `forecast` and `append` need.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air[["temp_f", "wind_mph"]], transform="log")
        >>> fit.input_names
        ['temp_f', 'wind_mph']
        """
        return source_names(self._record.inputs, self._record.categories)

    @property
    def categories(self) -> dict[str, tuple[str, ...]]:
        """The labels of each categorical input, with the reference first.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> breeze = air["wind_mph"].gt(10).map({False: "calm", True: "windy"}).rename("breeze")
        >>> kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=breeze).categories
        {'breeze': ('calm', 'windy')}
        """
        return dict(self._record.categories)

    @property
    def input_coefs(self) -> Floats | pd.Series:
        """The weight of each input at each of its lags.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air["temp_f"], lags=[0, 1])
        >>> fit.input_coefs.round(1).to_dict()
        {'temp_f': 2.3, 'temp_f.L1': 0.1}
        """
        return self._named(self._estimates.params, self._model.input_weights)

    @property
    def gains(self) -> pd.DataFrame:
        """A table of each input's long-run ``gain``, with its ``se``.

        The gain is the final effect of a rise of one unit that lasts.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air["temp_f"], lags=[0, 1]).gains.round(2)
                gain    se
        input
        temp_f  2.43  0.27
        """
        import pandas as pd

        gains = long_run_gains(self._model, self._estimates)
        return pd.DataFrame(list(gains.values()), pd.Index(list(gains), name="input"), ["gain", "se"], float)

    @property
    def sigma2(self) -> float:
        """The maximum-likelihood estimate of the innovation variance.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> round(fit.sigma2, 3)
        0.475
        """
        return self._model.sigma2(self._estimates.params)

    @property
    def measurement_variance(self) -> float:
        """The variance of the measurement errors, on the transformed scale.

        It is 0 if the model has none.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> round(kalrec.fit_arima(nile, (0, 1, 0), measurement_error=True).measurement_variance, -2)
        15100.0
        """
        return self._estimate("measurement_variance") if self._model.measurement_error else 0.0

    @property
    def llf(self) -> float:
        """The exact Gaussian log-likelihood of the transformed series, given the values that fix its levels.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> round(fit.llf, 2)
        -103.25
        """
        return self._estimates.llf

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood: the usable times, less the d + D s that fix the levels.

        Examples
        --------
        >>> import kalrec
        >>> passengers = kalrec.datasets.load("air_passengers")["passengers"]
        >>> fit = kalrec.fit_arima(passengers, (0, 1, 1), seasonal_order=(0, 1, 1, 12), transform="log")
        >>> len(passengers), fit.nobs
        (144, 131)
        """
        return self._estimates.nobs

    @property
    def aic(self) -> float:
        """Akaike's information criterion.

        The variance and an estimated Box-Cox power count as parameters.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> round(fit.aic, 2)
        214.49
        """
        return self._criterion("aic")

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for a short record.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> round(fit.aicc, 2)
        214.92
        """
        return self._criterion("aicc")

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> round(fit.bic, 2)
        224.83
        """
        return self._criterion("bic")

    @property
    def converged(self) -> bool:
        """Whether the search ended at a maximum.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.converged
        True
        """
        return self._estimates.converged

    @property
    def observed(self) -> Floats | pd.Series:
        """The output on the time grid, in the data's units.

        A censored value is given as its limit, or as the upper one if it has two.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> kalrec.fit_arima(air["ozone_ppb"].dropna(), (1, 0, 0)).observed.iloc[3:6].tolist()
        [18.0, nan, 28.0]
        """
        return self._record.like_input(self._record.y.copy(), self._record.name)

    @property
    def n_censored(self) -> int:
        """The number of values that are known only by their limits.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> ozone = air["ozone_ppb"]
        >>> fit = kalrec.fit_arima(ozone.clip(lower=10), (1, 0, 0), censored=ozone < 10, transform="log")
        >>> fit.n_censored
        10
        """
        return int(self._record.censored.sum())

    @property
    def censoring(self) -> pd.DataFrame:
        """A table of the ``lower`` and the ``upper`` limit at each time.

        A limit is infinite on an open side, and both are NaN where the value is not censored.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> ozone = air["ozone_ppb"]
        >>> fit = kalrec.fit_arima(ozone.clip(lower=10), (1, 0, 0), censored=ozone < 10, transform="log")
        >>> fit.censoring.iloc[7:9]
                    lower  upper
        date
        1973-05-08    NaN    NaN
        1973-05-09   -inf   10.0
        """
        import pandas as pd

        return pd.DataFrame(self._record.limits.T, self._record.labels(0, len(self._record)), ["lower", "upper"])

    @property
    def resid(self) -> Floats | pd.Series:
        """The one-step prediction errors of the transformed series, each scaled to the variance `sigma2`, as R's are.

        They are NaN where a time does not count, and at the times that fix the levels. That of a censored value is
        drawn within its limits, with a fixed seed, so that under the model they are all independent and normal.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.resid.tail(3).round(2).to_dict()
        {1970: -0.62, 1971: 0.84, 1972: 0.01}
        """
        return self._record.like_input(self._standardised() * math.sqrt(self.sigma2), "resid")

    @property
    def standardized_resid(self) -> Floats | pd.Series:
        """The errors of `resid`, scaled to a variance of 1.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.standardized_resid.tail(3).round(2).to_dict()
        {1970: -0.89, 1971: 1.22, 1972: 0.02}
        """
        return self._record.like_input(self._standardised(), "standardized_resid")

    @property
    def candidates(self) -> pd.DataFrame | None:
        """A table of the models that `auto_arima` compared, with the chosen one first.

        Any warning or failure is in the column ``note``. A fit that was not chosen in that way has None.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> kalrec.auto_arima(level, d=0, drift=False).candidates[["order", "bic"]].head(2).round(1)
               order    bic
        0  (1, 0, 1)  224.8
        1  (2, 0, 0)  225.6
        """
        if self._selection is None:
            return None
        import pandas as pd

        return pd.DataFrame(self._selection.candidates, columns=Candidate._fields).astype({"nobs": "Int64"})

    def diagnose(self, lags: int | None = None) -> Diagnostics:
        """Test whether the innovations are white and normal.

        Gaps do not upset the tests.

        Parameters
        ----------
        lags : int, optional
            The longest lag to test. By default there are ten correlations, or as many as cover two seasons.

        Returns
        -------
        Diagnostics
            The two tests, and the correlations of the innovations.

        References
        ----------
        Ljung, G. M. and Box, G. E. P. (1978). On a measure of lack of fit in time series models. *Biometrika* 65,
        297-303.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> checks = fit.diagnose()
        >>> round(checks.whiteness_pvalue, 2), round(checks.normality_pvalue, 2)
        (0.77, 0.82)
        """
        from kalrec.arima._result.diagnostics import diagnose

        model = self._model
        fitted = len(set(model.arma_names) - dict(model.fixed).keys())
        # A measurement variance shapes the correlations as an MA term does.
        fitted += model.measurement_error and "measurement_variance" not in dict(model.fixed)
        return diagnose(self._standardised(), n_arma_params=fitted, lags=lags, period=model.seasonal.period)

    def outliers(self, *, alpha: float = FALSE_ALARMS, search: bool = True) -> pd.DataFrame:
        """Spikes, level shifts and temporary changes, found through any gaps. The fit itself is not changed.

        If the model was chosen, the search chooses it again with the outliers, which may have distorted it.

        Parameters
        ----------
        alpha : float
            The greatest share of clean Gaussian series in which any is to be found.
        search : bool
            If False, give only those that the model has, from fitting with ``outliers=True``.

        Returns
        -------
        pandas.DataFrame
            A row for each: its `time`, `kind`, `size` on the transformed scale, and t `statistic`.

        References
        ----------
        Chen and Liu (1993), Journal of the American Statistical Association 88, 284-297.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> found = kalrec.fit_arima(nile, (0, 0, 0)).outliers()
        >>> found["kind"].tolist(), round(found["size"].item())
        (['level shift'], -248)
        """
        if not 0 < checks.real("alpha", alpha) < 1:
            raise InputError(f"alpha must lie between 0 and 1, as 0.05 does, not {alpha}")
        if not checks.flag("search", search):
            found = Found(self._model, self._estimates)
        elif self._selection and self._selection.find_outliers:
            found = self._selection.find_outliers(self._record, alpha)
        else:
            found = find_outliers(self._model, self._record, self._estimates, alpha)
        return outlier_table(found, self._record)

    def corr_params(self) -> Floats | pd.DataFrame:
        """Give the correlations of the estimates.

        Returns
        -------
        ndarray or DataFrame
            A square matrix in the order of `param_names`.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.corr_params().iloc[:2, :2].round(2)
               ar.L1  ma.L1
        ar.L1   1.00  -0.53
        ma.L1  -0.53   1.00
        """
        return self._named_matrix(self._estimates.correlations)

    def cov_params(self) -> Floats | pd.DataFrame:
        """Give the covariances of the estimates.

        Returns
        -------
        ndarray or DataFrame
            A square matrix in the order of `param_names`.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.cov_params().iloc[:2, :2].round(3)
               ar.L1  ma.L1
        ar.L1  0.006 -0.005
        ma.L1 -0.005  0.013
        """
        return self._named_matrix(self._estimates.correlations * np.outer(self._estimates.bse, self._estimates.bse))

    def predict(self, *, level: Level = 0.95) -> pd.DataFrame:
        """Predict each time on the grid from the times before it.

        Parameters
        ----------
        level : float or sequence of float, default 0.95
            The probability that the limits hold. With several, there is a pair of limits for each.

        Returns
        -------
        DataFrame
            A row for each time, with the columns of `forecast`.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.predict().tail(2).round(2)
                mean    se  lower  upper
        year
        1971  579.05  0.69  577.7  580.4
        1972  579.95  0.69  578.6  581.3
        """
        mean, sd = gaussian_predictions(self._model, self._record, self._estimates.params)
        return prediction_table(self._model, self._record, 0, mean, sd, limits(level))

    def forecast(
        self, steps: int, inputs: TableLike | None = None, level: Level = 0.95, *, parameter_uncertainty: bool = False
    ) -> pd.DataFrame:
        """Forecast the times that follow the last one of the grid.

        Parameters
        ----------
        steps : int
            The number of times to forecast.
        inputs : DataFrame, Series, mapping or array_like, optional
            The future values of the inputs, which are taken as known. They are matched by name and date where they have
            them, and otherwise in order. Dated inputs that reached beyond ``y`` at the fit need not be given again.
        level : float or sequence of float, default 0.95
            The probability that the limits hold. Several levels give the columns lower_80, upper_80, lower_95 and so
            on.
        parameter_uncertainty : bool, default False
            Allow for the errors of the estimates. Without this they are taken as known, which makes the limits too
            narrow on a short or sparse record.

        Returns
        -------
        DataFrame
            A row for each time, with the columns mean, se, lower and upper, and median after a transform. All are in
            the data's units.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.forecast(3, level=[0.8, 0.95]).round(2)
                mean    se  lower_80  upper_80  lower_95  upper_95
        year
        1973  579.73  0.69    578.85    580.62    578.38    581.08
        1974  579.56  1.01    578.27    580.85    577.59    581.53
        1975  579.43  1.15    577.96    580.90    577.19    581.68

        A model with inputs needs their future values.

        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air["temp_f"], transform="log")
        >>> fit.forecast(2, {"temp_f": [70, 90]}).round()
                    mean    se  lower  upper  median
        date
        1973-10-01  22.0  14.0    6.0   57.0    19.0
        1973-10-02  81.0  52.0   22.0  215.0    69.0
        """
        steps, ends = checks.integer("steps", steps, 1, LONGEST_FORECAST), limits(level)
        if checks.flag("parameter_uncertainty", parameter_uncertainty):
            return mixture_table(self._model, self._record, len(self._record), self._predictive(steps, inputs), ends)
        record = with_future_inputs(self._model, self._record, inputs, steps)
        mean, sd = gaussian_predictions(self._model, record, self._estimates.params, steps)
        warn_of_undetermined_seasons(self._model, record, self._estimates.params, mean[-steps:], first=record.y.size)
        return prediction_table(self._model, record, record.y.size, mean[-steps:], sd[-steps:], ends)

    def interpolate(self, level: Level = 0.95, *, parameter_uncertainty: bool = False) -> pd.DataFrame:
        """Fill the gaps, by estimating every time on the grid from all the data.

        An observed value comes back as it is, with a standard error of 0, unless the model has measurement error: these
        are estimates of the true values. A censored value is estimated within its limits. A gap at which a needed input
        is missing stays NaN, with a warning.

        Parameters
        ----------
        level : float or sequence of float, default 0.95
            The probability that the limits hold. With several, there is a pair of limits for each.
        parameter_uncertainty : bool, default False
            Allow for the errors of the estimates, which are otherwise taken as known.

        Returns
        -------
        DataFrame
            A row for each time on the grid, with the columns of `forecast`.

        See Also
        --------
        totals : Sum the filled record, with limits that allow for the correlation of neighbouring fills.

        Examples
        --------
        The ozone of 5 May is missing.

        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air[["temp_f", "wind_mph"]], transform="log")
        >>> fit.interpolate().iloc[3:6].round(1)
                    mean   se  lower  upper  median
        date
        1973-05-04  18.0  0.0   18.0   18.0    18.0
        1973-05-05   9.3  5.5    2.7   23.5     8.0
        1973-05-06  28.0  0.0   28.0   28.0    28.0
        """
        from kalrec.arima._predict.filling import interpolated  # scipy.signal is slow to import

        draws = self._draws if checks.flag("parameter_uncertainty", parameter_uncertainty) else []
        return interpolated(self._model, self._record, self._estimates.params, limits(level), draws)

    def simulate(
        self,
        steps: int,
        n_paths: int,
        rng: Rng | None = None,
        *,
        inputs: TableLike | None = None,
        whole_record: bool = False,
        parameter_uncertainty: bool = False,
    ) -> Floats | pd.DataFrame:
        """Draw paths of the future and, if asked, of the gaps.

        Parameters
        ----------
        steps : int
            The number of times to draw after the last one of the grid. With `whole_record` it may be 0.
        n_paths : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. Without one, each call draws afresh.
        inputs : DataFrame, Series, mapping or array_like, optional
            The future values of the inputs, as in `forecast`.
        whole_record : bool, default False
            Start each path at the grid's first time, and fill the gaps as `interpolate` describes them. Sums over such
            paths give an interval for a total, such as an annual load.
        parameter_uncertainty : bool, default False
            Let the paths differ in their parameters too.

        Returns
        -------
        ndarray or DataFrame
            The paths in the data's units, with a row for each time and a column for each path.

        Examples
        --------
        This is the chance that the lake falls below 578 feet in the next ten years.

        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> paths = fit.simulate(10, 10_000, rng=1)
        >>> print((paths.min() < 578).mean().round(1))
        0.5
        """
        from kalrec.arima._predict.filling import future_paths, posterior_paths, whole_paths  # slow to import

        whole_record, rng = checks.flag("whole_record", whole_record), checks.generator("rng", rng)
        steps = checks.integer("steps", steps, int(not whole_record), LONGEST_FORECAST)
        n_paths, n = checks.integer("n_paths", n_paths, 1), self._record.y.size
        first = 0 if whole_record else n
        if (n + steps - first) * n_paths > MOST_DRAWN_VALUES:
            raise InputError(f"the paths would hold more than {MOST_DRAWN_VALUES:,} values: draw them in batches")
        record = with_future_inputs(self._model, self._record, inputs, steps)
        parts = self._model, record, self._estimates.params
        if checks.flag("parameter_uncertainty", parameter_uncertainty):
            paths = posterior_paths(*parts, self._draws, first, n + steps, n_paths, rng)
        elif self.n_censored:
            paths = posterior_paths(*parts, as_known(self._model, parts[2]), first, n + steps, n_paths, rng)
        else:
            paths = (whole_paths if whole_record else future_paths)(*parts, steps, n_paths, rng)
        if record.grid is None:
            return paths
        import pandas as pd

        return pd.DataFrame(paths, record.labels(first, n + steps), copy=False).rename_axis(columns="path")

    def totals(
        self,
        by: str = "year",
        *,
        times: SeriesLike = 1.0,
        level: Level = 0.95,
        n_paths: int = 2000,
        rng: Rng | None = None,
        parameter_uncertainty: bool = True,
    ) -> pd.DataFrame:
        """Sum the filled record by period, with limits.

        An estimated measurement variance counts as variation of the series, and only a fixed one is left out.

        Parameters
        ----------
        by : {"year", "water-year", "quarter", "month", "day", "all"}, default "year"
            The periods to sum over.
        times : float, array_like or Series, default 1
            Each value is first multiplied by this. A concentration times the flow gives a load.
        level : float or sequence of float, default 0.95
            The probability that the limits hold. With several, there is a pair of limits for each.
        n_paths : int, default 2000
            The number of draws of the gaps, from which the standard errors and the limits come.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. Without one, each call draws afresh.
        parameter_uncertainty : bool, default True
            Let the draws allow for the errors of all the estimates.

        Returns
        -------
        DataFrame
            A row for each period, with these columns.

            - ``mean`` is the sum of the filled means, and ``se``, ``lower`` and ``upper`` are from the draws.
            - ``n_times`` and ``n_observed`` count the period's steps and samples. If any value is censored,
              ``n_censored`` counts those among the samples.
            - ``whole`` is False if the record covers only a part of the period.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air[["temp_f", "wind_mph"]], transform="log")
        >>> fit.totals("month", rng=1)[["mean", "n_times", "n_observed"]].round()
                   mean  n_times  n_observed
        month
        1973-05   673.0       31          26
        1973-06  1163.0       30           9
        1973-07  1765.0       31          26
        1973-08  1843.0       31          26
        1973-09   940.0       30          29
        """
        from kalrec.arima._predict.totals import totals

        n_paths, rng = checks.integer("n_paths", n_paths, 2), checks.generator("rng", rng)
        model, params = self._model, self._estimates.params
        if checks.flag("parameter_uncertainty", parameter_uncertainty):
            draws = self._draws_for_gaps
        else:
            draws = as_known(model, params)
        return totals(model, self._record, params, draws, by, times, limits(level), n_paths, rng)

    def append(self, y: SeriesLike, inputs: TableLike | None = None, *, censored: TableLike | None = None) -> ArimaFit:
        """Add new values to the record, and keep the estimates.

        Parameters
        ----------
        y : array_like or Series
            The new values. Dated ones go to their dates, and may fill old gaps. Others follow the grid's last time.
        inputs : DataFrame, Series, mapping or array_like, optional
            The inputs at those times.
        censored : array_like, Series or DataFrame, optional
            The non-detects in `y`, as in `fit_arima`.

        Returns
        -------
        ArimaFit
            A new fit, whose `llf`, `nobs` and criteria are for the whole record.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> fit.append([580.5]).forecast(1).round(2)
                mean    se   lower   upper
        year
        1974  580.38  0.69  579.03  581.73
        """
        record = appended(self._record, y, inputs, censored)
        if record.lower is not None:
            from kalrec.arima._estimate.censored import check_supported  # slow to import

            check_supported(self._model, self.engine)
        llf, nobs = loglike(self._model, record, self._estimates.params)
        return replace(self, _record=record, _estimates=self._estimates._replace(llf=llf, nobs=nobs))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its data as JSON, for `kalrec.load`.

        Parameters
        ----------
        path : str or path
            The file to write. An existing file is replaced whole or not at all.

        Examples
        --------
        >>> import tempfile
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/huron.json")
        ...     print(kalrec.load(f"{folder}/huron.json"))
        <ArimaFit: level_ft: ARIMA(1,0,1); llf -103.245, nobs 98>
        """
        write_fit(path, self._model, self._record, self._estimates, self.engine)

    def plot(
        self,
        steps: int = 0,
        *,
        inputs: TableLike | None = None,
        filled: bool = False,
        level: float = 0.95,
        title: str | None = None,
        label: str | None = None,
        outliers: bool = False,
        parameter_uncertainty: bool = False,
    ) -> Figure:
        """Draw the series with its one-step predictions or its filled record, above its residuals.

        Parameters
        ----------
        steps : int, default 0
            The number of times to forecast as well.
        inputs : DataFrame, Series, mapping or array_like, optional
            The future values of the inputs, as in `forecast`.
        filled : bool, default False
            Draw the filled record in place of the predictions.
        level : float, default 0.95
            The probability that the limits hold.
        title : str, optional
            The title. The default is the fit's `title`.
        label : str, optional
            The label of the vertical axis, with the units.
        outliers : bool, default False
            Also mark any outliers that the method of that name finds. The model's own are always marked.
        parameter_uncertainty : bool, default False
            Allow for the errors of the estimates in the forecast and the fills.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> figure = fit.plot(10, label="Level (ft)")
        >>> figure.savefig("huron.png")  # doctest: +SKIP
        """
        from kalrec.plot import fit_chart

        steps, filled = checks.integer("steps", steps, 0), checks.flag("filled", filled)
        level = single_level(level)
        uncertain = checks.flag("parameter_uncertainty", parameter_uncertainty)
        estimates = self.interpolate(level, parameter_uncertainty=uncertain) if filled else self.predict(level=level)
        forecast = partial(self.forecast, steps, inputs, parameter_uncertainty=uncertain)
        floor, ceiling = self._record.limits
        return fit_chart(
            estimates.assign(observed=np.asarray(self.observed), floor=floor, ceiling=ceiling),
            self._standardised(),
            forecast_fan(forecast, level) if steps else {},
            title=self.title if title is None else str(title),
            label=self._record.name or "y" if label is None else str(label),
            filled=filled,
            logarithmic=self.transform == "log",
            outliers=self.outliers(search=checks.flag("outliers", outliers)).set_index("time")["kind"],
            level=level,
        )

    def summary(self) -> Summary:
        """Show the model, the estimates with their standard errors and correlations, and the criteria, as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> print(kalrec.fit_arima(level, (0, 1, 0), drift=True).summary())
        level_ft: ARIMA(0,1,0) with drift
        98 times, 1875 to 1972 every 1 year: 97 in the likelihood, 1 fixing the start
        <BLANKLINE>
                    estimate   std. error         z   P>|z|
        drift     -0.0043299      0.07566     -0.06   0.954
        sigma2      0.555291      0.07974
        <BLANKLINE>
        Correlations of the estimates
                 drift
        sigma2   0.000
        <BLANKLINE>
        log-likelihood -109.106   AIC 222.212   AICc 222.340   BIC 227.362
        """
        return summarise(self._model, self._record, self._estimates, self._criteria(), self._selection)

    def __repr__(self) -> str:
        return f"<ArimaFit: {self.title}; llf {self.llf:.3f}, nobs {self.nobs}>"

    def _repr_html_(self) -> str:
        return as_html(self._model, self._record, self._estimates, self._criteria())

    @cached_property
    def _draws(self) -> list[Draw]:
        """The seed is fixed, so that a forecast is the same at every call."""
        if self.n_censored:
            from kalrec.arima._predict.censored import censored_posterior  # slow to import

            return censored_posterior(self._model, self._record, self._estimates, np.random.default_rng(0))
        return posterior(self._model, self._record, self._estimates, np.random.default_rng(0))

    @cached_property
    def _draws_for_gaps(self) -> list[Draw]:
        return for_few_gaps(self._model, self._record, self._estimates) or self._draws

    def _predictive(self, steps: int, inputs: TableLike | None) -> Mixture:
        """The distribution of the transformed future, with the parameters integrated out."""
        from kalrec.arima._predict.filling import unknowns_of  # scipy.signal is slow to import

        record = with_future_inputs(self._model, self._record, inputs, steps)
        future = np.arange(len(record) + steps) >= len(record)
        mixture = unknowns_of(self._model, record, future, future).distribution(self._draws)
        warn_of_undetermined_seasons(self._model, record, self._estimates.params, mixture.centre[0], len(record))
        return mixture

    def _criterion(self, name: str) -> float:
        return criteria(self.llf, self.nobs, self._model.n_estimated)[name]

    def _criteria(self) -> dict[str, float]:
        return {"log-likelihood": self.llf, "AIC": self.aic, "AICc": self.aicc, "BIC": self.bic}

    def _polynomial(self, number: int) -> Floats:
        return self._estimates.params[self._model.structure.polynomials[number]].copy()

    def _estimate(self, name: str) -> float:
        return float(self._estimates.params[self._model.param_names.index(name)])

    def _standardised(self) -> Floats:
        mean, sd = gaussian_predictions(self._model, self._record, self._estimates.params)
        if self.n_censored:
            from kalrec.arima._predict.censored import quantile_residuals  # slow to import

            return quantile_residuals(self._model, self._record, mean, sd)
        return (transformed(self._record, self._model.power) - mean) / sd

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
