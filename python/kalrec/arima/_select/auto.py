"""`auto_arima`: choose a model, with any outliers, and fit it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from kalrec._core import checks
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.progress import clocked
from kalrec._core.record import Record, build_record
from kalrec._core.types import Frequency, SeriesLike, TableLike
from kalrec.arima._estimate.engines import ENGINES
from kalrec.arima._fit import fit_model, fit_with_outliers
from kalrec.arima._outliers.search import Found
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._result.selection import Candidate, Selection
from kalrec.arima._select import seasons
from kalrec.arima._select.candidates import Scope
from kalrec.arima._select.chooser import Chooser, Freedom
from kalrec.arima._specify import arguments
from kalrec.arima._specify.interventions import Outlier
from kalrec.arima._specify.model import Specification, varied

_VALUES_PER_WEIGHT = 6  # with fewer, 95% limits that take the weights as known hold under 90%


@clocked("Choosing a model")
def auto_arima(
    y: SeriesLike,
    inputs: TableLike | None = None,
    *,
    lags: Mapping[Any, int | Iterable[int]] | int | Iterable[int] | None = None,
    denominators: Mapping[Any, int] | int | None = None,
    d: int | None = None,
    seasonal_d: int | None = None,
    period: float | Sequence[float] | None = None,
    harmonics: int | Mapping[float | None, int] | None = None,
    drift: bool | None = None,
    outliers: bool = False,
    censored: TableLike | None = None,
    max_p: int = 5,
    max_q: int = 5,
    max_seasonal_p: int = 2,
    max_seasonal_q: int = 2,
    criterion: str = "bic",
    freq: Frequency | None = None,
    transform: str | float | None = None,
    measurement_error: bool = False,
    fixed: Mapping[str, float] | None = None,
    engine: str = "fast",
) -> ArimaFit:
    """Choose and fit a regression with ARIMA noise, through any gaps.

    The seasons, the differences, the orders and the drift are chosen by comparing exact likelihoods, so nothing is
    filled in first.

    Parameters
    ----------
    y : array_like or Series
        The output, in which NaN is missing. A Series is put on a regular grid, on which absent dates are gaps, and
        gives pandas results.
    inputs : DataFrame, Series, mapping or array_like, optional
        Series that explain the output, as in `fit_arima`. Every candidate has all of them.
    lags, denominators : mapping or int, optional
        The lags of the inputs and the degrees of their denominators, as in `fit_arima`.
    d, seasonal_d : int, optional
        The number of differences and of seasonal differences. Each is chosen unless it is given.
    period : float or sequence of float, optional
        The number of steps in a season, several such as ``[7, 365.25]``, or 1 for none. By default, dates suggest the
        day, the week and the year. A long season gets harmonics, levels or a seasonal difference, whichever predicts it
        best.
    harmonics : int or mapping, optional
        The sine and cosine pairs, as in `fit_arima`. They are chosen unless they are given.
    drift : bool, optional
        Whether to fit a trend. This is chosen unless it is given.
    outliers : bool, default False
        Find spikes, level shifts and temporary changes, as `ArimaFit.outliers` does, and give each a weight.
    censored : array_like, Series or DataFrame, optional
        The non-detects, as in `fit_arima`.
    max_p, max_q : int, default 5
        The largest AR and MA orders.
    max_seasonal_p, max_seasonal_q : int, default 2
        The largest seasonal AR and MA orders.
    criterion : {"bic", "aicc", "aic"}, default "bic"
        The criterion that chooses the orders and the drift.
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.
    transform : {"log", "boxcox"} or float, optional
        The transform of the output, as in `fit_arima`.
    measurement_error : bool, default False
        Also estimate the variance of independent errors in the measurements.
    fixed : mapping of str to float, optional
        Weights of inputs, or variances, to hold.
    engine : {"fast", "damsleth", "as154"}, default "fast"
        The code that computes the likelihood, as in `fit_arima`.

    Returns
    -------
    ArimaFit
        The chosen model. Its `~ArimaFit.candidates` are the models that were compared.

    See Also
    --------
    fit_arima : Fit a model whose orders are given.
    combine_arima : Forecast from a mixture of the chosen model and a few others.

    References
    ----------
    Hyndman, R. J. and Khandakar, Y. (2008). Automatic time series forecasting: the forecast package for R. *Journal of
    Statistical Software* 27(3), 1-22. They too search the orders stepwise, but choose the differences by other tests.

    Examples
    --------
    The dates suggest a yearly season, and the choice is Box and Jenkins's airline model.

    >>> import kalrec
    >>> passengers = kalrec.datasets.load("air_passengers")["passengers"]
    >>> fit = kalrec.auto_arima(passengers, transform="log")
    >>> fit.order, fit.seasonal_order
    ((0, 1, 1), (0, 1, 1, 12))
    """
    record = build_record(y, inputs, freq, censored)
    choose = checked_choice(
        list(record.inputs),
        limits=(max_p, max_q, max_seasonal_p, max_seasonal_q),
        d=d,
        seasonal_d=seasonal_d,
        period=period,
        harmonics=harmonics,
        drift=drift,
        outliers=outliers,
        criterion=criterion,
        engine=engine,
        lags=lags,
        denominators=denominators,
        transform=transform,
        measurement_error=measurement_error,
        fixed=fixed,
    )
    return choose(record)


class Choice(NamedTuple):
    """`auto_arima`'s options, once they are checked. Calling it chooses a model for a record, and fits it."""

    model: Specification  # where the search begins
    free: Freedom
    scope: Scope
    outliers: bool
    criterion: str
    engine: str

    def __call__(self, record: Record) -> ArimaFit:
        fit = fit_with_outliers(partial(self.fit_with, record)) if self.outliers else self.fit_with(record, ())
        assert fit._selection is not None
        return replace(fit, _selection=fit._selection._replace(find_outliers=self.find_outliers))

    def fit_with(self, record: Record, found: tuple[Outlier, ...]) -> ArimaFit:
        if record.lower is not None:
            return _censored_fit(self, record)
        chooser = Chooser(record, varied(self.model, outliers=found), self.free)
        fit = _chosen_fit(chooser, self.scope, self.criterion, self.engine)
        if (position := chooser.gross_error) is None:
            return fit
        if not self.outliers:
            warn(
                f"the value at {record.when(position)} is so far from the others of its season that it may have "
                "hidden or distorted the seasonal pattern: correct it, or give outliers=True to model it"
            )
        elif not found:  # under a model that lacks the season, the search would take the pattern for outliers
            with suppress(InputError):  # nothing else may vary
                return self.fit_with(record, (Outlier(position, "spike", "").dated(record),))
        return fit

    def find_outliers(self, record: Record, false_alarms: float) -> Found:
        """A keying error makes white noise of an autoregression, under which its swings would pass for shifts."""
        fit = fit_with_outliers(partial(self._replace(outliers=True).fit_with, record), false_alarms)
        return Found(fit._model, fit._estimates)


