"""A river's scores, its summary and its charts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kalrec import plot
from kalrec._core import checks
from kalrec._core.errors import warn
from kalrec._core.levels import single_level
from kalrec.hydrology._models.links import Chain
from kalrec.stats import skill

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INNER_LEVELS = (0.5, 0.8)
_LEAST_PAST = 20  # steps before a fan


def scores(
    hindcast: Callable[[int], pd.DataFrame], periods: pd.Series, leads: Sequence[int], level: float
) -> pd.DataFrame:
    single_level(level)
    checks.nonempty_vector("`leads`", leads)
    rows = {}
    for lead in np.ravel(leads).tolist():
        table = hindcast(lead)
        for period in "calibration", "validation":
            if (inside := (periods == period) & table["observed"].notna()).any():
                rows[period, lead] = _scored(table, inside, lead)
    result = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["period", "lead"])).sort_index()
    if caution := _no_better(result):
        warn(caution)
    return result


def _scored(table: pd.DataFrame, inside: pd.Series, lead: int) -> dict[str, object]:
    # The earlier flows stay, since persistence compares with the flow at the time of the forecast.
    observed, rows = table["observed"].to_numpy(), table[inside]
    updated = skill(observed, table["mean"].where(inside).to_numpy(), lead)
    return {
        "first": rows.index[0],
        "last": rows.index[-1],
        "nobs": len(rows),
        "efficiency": updated.efficiency,
        "persistence": updated.persistence,
        "kge": updated.kge,
        "coverage": rows["observed"].between(rows["lower"], rows["upper"]).mean(),
        "open_loop_efficiency": skill(observed, table["open_loop"].where(inside).to_numpy()).efficiency,
    }


def _no_better(table: pd.DataFrame) -> str:
    period = table.index[-1][0]
    persistence = table.loc[period]["persistence"]
    if (poor := persistence[persistence <= 0]).empty:
        return ""
    return (
        f"in the {period} period the forecast is no better than the latest flow at lead{'s' * (len(poor) > 1)} "
        f"{', '.join(map(str, poor.index))}, where its persistence is as low as {poor.min():.2f}"
    )


def ahead(lead: int, spacing: str) -> str:
    return f"{spacing} ahead" if lead == 1 else f"{lead} steps of {spacing} ahead"


def parameters_text(chain: Chain, params: Mapping[str, float], delay: int) -> str:
    lines = []
    for name, value in params.items():
        low, high = chain.bounds[name]
        at_bound = min(value - low, high - value) < 1e-3 * (value if low > 0 else high)
        lines.append(f"{name:<8}{round(value, 8):>10.4g}  {chain.units[name]:<14}{'(at a bound)' * at_bound}".rstrip())
    if delay:
        lines.append(f"{'delay':<8}{delay:>10}  step{'s' * (delay > 1)}")
    return "\n".join(lines)


def scores_text(table: pd.DataFrame, spacing: str, level: float) -> str:
    headings = {"efficiency": "efficiency", "persistence": "persistence", "kge": "Kling-Gupta"}
    headings["coverage"] = f"share in the {100 * level:g}% band"
    parts = [f"Forecasts given the weather that came, by their lead in steps of {spacing}"]
    for period, rows in table.groupby("period"):
        (first, last), top = rows.iloc[0][["first", "last"]], rows.iloc[0]
        span = f"{first} to {last}".replace(" 00:00:00", "")
        cells = rows.droplevel("period")[list(headings)].rename(columns=headings).reset_index()
        parts.append(
            f"{str(period).capitalize()}: {top['nobs']:,} flows from {span}. Efficiency without updating: "
            f"{top['open_loop_efficiency']:.3f}\n"
            + cells.to_string(index=False, float_format="{:.3f}".format, na_rep="undefined")
        )
    if caution := _no_better(table):
        parts.append(f"Warning: {caution}.")
    return "\n\n".join(parts)


def repairs_text(record: pd.DataFrame) -> str:
    counts = {
        "Steps whose weather was filled": record["filled"].sum(),
        "Readings of 0 set aside": record["set_aside"].sum(),
    }
    return "\n".join(f"{what}: {count:,}" for what, count in counts.items() if count)


def hindcast_chart(
    table: pd.DataFrame, record: pd.DataFrame, title: str, label: str, ahead: str, level: float
) -> Figure:
    band = f"{100 * single_level(level):g}% band"
    table = table.rename(columns={"mean": "forecast"}).join(record[["precip_mm", "period"]])
    return plot.hydrograph(table, title=title, label=label, forecast_label=f"Forecast {ahead}", band_label=band)


def fan_levels(level: float) -> list[float]:
    return [inner for inner in _INNER_LEVELS if inner < single_level(level)] + [level]


def forecast_chart(
    table: pd.DataFrame, flow: pd.Series, title: str, label: str, levels: Sequence[float], threshold: float | None
) -> Figure:
    past = flow[~flow.index.isin(table.index)].iloc[-max(_LEAST_PAST, 2 * len(table)) :]
    limits = table.iloc[:, 1 : 1 + 2 * len(levels)].to_numpy()
    bands = {f"{100 * level:g}% band": limits[:, 2 * i : 2 * i + 2] for i, level in enumerate(levels)}
    chances = None if threshold is None else (threshold, table["exceedance"].to_numpy())
    return plot.flow_fan(past, table["mean"], bands, chances, title=title, label=label)
