"""The fits to many series."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import is_pandas
from kalrec._core.errors import InputError
from kalrec._core.levels import Level, limits
from kalrec._core.parallel import Fits, for_each, thread_limit
from kalrec._core.record import as_pandas
from kalrec._core.text import Summary
from kalrec._core.types import Executor, SeriesLike, TableLike
from kalrec.arima._batch.members import flags_by_key, named_series
from kalrec.arima._batch.panel import Panel, stacked
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._specify.model import Specification

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = {"llf": float, "aic": float, "bic": float, "nobs": int, "converged": bool}


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFits(Fits[ArimaFit]):
    """The fits to many series, as `fit_many` returns them.

    This is a mapping from each series' name or position to its `ArimaFit`, in the order given.

    Attributes
    ----------
    errors : dict
        The exception of each series that failed.
    warnings : dict
        The messages of each fit that warned.

    Examples
    --------
    >>> import kalrec
    >>> air = kalrec.datasets.load("new_york_ozone")[["ozone_ppb", "temp_f"]]
    >>> fits = kalrec.fit_many(air, (1, 0, 0))
    >>> fits
    <ArimaFits: 2 fitted (0 with warnings), 0 failed>
    >>> fits["temp_f"].ar.round(2)
    array([0.82])
    """

    _model: Specification | None  # None if each series has its own
    _fits: dict[Hashable, ArimaFit]
    errors: dict[Hashable, Exception]
    warnings: dict[Hashable, list[str]]
    _panel: Panel | None = None

    def to_frame(self) -> pd.DataFrame:
        """Put the estimates in a table.

        If the models differ, ``order`` and ``seasonal_order`` come first, and a term that a model lacks is NaN.
        Seasonal levels and outliers, which belong to one series, are counted in ``n_levels`` and ``n_outliers``. If any
        series has non-detects, ``n_censored`` counts them.

        Returns
        -------
        DataFrame
            A row for each fit. It holds each estimate and its standard error, as NAME and NAME_se, and then llf, aic,
            bic, nobs, converged and warning.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")[["ozone_ppb", "temp_f"]]
        >>> fits = kalrec.fit_many(air, (1, 0, 0))
        >>> fits.to_frame()[["ar.L1", "ar.L1_se", "nobs"]].round(2)
                   ar.L1  ar.L1_se  nobs
        series
        ozone_ppb   0.54      0.08   116
        temp_f      0.82      0.05   153
        """
        import pandas as pd

        fits = self._fits.values()
        models = [self._model] if self._model else [fit._model for fit in fits]
        kinds = {"boxcox_power": float, **_FIGURES} if any(each.power_estimated for each in models) else _FIGURES
        if any(fit.n_censored for fit in fits):
            kinds = kinds | {"n_censored": int}
        figures = pd.DataFrame(
            {key: np.array([getattr(fit, key) for fit in fits], kind) for key, kind in kinds.items()}
        )
        figures["warning"] = ["; ".join(self.warnings.get(name, ())) for name in self]
        parts = [*[self._choices()] * (self._model is None), self._estimates(models), figures]
        table = pd.concat(parts, axis=1).set_axis(pd.Index(list(self)))
        names = list(self._panel.by) if self._panel else ["series"]
        return table.rename_axis(names) if table.index.nlevels == len(names) else table

    def summary(self) -> Summary:
        """Show a line for each series, with its model or the reason why it has none.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")[["ozone_ppb", "temp_f"]]
        >>> fits = kalrec.fit_many(air, (1, 0, 0))
        >>> print(fits.summary())
        ozone_ppb: ARIMA(1,0,0); llf -551.861, nobs 116
        temp_f: ARIMA(1,0,0); llf -477.327, nobs 153
        """
        lines = [
            f"{name}: {fit.title.removeprefix(f'{name}: ')}; llf {fit.llf:.3f}, nobs {fit.nobs}"
            for name, fit in self.items()
        ]
        return Summary("\n".join(lines + [f"{name} was not fitted: {error}" for name, error in self.errors.items()]))

    def forecast(
        self,
        steps: int,
        inputs: TableLike | Callable[[Any], TableLike] | None = None,
        level: Level = 0.95,
        *,
        parameter_uncertainty: bool = False,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Forecast every series from its own last time, into one long table.

        Parameters
        ----------
        steps : int
            The number of times to forecast.
        inputs : table or callable, optional
            Future inputs: a long table like the one fitted, one table for every series, or a function of the key.
        level : float or sequence of float, default 0.95
            The probability that the limits hold. With several, there is a pair of limits for each.
        parameter_uncertainty : bool, default False
            Allow for the errors of the estimates, which are otherwise taken as known.
        workers, executor, progress : optional
            The threads or the executor to use, and whether to show a bar, as in `fit_many`.

        Returns
        -------
        pandas.DataFrame
            The key and the time, under the long table's names or as `series` and `time`, and then the columns of
            `ArimaFit.forecast`. A series that cannot be forecast has no rows, and a warning says why.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")[["ozone_ppb", "temp_f"]]
        >>> fits = kalrec.fit_many(air, (1, 0, 0))
        >>> fits.forecast(2).round({"mean": 1, "se": 1, "lower": 1, "upper": 1})
              series       time  mean    se  lower  upper
        0  ozone_ppb 1973-10-01  30.2  27.6  -23.9   84.2
        1  ozone_ppb 1973-10-02  35.6  31.3  -25.7   96.9
        2     temp_f 1973-10-01  69.7   5.5   59.0   80.4
        3     temp_f 1973-10-02  71.1   7.0   57.3   84.9
        """
        task = partial(_forecast, checks.integer("steps", steps, 1), _table_options(level, parameter_uncertainty))
        own = self._inputs_by_key(inputs)
        items = {name: (fit, own(name)) for name, fit in self.items()}
        return self._stacked(task, items, "Forecasting", workers, executor, progress)

    def interpolate(
        self,
        level: Level = 0.95,
        *,
        parameter_uncertainty: bool = False,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Fill the gaps of every series, into one long table.

        Parameters
        ----------
        level : float or sequence of float, default 0.95
            The probability that the limits hold. With several, there is a pair of limits for each.
        parameter_uncertainty : bool, default False
            Allow for the errors of the estimates, which are otherwise taken as known.
        workers, executor, progress : optional
            The threads or the executor to use, and whether to show a bar, as in `fit_many`.

        Returns
        -------
        pandas.DataFrame
            The columns of `forecast`, with `observed` after the time.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")[["ozone_ppb", "temp_f"]]
        >>> fits = kalrec.fit_many(air, (1, 0, 0))
        >>> fits.interpolate().loc[3:5, ["series", "time", "observed", "mean"]].round({"mean": 1})
              series       time  observed  mean
        3  ozone_ppb 1973-05-04      18.0  18.0
        4  ozone_ppb 1973-05-05       NaN  26.2
        5  ozone_ppb 1973-05-06      28.0  28.0
        """
        task = partial(_filled, _table_options(level, parameter_uncertainty))
        return self._stacked(task, self._fits, "Filling", workers, executor, progress)

    def append(
        self,
        series: TableLike | Iterable[SeriesLike],
        inputs: TableLike | Callable[[Any], TableLike] | None = None,
        *,
        censored: TableLike | Callable[[Any], TableLike | None] | str | None = None,
    ) -> ArimaFits:
        """The same estimates on longer records, as `ArimaFit.append` gives.

        Parameters
        ----------
        series : DataFrame, array_like, mapping or list
            New values of some or all of the series, in the form that `fit_many` was given.
        inputs : table or callable, optional
            As in `forecast`, unless they are columns of the long table.
        censored : table, callable or str, optional
            The non-detects among the new values, as in `fit_many`. A column that was named there is read again.

        Returns
        -------
        ArimaFits
            With the fits that got no new values as they were.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")[["ozone_ppb", "temp_f"]]
        >>> fits = kalrec.fit_many(air, (1, 0, 0))
        >>> longer = fits.append({"temp_f": [70.0, 72.0]})
        >>> fits["temp_f"].nobs, longer["temp_f"].nobs
        (153, 155)
        """
        own = self._inputs_by_key(inputs)
        if self._panel:
            later, columns = self._panel.split("series", series)
            own = columns.get if columns and inputs is None else own
            censored = self._panel.flags("series", series, self._panel.censored if censored is None else censored)
        else:
            later = dict(named_series(as_pandas("series", series)))
        fits, flags = dict(self._fits), flags_by_key(censored, later)
        for name, y in later.items():
            if name not in fits:
                raise InputError(f"there is no fit for {name!r} to append to: leave it out, or fit them all again")
            try:
                fits[name] = fits[name].append(y, own(name), censored=flags.get(name))
            except InputError as error:
                raise InputError(f"for {name!r}: {error}") from None
        return replace(self, _fits=fits)

    def _choices(self) -> pd.DataFrame:
        import pandas as pd

        fits = self._fits.values()
        table = pd.DataFrame([(fit.order, fit.seasonal_order) for fit in fits], columns=["order", "seasonal_order"])
        counts = {
            "n_levels": [sum(len(each.starts) + 1 for each in fit._model.levels) for fit in fits],
            "n_outliers": [len(fit._model.outliers) for fit in fits],
        }
        return table.assign(**{name: values for name, values in counts.items() if any(values)})

    def _estimates(self, models: list[Specification]) -> pd.DataFrame:
        """Not through `params`, which makes a Series of each."""
        import pandas as pd

        shared = (replace(each, levels=(), outliers=()).param_names for each in dict.fromkeys(models))
        names = sorted(dict.fromkeys(name for own in shared for name in own), key=lambda name: name == "sigma2")
        column = {name: place for place, name in enumerate(names)}
        pairs = np.full((len(self), len(names) + 1, 2), np.nan)  # the last takes what has no column
        for row, fit in zip(pairs, self._fits.values(), strict=True):
            row.T[:, [column.get(name, -1) for name in fit._model.param_names]] = fit._estimates[:2]
        labels = [label for name in names for label in (name, f"{name}_se")]
        return pd.DataFrame(pairs[:, :-1].reshape(len(self), len(labels)), columns=labels)

    def _inputs_by_key(self, inputs: Any) -> Callable[[Any], Any]:
        if callable(inputs):
            return inputs
        table = inputs if is_pandas(inputs) else as_pandas("inputs", inputs)
        if self._panel and is_pandas(table) and self._panel.by[0] in {*table.index.names, *table.axes[-1]}:
            return self._panel.groups("inputs", table).get
        return lambda _: inputs

    def _stacked(
        self,
        task: Callable[[Any], Any],
        items: Mapping[Hashable, Any],
        doing: str,
        workers: Any,
        executor: Any,
        show: Any,
    ) -> pd.DataFrame:
        if not items:
            raise InputError("no series was fitted: see .errors")
        outcomes = for_each(
            task, items, doing, checks.flag("progress", show), thread_limit(workers, executor), executor
        )
        if not outcomes.results:
            raise next(iter(outcomes.errors.values()))
        outcomes.remark(where=False)
        return stacked(outcomes.results, self._panel)


def _table_options(level: Level, parameter_uncertainty: bool) -> dict[str, Any]:
    limits(level)
    return {"level": level, "parameter_uncertainty": checks.flag("parameter_uncertainty", parameter_uncertainty)}


def _forecast(steps: int, options: dict[str, Any], item: tuple[ArimaFit, Any]) -> pd.DataFrame:
    fit, inputs = item
    return fit.forecast(steps, inputs, **options)


def _filled(options: dict[str, Any], fit: ArimaFit) -> pd.DataFrame:
    table = fit.interpolate(**options)
    table.insert(0, "observed", np.asarray(fit.observed))
    return table
