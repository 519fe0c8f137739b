"""From a record of rain and flow to forecasts whose error bands held in the calibration period."""

from dataclasses import dataclass

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.optimiser import Parameter, least_squares
from kalrec._core.progress import Progress
from kalrec.hydrology._models.chain import ChainModel

LEVEL = 0.95
FLOWS_PER_PARAMETER = 5  # with fewer, the errors in the calibration period say little about later ones
FEWEST_FLOWS = 40  # so that each tail of the band holds at least one
RUN_TOL = 1e-4  # the integrator's, which leaves flows right to about 1e-6 mm
SETTLED = 1e-4  # a step that gains less than this share of the sum of squares is the last
MOST_STEPS = 150  # of the search, so that a record which no parameters suit cannot hold it up for long
DIFFERENCE_STEP = 1e-4  # of a coordinate: it moves the flows well beyond the integrator's errors
CHANNEL_SPEEDS = 7  # trial values of the channel's rate, evenly spaced in its logarithm
ZERO_OFFSET = 0.1  # of the upper bound: below about this, a share that may be zero is searched on a linear scale


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted model, and for each step the forecast from `lead` steps before, its band, and the open-loop flow."""

    model: ChainModel
    converged: bool
    mean: Floats
    lower: Floats
    upper: Floats
    open_loop: Floats


def calibrate(model: ChainModel, flow: Floats, forcing: Floats, *, steps: int, warmup: int, lead: int) -> Calibration:
    """Fit by least squares to the flows from `warmup` to `steps`, then filter the whole record."""
    window = slice(max(warmup, lead), steps)
    observed = flow[window][~np.isnan(flow[window])]
    if len(observed) < (needed := max(FEWEST_FLOWS, FLOWS_PER_PARAMETER * len(model.params))):
        raise InputError(
            f"the calibration period has {len(observed)} flows after its warm-up of {warmup} steps, and needs at least "
            f"{needed}: lengthen it, or shorten the warm-up"
        )
    if np.ptp(observed) == 0:
        raise InputError("the flow never changes in the calibration period, so there is nothing to calibrate")

    model, converged = _least_squares(model, flow[:steps], forcing[:steps], warmup)
    if not converged:
        warn(f"the calibration was still improving after {MOST_STEPS} steps, and stopped there")
    forecast = model.forecast(flow, forcing, steps=lead)
    furthest, nearest = (_band(flow, forecast.mean[:, j, 0], forecast.se[:, j, 0], window) for j in (-1, 0))
    # Past the last flow, a forecast should start from that flow, whatever the lead.
    future = np.arange(len(flow)) > np.flatnonzero(~np.isnan(flow))[-1]
    mean, lower, upper = np.where(future, nearest, furthest)
    return Calibration(model, converged, mean, lower, upper, model.simulate(flow, forcing).predicted)


def _band(flow: Floats, mean: Floats, se: Floats, window: slice) -> Floats:
    """The mean and its limits, in three rows."""
    # The filter's variance says when errors are large, but they are skewed and heavy-tailed, so the normal
    # distribution's 1.96 gives way to the quantiles that the standardised errors had.
    below, above = np.nanquantile(((flow - mean) / se)[window], [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return np.array([mean, np.maximum(0, mean + min(below, 0) * se), mean + max(above, 0) * se])


def _least_squares(model: ChainModel, flow: Floats, forcing: Floats, warmup: int) -> tuple[ChainModel, bool]:
    """`Model.fit` spends most of its runs on the last digits, for its standard errors. Forecasts need none of them."""
    low, high = np.array([model.bounds[name] for name in model.params]).T
    # Sizes and rates act by their ratios. The offset lets a share reach zero.
    offset = np.where(low > 0, 0, ZERO_OFFSET * high)
    scored = ~np.isnan(flow) & (np.arange(len(flow)) >= warmup)
    spread = flow[scored].std()

    def model_at(point: Floats) -> ChainModel:
        values = np.clip((low + offset) * ((high + offset) / (low + offset)) ** (point - 1) - offset, low, high)
        return model.with_params(dict(zip(model.params, values.tolist(), strict=True)))

    def residuals(point: Floats) -> Floats:
        bar.advance(note="runs")
        return model_at(point).simulate(flow, forcing, tol=RUN_TOL).resid[scored] / spread

    def timing(point: Floats) -> float:
        """The correlation with the flow, but for a constant factor. Unlike the residuals, it ignores the volume."""
        simulated = flow[scored] / spread - residuals(point)
        simulated -= simulated.mean()
        return float(simulated @ flow[scored] / (np.linalg.norm(simulated) or 1))

    # Each coordinate runs from 1 to 2, since the steps for differences are relative.
    start = np.array(list(model.params.values()))
    start = 1 + np.log((start + offset) / (low + offset)) / np.log((high + offset) / (low + offset))
    with Progress("Calibrating") as bar:
        # Basins answer rain in anything from minutes to weeks, and a start far from the right speed finds a false fit.
        trials = np.tile(start, (CHANNEL_SPEEDS, 1))
        trials[:, list(model.params).index("a")] = np.linspace(1, 2, CHANNEL_SPEEDS + 2)[1:-1]
        start = max([start, *trials], key=timing)
        best = least_squares(
            lambda point: residuals(np.array(list(point.values()))),
            {name: Parameter(x, 1, 2) for name, x in zip(model.params, start, strict=True)},
            tolerance=SETTLED,
            max_steps=MOST_STEPS,
            difference_step=DIFFERENCE_STEP,
            standard_errors=False,
        )
    return model_at(np.array(list(best.params.values()))), best.converged
