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
from kalrec.arima._predict.posterior import Draw, as_known, posterior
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
    """What `fit_arima`, `auto_arima` and `load` return; not for building by hand.

    Arrays are copies. If `y` was a pandas Series, whatever has names or dates is a Series or a DataFrame.
    """

    _model: Specification
    _record: Record
    _estimates: Estimates
    engine: str
    _selection: Selection | None = None

    @property
    def title(self) -> str:
        """The model in one line, as it heads the summary and the chart."""
        return title(self._model, self._record)

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return self._model.order[:3]

    @property
    def seasonal_order(self) -> tuple[int, int, int, int] | None:
        """(P, D, Q, s), or None."""
        return self._model.seasonal[:4] if self._model.seasonal.period else None

    @property
    def transform(self) -> str | None:
        """What was applied to the output before fitting: None, "log" or "boxcox"."""
        power = self._model.power
        return None if power is None else "boxcox" if power else "log"

    @property
    def boxcox_power(self) -> float | None:
        """The transform's power, given or estimated; 0 for the logarithm."""
        return self._model.power

    @property
    def param_names(self) -> list[str]:
        """Those of ar.L1, ma.L1, ar.S.L12, ma.S.L12, mean, drift, sin1, cos1, flow, flow.L1, ... that the model has.

        measurement_variance, if it is there, and sigma2 come last.
        """
        return list(self._model.param_names)

    @property
    def params(self) -> Floats | pd.Series:
        """Every estimate, in the order of `param_names`."""
        return self._named(self._estimates.params, slice(None))

    @property
    def bse(self) -> Floats | pd.Series:
        """The standard errors of `params`, from the observed information. NaN if that is singular, or if fixed."""
        return self._named(self._estimates.bse, slice(None))

    @property
    def ar(self) -> Floats:
        """The AR coefficients."""
        return self._polynomial(0)

    @property
    def ma(self) -> Floats:
        """The MA coefficients, with a plus sign. No root is inside the unit circle, unless `fixed` puts it there."""
        return self._polynomial(1)

    @property
    def seasonal_ar(self) -> Floats:
        """The seasonal AR coefficients."""
        return self._polynomial(2)

    @property
    def seasonal_ma(self) -> Floats:
        """The seasonal MA coefficients."""
        return self._polynomial(3)

    @property
    def mean(self) -> float:
        """The mean of the noise, not an intercept. 0 if the series is differenced."""
        return self._estimate("mean") if self._model.has_mean else 0.0

    @property
    def drift(self) -> float:
        """The trend's slope per step or, if d + D is 2 or more, its derivative of that order. 0 if not fitted."""
        return self._estimate("drift") if self._model.drift else 0.0

    @property
    def input_names(self) -> list[str]:
        """The inputs that `forecast` and `append` need."""
        return source_names(self._record.inputs, self._record.categories)

    @property
    def categories(self) -> dict[str, tuple[str, ...]]:
        """The labels of each categorical input, with the reference first."""
        return dict(self._record.categories)

    @property
    def input_coefs(self) -> Floats | pd.Series:
        """The weight of each input at each of its lags."""
        return self._named(self._estimates.params, self._model.input_weights)

    @property
    def gains(self) -> pd.DataFrame:
        """The long-run `gain` of each input, with its `se`: the final effect of a rise of one unit that lasts."""
        import pandas as pd

        gains = long_run_gains(self._model, self._estimates)
        return pd.DataFrame(list(gains.values()), pd.Index(list(gains), name="input"), ["gain", "se"], float)

    @property
    def sigma2(self) -> float:
        """The maximum-likelihood estimate of the innovation variance."""
        return self._model.sigma2(self._estimates.params)

    @property
    def measurement_variance(self) -> float:
        """The variance of the measurement errors, on the transformed scale. 0 if the model has none."""
        return self._estimate("measurement_variance") if self._model.measurement_error else 0.0

    @property
    def llf(self) -> float:
        """The exact Gaussian log-likelihood of the transformed series, given the values that fix its levels."""
        return self._estimates.llf

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood: the usable times, less the d + D s that fix the levels."""
        return self._estimates.nobs

    @property
    def aic(self) -> float:
        """Akaike's criterion. The variance and an estimated Box-Cox power count as parameters."""
        return self._criterion("aic")

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for a short record."""
        return self._criterion("aicc")

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return self._criterion("bic")

    @property
    def converged(self) -> bool:
        """Whether the search ended at a maximum."""
        return self._estimates.converged

    @property
    def observed(self) -> Floats | pd.Series:
        """The output on the time grid, in the data's units. A censored value is its limit, or its upper one of two."""
        return self._record.like_input(self._record.y.copy(), self._record.name)

    @property
    def n_censored(self) -> int:
        """The number of values that are known only by their limits."""
        return int(self._record.censored.sum())

    @property
    def censoring(self) -> pd.DataFrame:
        """The `lower` and `upper` limit at each time: infinite on an open side, and NaN unless it is censored."""
        import pandas as pd

        return pd.DataFrame(self._record.limits.T, self._record.labels(0, len(self._record)), ["lower", "upper"])

    @property
    def resid(self) -> Floats | pd.Series:
        """The one-step prediction errors of the transformed series, each scaled to the variance `sigma2`, as R's are.

        NaN where a time does not count, and at those that fix the levels. That of a censored value is drawn within its
        limits, with a fixed seed, so that under the model they are all independent and normal.
        """
        return self._record.like_input(self._standardised() * math.sqrt(self.sigma2), "resid")

    @property
    def standardized_resid(self) -> Floats | pd.Series:
        """`resid` with unit variance."""
        return self._record.like_input(self._standardised(), "standardized_resid")

    @property
    def candidates(self) -> pd.DataFrame | None:
        """The models that `auto_arima` compared, the chosen one first, with any warning or failure as a `note`."""
        if self._selection is None:
            return None
        import pandas as pd

        return pd.DataFrame(self._selection.candidates, columns=Candidate._fields).astype({"nobs": "Int64"})

    def diagnose(self, lags: int | None = None) -> Diagnostics:
        """Tests of whether the innovations are white, at lags up to `lags`, and normal. Gaps do not upset them."""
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
        """The correlations of the estimates."""
        return self._named_matrix(self._estimates.correlations)

    def cov_params(self) -> Floats | pd.DataFrame:
        """The covariances of the estimates."""
        return self._named_matrix(self._estimates.correlations * np.outer(self._estimates.bse, self._estimates.bse))

    def predict(self, *, level: Level = 0.95) -> pd.DataFrame:
        """The prediction of each time on the grid from the times before it, in the columns of `forecast`."""
        mean, sd = gaussian_predictions(self._model, self._record, self._estimates.params)
        return prediction_table(self._model, self._record, 0, mean, sd, limits(level))

    def forecast(
        self, steps: int, inputs: TableLike | None = None, level: Level = 0.95, *, parameter_uncertainty: bool = False
    ) -> pd.DataFrame:
        """The `steps` times after the grid's last: mean, se, lower and upper, and median after a transform.

        All are in the data's units. Several levels give the columns lower_80, upper_80, lower_95 and so on. `inputs`
        holds future values, matched by name and date where they have them and otherwise in order. Dated inputs that
        reached beyond `y` at the fit need not be given again. The inputs are taken as known, and so are the estimates
        unless `parameter_uncertainty` is True.
        """
        steps, ends = checks.integer("steps", steps, 1, LONGEST_FORECAST), limits(level)
        if checks.flag("parameter_uncertainty", parameter_uncertainty):
            return mixture_table(self._model, self._record, len(self._record), self._predictive(steps, inputs), ends)
        record = with_future_inputs(self._model, self._record, inputs, steps)
        mean, sd = gaussian_predictions(self._model, record, self._estimates.params, steps)
        warn_of_undetermined_seasons(self._model, record, self._estimates.params, mean[-steps:], first=record.y.size)
        return prediction_table(self._model, record, record.y.size, mean[-steps:], sd[-steps:], ends)

    def interpolate(self, level: Level = 0.95, *, parameter_uncertainty: bool = False) -> pd.DataFrame:
        """Every time on the grid given all the data, with the columns and options of `forecast`.

        An observed value comes back as it is, with `se` 0, unless the model has measurement error: these are estimates
        of the true values. A censored value is estimated within its limits. A gap at which a needed input is missing is
        NaN, with a warning.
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
        """Draws of the `steps` times after the grid's last, in the data's units: a row per time, a column per path.

        With `whole_record` each path starts at the grid's first time and fills the gaps as `interpolate` describes
        them; `steps` may then be 0. Sums over such paths give an interval for a total, such as an annual load. `rng` is
        a seed or a `numpy.random.Generator`, and `inputs` is as in `forecast`. With `parameter_uncertainty` the paths
        differ in their parameters too.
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
        """Sums of the filled record by "year", "water-year", "quarter", "month" or "day", or of "all", with intervals.

        Each value is first multiplied by `times`, a number or a series: a concentration times the flow gives a load.
        `mean` is the sum of the filled means. `se`, `lower` and `upper` are from `n_paths` draws of the gaps, which
        allow for the errors of all the estimates unless `parameter_uncertainty` is False. An estimated measurement
        variance counts as variation of the series, and only a fixed one is left out. `n_times` and `n_observed` count
        a period's steps and samples, and `whole` is False if the record covers only a part of it. If any
        value is censored, `n_censored` counts those among the samples.
        """
        from kalrec.arima._predict.totals import totals

        n_paths, rng = checks.integer("n_paths", n_paths, 2), checks.generator("rng", rng)
        model, params = self._model, self._estimates.params
        draws = self._draws if checks.flag("parameter_uncertainty", parameter_uncertainty) else as_known(model, params)
        return totals(model, self._record, params, draws, by, times, limits(level), n_paths, rng)

    def append(self, y: SeriesLike, inputs: TableLike | None = None, *, censored: TableLike | None = None) -> ArimaFit:
        """A fit with the same estimates on a longer record. Its `llf`, `nobs` and criteria are for the whole record.

        Dated values go to their dates, and may fill old gaps; others follow the grid's last time. `censored` marks
        the non-detects in `y`, as in `fit_arima`.
        """
        record = appended(self._record, y, inputs, censored)
        if record.lower is not None:
            from kalrec.arima._estimate.censored import check_supported  # slow to import

            check_supported(self._model, self.engine)
        llf, nobs = loglike(self._model, record, self._estimates.params)
        return replace(self, _record=record, _estimates=self._estimates._replace(llf=llf, nobs=nobs))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its data as JSON, for `kalrec.load`. An existing file is replaced whole or not at all."""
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
        """A matplotlib figure of the series, its residuals, and its one-step predictions or the `filled` record.

        `steps` adds a forecast, with `inputs` as in `forecast`. `label` is for the vertical axis, with the units.
        The model's own outliers are marked. With `outliers`, so are any that the method of that name finds.
        `parameter_uncertainty` applies to the forecast and the fills.
        """
        from kalrec.plot import fit_chart

        steps, filled = checks.integer("steps", steps, 0), checks.flag("filled", filled)
        level = single_level(level)
        doubt = checks.flag("parameter_uncertainty", parameter_uncertainty)
        estimates = self.interpolate(level, parameter_uncertainty=doubt) if filled else self.predict(level=level)
        floor, ceiling = self._record.limits
        return fit_chart(
            estimates.assign(observed=np.asarray(self.observed), floor=floor, ceiling=ceiling),
            self._standardised(),
            forecast_fan(partial(self.forecast, steps, inputs, parameter_uncertainty=doubt), level) if steps else {},
            title=self.title if title is None else str(title),
            label=self._record.name or "y" if label is None else str(label),
            filled=filled,
            logarithmic=self.transform == "log",
            outliers=self.outliers(search=checks.flag("outliers", outliers)).set_index("time")["kind"],
            level=level,
        )

    def summary(self) -> Summary:
        """The model, the estimates with their standard errors and correlations, and the criteria, as text."""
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
