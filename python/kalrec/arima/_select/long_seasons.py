"""The terms for seasons that are too long to choose by fitting seasonal ARIMA models, and the series without them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from kalrec._core.checks import Floats
from kalrec._core.lags import MOST_REGRESSORS
from kalrec._core.record import Record
from kalrec.arima._estimate.design import raw_columns
from kalrec.arima._select import seasons
from kalrec.arima._select.evolution import Evolution, evolution
from kalrec.arima._select.patterns import TO_PREFER_LEVELS, Folds, Integers, Pattern
from kalrec.arima._specify.arguments import LARGEST_STATE
from kalrec.arima._specify.levels import DAYS_IN_YEAR, Levels
from kalrec.arima._specify.model import Harmonic, Order, Specification
from kalrec.arima._specify.regressors import regressor_columns
from kalrec.arima._specify.transform import transformed

_MOST_KNOTS = 40
# A seasonal difference costs the record's length times the season squared. A fixed pattern, which levels can express
# as well, may have it up to the first of these (about 2 s), and one that changes up to the second.
_WORK_IF_FIXED, _WORK_IF_CHANGING = 1e8, 2e9
_TO_REJECT_FIXED_PATTERN = 8.0  # empirical, as the thresholds in differencing.py are
_FEWEST_REPEATED = 20  # samples that have another in the same season of a different cycle
_NEARLY_A_YEAR = 0.02  # a period within this share of the year, as 52 or 53 weeks are, may be meant for it
_ROOM_FOR_ORDERS = 8  # in the state, beside the season
_NEARLY_FIXED = -0.98  # a start for the seasonal MA coefficient: at -1 itself the likelihood's slope is zero

# One value can hide or bend a pattern if it adds this share to the others' squares about it. In a short record noise
# can do that too, so the value must also be this many standard deviations out.
_GROSS_SHARE, _GROSS_DEVIATIONS = 0.25, 8.0
_ROUNDING = 1e-12  # of a sum of squares


class LongSeasons(NamedTuple):
    """`terms` has the harmonics, levels and seasonal difference that are settled, and `adjusted` lacks their pattern.

    `hints` has, for each period still open, the number of harmonics that predicted best. `gross_error` is the
    position of a value so far out that none of this can be trusted, if there is one.
    """

    terms: Specification
    seasonal_ma: float
    adjusted: Floats
    hints: dict[float | None, int]
    findings: list[str]
    gross_error: int | None


class _Choice(NamedTuple):
    folds: Folds
    pattern: Pattern

    @property
    def harmonics(self) -> tuple[Harmonic, ...]:
        return tuple(Harmonic(self.folds.period, cycles + 1) for cycles in range(self.pattern.harmonics))

    @property
    def levels(self) -> Levels:
        return Levels(self.folds.period, self.pattern.starts, self.folds.better_averaged(self.pattern))

    @property
    def is_smooth(self) -> bool:
        return not self.pattern.starts and self.pattern.harmonics <= seasons.MOST_HARMONICS


def well_sampled(periods: list[float | None], times: Integers, record: Record, given: bool) -> list[Folds]:
    """The cycles whose seasons are sampled in more than one turn. One that the dates only suggest needs two turns."""
    turns = 1.0 if given else seasons.FEWEST_CYCLES
    lengths = {period: seasons.steps_in(period, record) for period in periods}
    cycles = [Folds(each, steps, times, record) for each, steps in lengths.items() if np.ptp(times) + 1 > turns * steps]
    return [each for each in cycles if each.repeated.sum() >= max(_FEWEST_REPEATED, times.size / 4)]


def choose_long_seasons(model: Specification, record: Record, cycles: list[Folds], may_difference: bool) -> LongSeasons:
    """For `cycles`, shortest first, beside the regression of `model`."""
    times = cycles[0].times
    values = _detrended(model, record, cycles)
    chosen = _patterns(values, cycles, record)
    adjusted = transformed(record, model.power).copy()
    seasonal, seasonal_ma, findings = Order(), _NEARLY_FIXED, []
    for choice in reversed(chosen if may_difference else []):
        season = round(choice.folds.steps)
        others = [each for each in chosen if each is not choice and not _divides(each.folds, choice.folds)]
        rest = values - sum(each.pattern.fitted for each in others)
        if not _can_difference(choice.folds):
            continue
        best = evolution(rest, times, season)
        fixed = sum(each.pattern.predicted for each in chosen) - sum(each.pattern.predicted for each in others)
        if _changes(best, choice.folds, rest, rest - fixed):
            seasonal_ma, reason = best.seasonal_ma, "a pattern that changes"
            adjusted[times] += best.innovations - rest
        elif _is_detailed(choice):
            reason = "a detailed pattern"
            adjusted[times] -= sum(each.pattern.fitted for each in chosen) - (values - rest)
        else:
            continue
        seasonal, chosen = Order(0, 1, 1, season), others
        findings.append(f"D = 1 at lag {season}, for {reason}")
        break
    # Harmonics alone are left to the likelihood, and so is a short season that is no part of a longer pattern.
    sharp = [each for each in chosen if not each.is_smooth and each.folds.steps > seasons.LONGEST_SHORT_SEASON]
    settled = [each for each in chosen if any(each is one or _divides(each.folds, one.folds) for one in sharp)]
    for choice in settled:
        adjusted[times] -= choice.pattern.fitted
        counts = {
            "levels": len(choice.pattern.starts) + bool(choice.pattern.starts),
            "harmonics": len(choice.harmonics),
        }
        shape = " and ".join(f"{count} {name}" for name, count in counts.items() if count) or "none"
        findings.append(f"Pattern of {seasons.name_of(choice.folds.period)}: {shape}, by cross-validation")
    hints = {each.folds.period: each.pattern.harmonics for each in chosen if not any(each is one for one in settled)}
    terms = replace(_terms(settled), seasonal=seasonal)
    return LongSeasons(terms, seasonal_ma, adjusted, hints, findings, _gross_error(values, cycles))


def steadiest_power(record: Record, cycles: list[Folds]) -> float:
    """The Box-Cox power at which a trend and a level for each season leave the least, as Box and Cox measure it."""
    scaled = replace(record, y=record.y / np.exp(np.nanmean(np.log(record.y[record.y > 0]))))

    def squares(power: float) -> float:
        values = _detrended(Specification(Order(), power=power), scaled, cycles)
        return float((_centred(values, cycles) ** 2).sum())

    least = -2.0 if np.nanmin(record.y) > 0 else 0.1
    return float(minimize_scalar(squares, bounds=(least, 2.0), method="bounded", options={"xatol": 1e-3}).x)


def _detrended(model: Specification, record: Record, cycles: list[Folds]) -> Floats:
    """The samples less the regression and a broken line, both estimated from the changes between cycles."""
    times = cycles[0].times
    *regressors, values = raw_columns(replace(model, order=Order(d=1), drift=False), record)[:, times]
    knots = np.linspace(times[0], times[-1], int(np.clip(np.ptp(times) / cycles[-1].steps + 1.1, 2, _MOST_KNOTS)))
    columns = np.array([*regressors, *(np.interp(times, knots, row) for row in np.eye(knots.size)[1:])])
    columns -= columns.mean(axis=1, keepdims=True)
    columns /= columns.std(axis=1, keepdims=True).clip(np.finfo(float).tiny)
    values = values - values.mean()
    changes = np.array([_centred(column, cycles) for column in columns])
    # The changes say nothing of an input that itself repeats, such as a flag for weekends. A trace of the columns
    # themselves lets it, and not the pattern, take what both could explain.
    trace = 1e-3
    design, target = np.hstack([changes, trace * columns]), np.append(_centred(values, cycles), trace * values)
    return values - np.linalg.lstsq(design.T, target, rcond=None)[0] @ columns


def _centred(values: Floats, cycles: list[Folds]) -> Floats:
    for cycle in cycles * min(len(cycles), 3):  # each disturbs the means of the others a little
        values = cycle.centred(values)
    return values


def _gross_error(values: Floats, cycles: list[Folds]) -> int | None:
    """The position of the most extreme value, if it is far enough out to sway the choice.

    It must be so from every other value, and not just from those of its season, since a peak may come a step late.
    """
    sizes, errors = abs(values - np.median(values)), _centred(values, cycles)
    second, first = np.argsort(sizes)[-2:]
    counts = np.bincount(cycles[-1].season)
    own = counts[cycles[-1].season[first]]
    decrease = errors[first] ** 2 * own / max(own - 1, 1)  # in the sum of squares, on leaving it out
    share = max(_GROSS_SHARE, _GROSS_DEVIATIONS**2 / max(values.size - counts.size - 1, 1))
    least = max(share * (errors @ errors - decrease), _ROUNDING * (values @ values))
    return int(cycles[-1].times[first]) if min(decrease, (sizes[first] - sizes[second]) ** 2) > least else None


def _patterns(values: Floats, cycles: list[Folds], record: Record) -> list[_Choice]:
    """Each cycle's pattern in what the shorter ones leave or, if that is better, in place of those it contains."""
    chosen: list[_Choice] = []
    for folds in cycles:
        apart = [each for each in chosen if not _divides(each.folds, folds)]
        options = []
        for kept in [chosen, apart][: 1 + (len(apart) < len(chosen))]:
            choice = _best_choice(values - sum(each.pattern.predicted for each in kept), folds, record)
            if _can_be_estimated(option := [*kept, choice], record):
                options.append((choice.pattern.deviance + _weights(option), option))
        chosen = min(options, key=lambda option: option[0], default=(0, chosen))[1]
    return chosen


