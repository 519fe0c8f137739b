"""The public entry points."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.record import Record
from kalrec._core.types import Frequency, Rng, SeriesLike, TableLike
from kalrec.legacy.imsl import MOST_VALUES
from kalrec.projection import _by_likelihood, _by_moments, _scenarios
from kalrec.projection._components import Components
from kalrec.projection._model import Futures, Settings, checked_settings
from kalrec.projection._outlook import Outlook
from kalrec.projection._result import JointProjection, Projection
from kalrec.projection._scale import Scale
from kalrec.projection._series import LONGEST_RECORD, joint_record, single_record, split_point

# One number for all the series, or one for each by place or by name.
PerSeries: TypeAlias = ArrayLike | Sequence[float | None] | Mapping[Any, float | None] | None

_METHODS = {"exact": _by_likelihood.futures, "1975": _by_moments.futures}
_ROUNDING = 1e-13  # a spread below this share of the values' size is rounding error, not noise
_SHORT_RECORD = 30  # values; the rule for d takes about a quarter of random walks of 20 for stationary


def project(
    y: SeriesLike,
    steps: int | None = None,
    *,
    order: Sequence[int] | None = None,
    transform: str | None = "log",
    lower: float | None = 0.0,
    upper: float | None = None,
    split: bool = False,
    method: str = "exact",
    n_paths: int = 51,
    rng: Rng | None = None,
    freq: Frequency | None = None,
    difference_uncertainty: bool = False,
    **constants: float | None,
) -> Projection:
    """Project a series as seven futures with probabilities, to plan against more than the most likely one.

    Paths are simulated from an ARIMA model and ranked by their last value. The scenarios are five of them, and a
    maverick beyond each extreme.

    Parameters
    ----------
    y : array_like or Series
        The record, in which NaN is missing. A Series gives pandas results.
    steps : int, optional
        How far to project. In a split-record test it may be left out, to project the rest of the record.
    order : (p, d, q), optional
        The order of the model. By default it is chosen from 14 candidates.
    transform : {"log", None}, default "log"
        With "log", every path stays between the bounds. None is for a series without bounds.
    lower, upper : float or None, default 0 and None
        The bounds of the series. One of them may be None.
    split : bool, default False
        Calibrate on the first half of the record and project from there, to compare with what happened.
    method : {"exact", "1975"}, default "exact"
        "exact" fits by maximum likelihood, through gaps, and draws each path's parameters. "1975" is SVPROJ.
    n_paths : int, default 51
        The number of paths. The scenarios end at the quantiles rank/52 of them, so more paths make the scenarios depend
        less on the seed.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. Without one, each call draws afresh.
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.
    difference_uncertainty : bool, default False
        Draw each path's number of differences too. A short record cannot settle that number, and gets a warning without
        this option.
    **constants : float
        The constants of the 1975 method. The report gives ``epsilon`` (0.4), ``min_alpha`` (0.01) and ``discount``
        (0.3). The others are guesses: ``range_limit`` (50), ``decay_start`` (0.9), ``decay_rate`` (0.2),
        ``trend_scale`` (1), ``trend_df`` (n - 1) and ``fresh_shocks`` (True).

    Returns
    -------
    Projection
        The scenarios with their probabilities, every path, and the model.

    See Also
    --------
    project_joint : The same for several related series.
    expected_value : Weigh an outcome by the scenarios' probabilities.
    backtest : Count how often the scenarios would have missed.

    References
    ----------
    Beard, L. R. and Chang, S. (1975). *Stochastic projections for water resources planning*. Center for Research in
    Water Resources, The University of Texas at Austin.

    Examples
    --------
    >>> import kalrec
    >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
    >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
    >>> out.most_likely.tail(1).round().to_dict()
    {1980: 904.0}
    >>> out.scenarios.shape
    (10, 7)
    >>> out.probabilities.tolist()
    [0.01, 0.06, 0.18, 0.5, 0.18, 0.06, 0.01]
    """
    settings = checked_settings(method, order, n_paths, rng, constants, difference_uncertainty)
    return project_record(single_record(y, freq), steps, split, Scale.checked(transform, lower, upper), settings)


def project_record(record: Record, steps: Any, split: Any, scale: Scale, settings: Settings) -> Projection:
    """`project`, from checked arguments."""
    origin, steps = _horizon(record, steps, split, settings)
    futures = _futures(_transformed(record, [scale], origin, settings)[:, 0], origin, steps, settings)
    _warn_if_short(record, origin, settings)
    picks = _scenarios.representatives(scale.direction * futures.paths[-1])
    outlook = _outlook(record, origin, [scale], futures.most_likely[:, None], futures.paths[:, None], picks)
    return Projection(outlook, settings.method, [futures.model])


def project_joint(
    frame: TableLike,
    steps: int | None = None,
    *,
    rank_weights: PerSeries = None,
    n_components: int | None = None,
    order: Sequence[int] | None = None,
    transform: str | None = "log",
    lower: PerSeries = 0.0,
    upper: PerSeries = None,
    split: bool = False,
    method: str = "exact",
    n_paths: int = 51,
    rng: Rng | None = None,
    freq: Frequency | None = None,
    difference_uncertainty: bool = False,
    **constants: float | None,
) -> JointProjection:
    """Project several related series as seven futures, each of which holds all of them.

    The principal components of the transformed series are projected independently, and are then put back together.

    Parameters
    ----------
    frame : DataFrame, mapping or array_like
        The records, a column each.
    steps : int, optional
        How far to project, as in `project`.
    rank_weights : float, sequence or mapping, optional
        Paths are ranked by this weighted sum of the series' last values, in their own units. A series that a mapping
        leaves out has no weight. By default all the weights are 1.
    n_components : int, optional
        Keep only so many leading components. By default all are kept.
    order : (p, d, q), optional
        The order for every component. By default one is chosen for each.
    transform : {"log", None}, default "log"
        With "log", every path stays between the bounds. None is for a series without bounds.
    lower, upper : float, sequence or mapping, default 0 and None
        One bound for all the series, or one for each. A series that a mapping leaves out has the default.
    split, method, n_paths, rng, freq, difference_uncertainty : optional
        These are as in `project`.
    **constants : float
        The constants of the 1975 method, as in `project`.

    Returns
    -------
    JointProjection
        The scenarios with their probabilities, every path, and the components' models.

    References
    ----------
    Beard, L. R. and Chang, S. (1975). *Stochastic projections for water resources planning*. Center for Research in
    Water Resources, The University of Texas at Austin.

    Examples
    --------
    >>> import kalrec
    >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
    >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
    >>> joint.most_likely.tail(2).round()
          real_gdp  population_m
    year
    2017   17502.0         336.0
    2018   18067.0         339.0
    """
    settings = checked_settings(method, order, n_paths, rng, constants, difference_uncertainty)
    record = joint_record(frame, freq)
    bounds = zip(_each("lower", lower, record, 0.0), _each("upper", upper, record, None), strict=True)
    scales = [Scale.checked(transform, *pair) for pair in bounds]
    shares = _shares(1.0 if rank_weights is None else rank_weights, record)
    origin, steps = _horizon(record, steps, split, settings)
    z = _transformed(record, scales, origin, settings)
    seen = z if settings.method == "1975" else z[:origin]
    _warn_of_partial_rows(record, seen)
    components = Components.of(seen, n_components)

    each = []
    for number, scores in enumerate(components.scores(z).T, 1):
        try:
            each.append(_futures(scores, origin, steps, settings))
        except InputError as error:
            raise InputError(f"principal component {number}: {error}") from None
    _warn_if_short(record, origin, settings)
    most_likely = components.series([futures.most_likely[:, None] for futures in each])[..., 0]
    paths = components.series([futures.paths for futures in each])
    picks = _scenarios.representatives(shares @ _back(scales, paths[-1:].copy())[0])
    outlook = _outlook(record, origin, scales, most_likely, paths, picks)
    return JointProjection(outlook, settings.method, [futures.model for futures in each], components)


def _futures(z: Floats, origin: int, steps: int, settings: Settings) -> Futures:
    return _METHODS[settings.method](z, origin, steps, settings)


def _horizon(record: Record, steps: Any, split: Any, settings: Settings) -> tuple[int, int]:
    """How many times to calibrate on, and how many to project."""
    origin = split_point(record) if checks.flag("split", split) else len(record)
    if steps is None and not split:
        raise InputError("give the number of steps to project, or split=True to project the record's second half")
    if steps is None and origin == len(record):
        raise InputError(f"the record is too short to split: it has {len(record)} values")
    steps = len(record) - origin if steps is None else checks.integer("steps", steps, 1, LONGEST_RECORD)
    if (size := steps * settings.n_paths * len(record.names)) > MOST_VALUES:
        raise InputError(f"the paths would hold {size:,} values, and the limit is {MOST_VALUES:,}: ask for fewer")
    if settings.n_paths < _scenarios.FEWEST_PATHS:
        warn(f"{settings.n_paths} paths cannot reach the outer quantiles: ask for {_scenarios.FEWEST_PATHS} or more")
    record.labels(origin + steps - 1, origin + steps)  # refuses dates that cannot be written
    return origin, steps


def _transformed(record: Record, scales: list[Scale], origin: int, settings: Settings) -> Floats:
    z = np.column_stack([scale.forward(record, column) for column, scale in enumerate(scales)])
    for name, series in zip(record.names, z.T, strict=True):
        gaps = np.flatnonzero(np.isnan(series))
        if gaps.size == series.size:
            raise InputError(f"{name} has no observed values")
        if gaps.size and settings.method == "1975":
            raise InputError(
                f"{name} has a gap at {record.when(gaps[0])}{f', and {gaps.size - 1} more' if gaps.size > 1 else ''}. "
                'The 1975 method needs a complete record: use method="exact", which takes gaps'
            )
        _require_noise(name, series[:origin])
    return z


def _require_noise(name: Any, z: Floats) -> None:
    times = np.flatnonzero(~np.isnan(z))
    divided = z[times]
    for degree, shape in enumerate(["constant", "a straight line", "a parabola"][: max(times.size - 3, 0)]):
        if np.ptp(divided) <= _ROUNDING * np.abs(z[times]).max():
            where = " once it is transformed" if degree else ""
            raise InputError(f"{name} is {shape}{where} over the calibration, so it has no variation to project")
        divided = np.diff(divided) / (times[degree + 1 :] - times[: -degree - 1])


def _warn_if_short(record: Record, origin: int, settings: Settings) -> None:
    count = np.isfinite(record.values[:origin]).all(axis=1).sum()
    if count < _SHORT_RECORD and settings.method == "exact" and not (settings.order or settings.difference_uncertainty):
        warn(
            f"{count} values are too few to tell whether the series wanders or returns to a mean, so the scenarios may "
            "be too close together: give difference_uncertainty=True (--difference-uncertainty) to allow for both"
        )


def _warn_of_partial_rows(record: Record, z: Floats) -> None:
    absent = np.isnan(z)
    if (partial := np.flatnonzero(absent.any(axis=1) & ~absent.all(axis=1))).size:
        warn(
            f"only some of the series are present at {partial.size} of the times, the last {record.when(partial[-1])}. "
            "Components need them all, so those times count as gaps in every series"
        )


def _outlook(
    record: Record, origin: int, scales: list[Scale], most_likely: Floats, paths: Floats, picks: NDArray[np.intp]
) -> Outlook:
    scenarios = _back(scales, _scenarios.with_mavericks(paths[..., picks]))
    if np.abs(scenarios).max() == sys.float_info.max:
        warn("some scenarios grow past the largest number, and are held there: project fewer steps, or give bounds")
    return Outlook(record, origin, scales, _back(scales, most_likely.copy()), _back(scales, paths), scenarios)


def _back(scales: list[Scale], z: Floats) -> Floats:
    """Overwrite `z`, whose second axis is the series, with its values in the data's units."""
    for column, scale in enumerate(scales):
        scale.back(z[:, column])
    return z


def _shares(rank_weights: Any, record: Record) -> Floats:
    """The weights, scaled so that a weighted sum cannot overflow."""
    weights = checks.vector("rank_weights", _each("rank_weights", rank_weights, record, 0.0))
    if not weights.any():
        raise InputError("rank_weights are all zero, so they cannot rank the paths: give some series a weight")
    return weights / np.abs(weights).max() / weights.size


def _each(name: str, value: Any, record: Record, default: Any) -> list[Any]:
    """A value for each series, from one for all, a list or a mapping."""
    if isinstance(value, Mapping) or (checks.is_pandas(value) and value.index.dtype.kind != "i"):
        given = dict(value)
        if unknown := [key for key in given if key not in record.names]:
            raise InputError(f"{name} names {unknown[0]!r}, but the series are {', '.join(map(repr, record.names))}")
        return [given.get(key, default) for key in record.names]
    if not isinstance(value, list | tuple) and not np.ndim(value):
        return [value] * len(record.names)
    if len(value) != len(record.names):
        raise InputError(f"{name} must have a value for each of the {len(record.names)} series, not {len(value)}")
    return list(value)
