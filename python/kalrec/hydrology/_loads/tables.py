"""The tables of days and of periods."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.levels import Limit
from kalrec.hydrology._loads.estimates import Estimates
from kalrec.hydrology._loads.periods import Periods
from kalrec.hydrology._loads.site import Site

_MOST_TOTALS = 50_000_000  # periods times paths: 400 MB
_LARGE_SHARE = 0.1  # of a load: about the typical error of a year's
_MOST_NAMED = 8


def daily_table(estimates: Estimates, ends: list[Limit]) -> pd.DataFrame:
    model, site = estimates.model, estimates.model.site
    mean, centre, sd = estimates.daily
    censored = site.days[site.censored]
    se = model.concentration(centre, sd**2) * np.sqrt(np.expm1((model.spread * sd) ** 2))
    se[site.days] = 0.0
    se[censored] = np.sqrt(np.maximum(estimates.censored_moment(2) - mean[censored] ** 2, 0))
    scores = ndtri([end.probability for end in ends])
    quantiles = model.concentration(centre[:, None] + sd[:, None] * scores)
    quantiles[site.days] = site.values[:, None]
    quantiles[censored] = model.concentration(estimates.posterior.censored_quantiles(scores))
    table = pd.DataFrame(
        {"mean": mean, "se": se} | {end.name: quantiles[:, k] for k, end in enumerate(ends)}, site.dates
    )
    table.loc[np.isnan(site.flow)] = np.nan
    remarks = np.full(site.flow.size, "", object)
    remarks[site.days] = site.remarks
    return pd.DataFrame({"flow": site.flow, "observed": site.daily(site.values), "remark": remarks}, site.dates).assign(
        **table,
        load=mean * site.flow * site.units.kg_a_day,
        flow_normalized_load=estimates.normalised.load[:, 0],
        flow_normalized_concentration=estimates.normalised.concentration[:, 0],
    )


def load_table(
    estimates: Estimates, periods: Periods, ends: list[Limit], n_paths: int, rng: np.random.Generator
) -> pd.DataFrame:
    if n_paths == 1:
        raise InputError("one path gives no limits: ask for more, or for n_paths=0 to go without them")
    if periods.firsts.size * n_paths > _MOST_TOTALS:
        raise InputError(f"{periods.firsts.size:,} periods are too many for {n_paths:,} paths: ask for fewer of either")
    site, normalised = estimates.model.site, estimates.normalised
    flux = site.flow * site.units.kg_a_day
    daily = flux * estimates.daily_mean
    mean = periods.sums(daily)
    table: dict[str, ArrayLike] = {"mean": mean}
    if n_paths:
        draws = np.hstack([periods.sums(flux[:, None] * paths) for paths in estimates.draw_days(n_paths, rng)])
        # The errors of the weights and variances should spread the draws, but not raise their mean.
        draws *= _ratio(mean, draws.mean(axis=1), 1.0)[:, None]
        table["se"] = draws.std(axis=1, ddof=1)
        table |= shortest_limits(draws, ends)
    table |= {
        "flow_normalized": periods.sums(normalised.load[:, 0]),
        "flow_weighted_concentration": _ratio(mean, periods.sums(flux), np.nan),
        "flow_normalized_concentration": periods.sums(normalised.concentration[:, 0]) / periods.sizes,
        "beyond_sampled": _ratio(periods.sums(daily * (site.flow > site.flow[site.days].max())), mean, 0.0),
        "n_days": periods.sizes,
        "n_samples": periods.sums(np.isfinite(site.daily(site.values))),
        "whole": periods.whole,
    }
    return pd.DataFrame(table, periods.labels)


def shortest_limits(draws: Floats, ends: list[Limit]) -> dict[str, Floats]:
    """For each level, the shortest interval that holds that share of each row, within those of the higher levels.

    A load is skewed, so equal tails would stretch far up for the sake of a few improbable floods.
    """
    ordered, count = np.sort(draws), draws.shape[1]
    found: dict[str, Floats] = {}
    for lower, upper in sorted(zip(ends[::2], ends[1::2], strict=True), key=lambda pair: pair[0].probability):
        span = min(round((upper.probability - lower.probability) * (count + 1)), ordered.shape[1] - 1)
        first = np.argmin(ordered[:, span:] - ordered[:, : ordered.shape[1] - span], axis=1)
        ordered = np.take_along_axis(ordered, first[:, None] + np.arange(span + 1), axis=1)
        found |= {lower.name: ordered[:, 0], upper.name: ordered[:, -1]}
    return {end.name: found[end.name] for end in ends}


def warn_of_extrapolation(site: Site, periods: Periods, table: pd.DataFrame) -> None:
    if (shares := table["beyond_sampled"]).max() > _LARGE_SHARE:
        named = [f"{label} ({share:.0%})" for label, share in shares[shares > _LARGE_SHARE].items()]
        warn(
            f"much of the load rests on flows beyond the highest that was sampled, {site.flow[site.days].max():.4g} "
            f"{site.units.flow}, in {_listed(named)}. The relation to flow is taken to level off there, and the "
            "limits allow for little else"
        )
    middles = periods.days[periods.firsts + periods.sizes // 2]
    if (outside := (middles < site.days[0] - 183) | (middles > site.days[-1] + 183)).any():
        warn(
            f"the samples run only from {site.dates[site.days[0]]:%Y-%m-%d} to {site.dates[site.days[-1]]:%Y-%m-%d}, "
            f"so the loads of {_listed([*map(str, table.index[outside])])} assume that the river behaved as it did then"
        )


def _ratio(top: Floats, bottom: Floats, if_zero: float) -> Floats:
    return np.divide(top, bottom, out=np.full(top.size, if_zero), where=bottom != 0)


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