def checked_choice(
    inputs: Sequence[str],
    *,
    limits: Sequence[Any],
    d: Any,
    seasonal_d: Any,
    period: Any,
    harmonics: Any,
    drift: Any,
    outliers: Any,
    criterion: str,
    engine: str,
    **options: Any,
) -> Choice:
    """`limits` are those on p, q, P and Q, and `options` go to `checked_model`."""
    checks.choice("criterion", criterion, ("bic", "aicc", "aic"))
    checks.choice("engine", engine, ENGINES)
    scope = Scope(
        checks.integer("max_p", limits[0], 0, arguments.LARGEST_ORDER),
        checks.integer("max_q", limits[1], 0, arguments.LARGEST_ORDER),
        checks.integer("max_seasonal_p", limits[2], 0, arguments.LARGEST_SEASONAL_ORDER),
        checks.integer("max_seasonal_q", limits[3], 0, arguments.LARGEST_SEASONAL_ORDER),
    )
    periods = None if period is None else seasons.checked_periods(period)
    if seasonal_d is not None:
        seasonal_d = checks.integer("seasonal_d", seasonal_d, 0, arguments.LARGEST_SEASONAL_D)
    # With one difference, an MA term can still express a stationary series, and an AR term a second difference.
    order = (0, 1 if d is None else d, 0)
    model = arguments.checked_model(order, inputs, drift=drift is not None and drift, harmonics=harmonics, **options)
    free = Freedom(d is None, drift is None, harmonics is None, seasonal_d, periods)
    return Choice(model, free, scope, checks.flag("outliers", outliers), criterion, engine)


def _chosen_fit(chooser: Chooser, scope: Scope, criterion: str, engine: str) -> ArimaFit:
    best, *others = chooser.choose(scope, criterion)
    chosen, start = chooser.completed(best.model), best.arma if best.maximum and best.model.arma_names else None
    arguments.check_admissible(chosen)  # a term that was added may have an input's name
    with held_warnings() as notes:
        if chooser.long is None:
            fit = fit_model(varied(chosen, power_estimated=chooser.free_power), chooser.record, engine, start)
        else:  # each search is slow, and this one begins beside the maximum
            start = dict.fromkeys(chosen.arma_names, chooser.long.seasonal_ma) | (start or {})
            fit = fit_model(chosen, chooser.record, engine, start, restarts=False)
            fit = replace(fit, _model=replace(fit._model, power_estimated=chooser.free_power))
            if (count := len(chooser.long.terms.regressor_names)) * _VALUES_PER_WEIGHT > fit.nobs:
                warn(
                    f"the season has {count} weights for {fit.nobs} values, so limits that take them as known are too "
                    "narrow: ask for parameter uncertainty in forecasts and fills"
                )
    for note in notes:
        warn(note)
    # The full search may have found a higher maximum. With a power or a season of its own, it would not compare.
    compares = chooser.long is None and not chooser.free_power
    scores = {name: getattr(fit, name) for name in best.scores} if compares else best.scores
    candidates = (
        _candidate(chosen, scores, notes),
        *(_candidate(chooser.completed(each.model), each.scores, each.notes) for each in others),
    )
    return replace(fit, _selection=Selection(criterion, tuple(chooser.findings), candidates))


def _censored_fit(choice: Choice, record: Record) -> ArimaFit:
    from kalrec.arima._select.censored import finalists  # scipy.optimize is slow to import

    best, compared, findings = finalists(
        record, choice.model, choice.free, choice.scope, choice.criterion, choice.engine
    )
    for note in compared[0].notes:
        warn(note)
    candidates = tuple(_candidate(each.model, each.scores, each.notes) for each in compared)
    return replace(best, _selection=Selection(choice.criterion, tuple(findings), candidates))


def _candidate(model: Specification, scores: Mapping[str, Any], notes: list[str]) -> Candidate:
    seasonal = model.seasonal[:4] if any(model.seasonal[:3]) else None
    return Candidate(model.order[:3], seasonal, model.drift, **scores, note="; ".join(notes))
