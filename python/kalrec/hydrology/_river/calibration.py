"""From a basin's record to a `River`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kalrec._core import checks
from kalrec._core.errors import InputError, warn
from kalrec.hydrology._river import gauge, units
from kalrec.hydrology._river.basin import Basin
from kalrec.hydrology._river.forecaster import Forecaster
from kalrec.hydrology._river.inputs import read_record, steps_until
from kalrec.hydrology._river.river import River
from kalrec.hydrology._river.search import MOST_RUNS, search
from kalrec.hydrology._river.simulator import MODELS, Simulator, chain_of
from kalrec.hydrology._river.updating import FEWEST_FLOWS

if TYPE_CHECKING:
    from kalrec._core.types import Frequency, Label, Rng, SeriesLike, TableLike

_WARMUP_DAYS = 200
_FLOWS_PER_PARAMETER = 5  # with fewer, the errors in the calibration period say little about later ones
_SNOWY = 0.05  # the share of the precipitation that must fall below 0 C for snow to be worth three parameters


def calibrate(
    flow: SeriesLike,
    precip: SeriesLike,
    pet: SeriesLike | None = None,
    temperature: TableLike | None = None,
    latitude: float | None = None,
    until: Label | None = None,
    warmup: int | None = None,
    flow_unit: str = "mm",
    area: float | None = None,
    rng: Rng | None = 0,
    *,
    precip_unit: str = "mm",
    snow: bool | None = None,
    model: str = "rainfall-runoff",
    freq: Frequency | None = None,
) -> River:
    """Calibrate a model of a basin, its updating and its error bands, on a record of weather and flow.

    Parameters
    ----------
    flow : series
        The flow in each step, which should be a day or less. It may have gaps. Steps without dates are days.
    precip : series
        Rain and snow in each step. Gaps of up to ten days are filled, with a warning.
    pet : series, optional
        Potential evapotranspiration in each step. Without it, give `temperature` and `latitude`.
    temperature : series or table, optional
        The air temperature in degrees C, or two columns with the highest and the lowest.
    latitude : float, optional
        In degrees, negative in the south.
    until : date, text or int, optional
        The last time of the calibration period. A day, month or year counts to its end. Later flows are scored.
    warmup : int, optional
        The steps at the start that calibration ignores: by default 200 days, or a quarter of the period if less.
    flow_unit : {"mm", "in", "m3/s", "cfs", "l/s", "m3/h", "m3/d", "Ml/d", "mgd", "acre-ft/d"}
        The unit of `flow`, and of every result. A discharge needs `area`.
    area : float, optional
        The basin's area in km2.
    rng : int or Generator
        Draws the starts of the search and the noise of the ensemble filter.
    precip_unit : {"mm", "in"}
        The unit of `precip` and `pet`.
    snow : bool, optional
        Whether snow lies and melts. By default it does if over 5% of the precipitation falls below 0 C.
    model : {"rainfall-runoff", "reservoir-cascade"}
        The second has no soil, and so takes no `pet`.
    freq : str or int, optional
        The spacing of the times, if they do not show it.

    Returns
    -------
    River
        The calibrated basin with its record. Its methods score the past, take new readings and forecast.

    References
    ----------
    Oudin, L. and others (2005). Which potential evapotranspiration input for a lumped rainfall-runoff model? Part 2.
    Journal of Hydrology 303, 290-306.

    Sakov, P. and Oke, P. R. (2008). A deterministic formulation of the ensemble Kalman filter. Tellus 60A, 361-371.

    Examples
    --------
    Calibrate on two years, and score the forecasts one day ahead in the third.

    >>> import kalrec
    >>> leaf = kalrec.datasets.load("leaf_river")[:"1955-09"]
    >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"], until="1954-09")
    >>> river.scores([1]).loc["validation", ["nobs", "efficiency"]].round(1)
          nobs  efficiency
    lead
    1      365         0.9
    """
    generator = checks.generator("rng", rng)
    latitude = _check_choices(model, snow, latitude, has_pet=pet is not None, has_temperature=temperature is not None)
    if flow is None or precip is None:
        raise InputError("a calibration needs both `flow` and `precip`")
    record, columns, seconds = read_record(
        {"flow": flow, "precip": precip, "pet": pet, "temperature": temperature}, freq
    )
    basin = Basin(record, columns, seconds, flow_unit, area, precip_unit, latitude, steps_until(record, until))
    basin, snow = _prepared(basin, snow)
    steps = basin.calibrated
    warmup = min(round(_WARMUP_DAYS / basin.days), steps // 4) if warmup is None else warmup
    warmup = checks.integer("`warmup`", warmup, 0)

    known = basin.flow[:steps]
    chain = chain_of(model, snow, seconds, scaled=units.is_unbalanced(known, basin.weather[:steps], basin.days))
    scored = np.where(np.arange(steps) < warmup, np.nan, known)
    _check_flows(scored, warmup, max(FEWEST_FLOWS, _FLOWS_PER_PARAMETER * len(chain.parameters)))
    simulator = Simulator(chain, first_flow=float(known[~np.isnan(known)][0]))
    found = search(simulator, basin.weather[:steps], scored, generator)
    if not found.converged:
        warn(f"the calibration was still improving after {MOST_RUNS} steps, and stopped there")
    seed = int(generator.integers(2**32))
    forecaster = Forecaster(basin, simulator, found.params, found.delay, float(np.nanmean(known)), seed)
    return River(model, forecaster, forecaster.fit_updating(warmup), warmup, found.converged)


def _check_choices(
    model: str, snow: bool | None, latitude: float | None, *, has_pet: bool, has_temperature: bool
) -> float | None:
    """Returns the latitude if the evapotranspiration is to come from it."""
    checks.choice("`model`", model, MODELS)
    if snow is not None and checks.flag("`snow`", snow) and not has_temperature:
        raise InputError("snow needs `temperature`")
    if latitude is not None and abs(latitude := checks.real("`latitude`", latitude)) > 90:
        raise InputError(f"`latitude` must be in degrees from -90 to 90, not {latitude:g}")
    if model == "reservoir-cascade":
        if has_pet:
            raise InputError("the reservoir-cascade model has no evapotranspiration: leave out `pet`")
        return None
    if not has_pet and (latitude is None or not has_temperature):
        raise InputError(
            "the rainfall-runoff model needs `pet`, or `temperature` and `latitude` to estimate it from. Without "
            "those, use `model` reservoir-cascade"
        )
    return None if has_pet else latitude


def _prepared(basin: Basin, snow: bool | None) -> tuple[Basin, bool]:
    """The checked basin, with only the inputs that its model uses, and whether that has snow."""
    steps, flow = basin.calibrated, basin.record.y
    inputs = {role: track.values for role, track in basin.record.inputs.items()}
    if basin.latitude is not None and basin.dates is None:
        raise InputError(
            "evapotranspiration from `latitude` needs the dates: give series that have them, or give `pet`"
        )
    for role, values in {"flow": flow, **inputs}.items():
        if np.isnan(values[:steps]).all():
            raise InputError(f"{basin.title(role)} has no values in the calibration period")
    basin.check()
    if not np.nansum(inputs["precip"][:steps]):
        raise InputError(
            f"{basin.title('precip')} has no rain in the calibration period, so there is nothing to calibrate"
        )
    rain, _, temperature = basin.weather[:steps].T
    units.check_water_balance(basin.flow[:steps], rain)

    if snow is None:
        snow = bool(rain[temperature < 0].sum() > _SNOWY * rain.sum())
    if not snow and basin.latitude is None:
        inputs.pop("temperature", None)
    # Trailing steps without a flow teach nothing, and their weather may yet be replaced.
    steps = min(steps, basin.read)
    basin = replace(
        basin.with_values(flow, inputs), calibrated=steps, dry_below=gauge.dry_threshold(flow[:steps], basin.days)
    )
    basin.report()
    basin.check_hemisphere()
    return basin, bool(snow)


def _check_flows(scored: checks.Floats, warmup: int, needed: int) -> None:
    observed = scored[~np.isnan(scored)]
    if len(observed) < needed:
        raise InputError(
            f"the calibration period has {len(observed)} flows after its warm-up of {warmup} steps, and needs at least "
            f"{needed}: lengthen it, or shorten the warm-up"
        )
    if np.ptp(observed) == 0:
        raise InputError("the flow never changes in the calibration period, so there is nothing to calibrate")