def _best_choice(values: Floats, folds: Folds, record: Record) -> _Choice:
    """The pattern of `folds` or, if it is sharp and predicts better, that of a cycle of nearly its length."""

    def best(cycle: Folds) -> _Choice:
        most = seasons.sampled_cycle(cycle.period, cycle.times, record, int(cycle.steps)).most_harmonics
        return _Choice(cycle, cycle.best_pattern(values, most))

    exact = best(folds)
    others = [best(folds.with_period(each, seasons.steps_in(each, record), record)) for each in _nearby(folds, record)]
    sharp = [each for each in others if not each.is_smooth]
    if exact.is_smooth:
        sharp = [each for each in sharp if each.pattern.deviance < exact.pattern.deviance - TO_PREFER_LEVELS]
    # A peak that has kept its step in every cycle so far is likelier to be tied to that than to a date.
    return min([exact, *sharp], key=lambda each: each.pattern.deviance + TO_PREFER_LEVELS * (each.folds.steps % 1 > 0))


def _nearby(folds: Folds, record: Record) -> list[float | None]:
    """A peak may keep to the 47th of every 52 weeks or to a date, and the two part by a week in under six years."""
    periods: list[float | None] = []
    if folds.steps % 1 and seasons.LONGEST_SHORT_SEASON < folds.steps < DAYS_IN_YEAR - 1:
        periods.append(float(round(folds.steps)))
    if folds.period and folds.steps > seasons.LONGEST_SHORT_SEASON and None in seasons.natural_periods(record):
        is_a_year = abs(folds.steps / seasons.steps_in(None, record) - 1) < _NEARLY_A_YEAR
        periods += [None] * is_a_year
    return periods


def _terms(chosen: list[_Choice]) -> Specification:
    harmonics = tuple(wave for each in chosen for wave in each.harmonics)
    levels = tuple(each.levels for each in chosen if each.pattern.starts)
    return Specification(Order(), harmonics=harmonics, levels=levels)


def _weights(chosen: list[_Choice]) -> int:
    return sum(2 * each.pattern.harmonics + len(each.pattern.starts) for each in chosen)


def _can_be_estimated(chosen: list[_Choice], record: Record) -> bool:
    """Terms of two cycles may coincide, as the seventh harmonic of the week and the first of the day do."""
    times = chosen[0].folds.times
    if _weights(chosen) > 0.9 * min(MOST_REGRESSORS, times.size):
        return False
    if len(chosen) == 1:
        return True
    columns = regressor_columns(_terms(chosen), record, record.y.size)[times]
    return bool(np.linalg.matrix_rank(columns.T @ columns, hermitian=True) == columns.shape[1])


def _divides(short: Folds, long: Folds) -> bool:
    return short is not long and long.period is not None and long.steps % short.steps == 0


def _can_difference(folds: Folds) -> bool:
    """A place that is never sampled would have no forecast."""
    season = round(folds.steps)
    if not seasons.LONGEST_SHORT_SEASON < season <= LARGEST_STATE - _ROOM_FOR_ORDERS:
        return False
    return np.unique(folds.times % season).size == season < folds.times.size and _work(folds) <= _WORK_IF_CHANGING


def _changes(best: Evolution, folds: Folds, values: Floats, fixed_errors: Floats) -> bool:
    """Whether the pattern changes, and following it pays in the last two cycles."""
    if best.evidence < _TO_REJECT_FIXED_PATTERN:
        return False
    recent = np.isfinite(best.errors) & (folds.times > folds.times[-1] - 2 * folds.steps)
    # Against a whole number of steps, the fixed pattern of a fractional period seems to change too.
    rival = fixed_errors if folds.steps % 1 else values
    return bool((best.errors[recent] ** 2).sum() < 0.8 * (rival[recent] ** 2).sum())


def _is_detailed(choice: _Choice) -> bool:
    """A difference has one coefficient in place of many weights, and its limits allow for the errors of them all."""
    folds = choice.folds
    is_whole = folds.period is not None and folds.steps % 1 == 0
    return is_whole and not choice.is_smooth and _weights([choice]) > folds.steps / 3 and _work(folds) <= _WORK_IF_FIXED


def _work(folds: Folds) -> float:
    return float(np.ptp(folds.times) * folds.steps**2)
