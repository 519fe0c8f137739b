"""The change in a flow-normalised value between two years."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.levels import Limit
from kalrec._core.text import Summary
from kalrec.hydrology._loads.estimates import Estimates
from kalrec.hydrology._loads.periods import YEARS, By, Periods, period_name, periods
from kalrec.hydrology._loads.site import Site


@dataclass(frozen=True, eq=False)
class LoadTrend:
    """The change in a flow-normalised load or concentration, as `LoadFit.trend` returns it.

    Attributes
    ----------
    of : str
        "load" or "concentration".
    first_year, last_year : int
        The two years that are compared.
    first, last : float
        The flow-normalised values of those years, in `unit`.
    unit : str
        The unit of `first` and `last`.
    percent : float
        The change, as a percentage of `first`.
    lower, upper : float
        The limits of `percent` at `level`, which is the first if several were asked for.
    level : float
        The probability that `lower` and `upper` hold.
    limits : dict
        The limits at every level, under the names that a table's columns would have.
    probability_up : float
        The probability that the change is upward.

    Examples
    --------
    >>> import kalrec
    >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
    >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
    >>> trend = fit.trend(1953, 1955, rng=0, n_paths=100)
    >>> trend.of, trend.unit, trend.lower < trend.percent < trend.upper
    ('load', 'kg', True)
    """

    of: str
    first_year: int
    last_year: int
    first: float
    last: float
    unit: str
    percent: float
    lower: float
    upper: float
    level: float
    limits: dict[str, float] = field(repr=False)
    probability_up: float

    def summary(self) -> Summary:
        """Describe the change in two sentences.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> print(fit.trend(1953, 1955, rng=0, n_paths=100).summary())  # doctest: +ELLIPSIS
        The flow-normalised load went from ... kg in 1953 to ... in 1955: ...%, with 95% limits of ...% and ...%.
        The probability that it rose is ....
        """
        chance = f"{self.probability_up:.2f}"
        chance = {"0.00": "below 0.01", "1.00": "above 0.99"}.get(chance, chance)
        first, last = (f"{value:,.0f}" if value >= 1000 else f"{value:.4g}" for value in (self.first, self.last))
        return Summary(
            f"The flow-normalised {self.of} went from {first} {self.unit} in {self.first_year} to {last} in "
            f"{self.last_year}: {self.percent:+.1f}%, with {100 * self.level:g}% limits of {self.lower:+.1f}% and "
            f"{self.upper:+.1f}%.\nThe probability that it rose is {chance}."
        )


def trend(
    estimates: Estimates,
    years: tuple[Any, Any],
    of: str,
    by: By,
    ends: list[Limit],
    count: int,
    rng: np.random.Generator,
) -> LoadTrend:
    site = estimates.model.site
    checks.choice("of", of, ("load", "concentration"))
    annual = periods(site.dates, by)
    if isinstance(by, str) and by not in YEARS:
        raise InputError(f"a trend compares years, water years or a season's months, such as (3, 7), not by={by!r}")
    first, last = checks.integer("first_year", years[0]), checks.integer("last_year", years[1])
    if first >= last:
        raise InputError(f"the first year of a trend must come before the last, but they are {first} and {last}")
    before, after = (annual.days_of(_place(site, annual, by, year)) for year in (first, last))
    days = np.append(before, after)

    # Both years' loads are for the same number of days, so that a leap day is no trend.
    length = min(before.size, after.size) if of == "load" else 1

    def both(values: Floats) -> Floats:
        return length * np.array([values[: before.size].mean(axis=0), values[before.size :].mean(axis=0)])

    start, end = both(getattr(estimates.normalised, of)[days, 0]).tolist()
    if not (start > 0 and end > 0):
        raise InputError(f"there is no flow-normalised {of} to compare: some of these dates never have a flow")
    starts, finishes = np.hstack([both(getattr(each, of)) for each in estimates.draw_normalised(days, count, rng)])
    draws = 100 * (finishes / starts - 1)
    limits = {each.name: float(np.quantile(draws, each.probability)) for each in ends}
    lower, upper, *_ = limits.values()
    unit = "kg" if of == "load" else site.units.concentration
    level, percent = round(ends[1].probability - ends[0].probability, 12), 100 * (end / start - 1)
    return LoadTrend(of, first, last, start, end, unit, percent, lower, upper, level, limits, float((draws > 0).mean()))


def _place(site: Site, annual: Periods, by: By, year: int) -> int:
    lasts = annual.days[annual.firsts + annual.sizes - 1]
    usable = annual.whole & (lasts >= site.days[0]) & (annual.days[annual.firsts] <= site.days[-1])
    years = annual.labels[usable]
    if year not in years:
        those = f"they are {years[0]} to {years[-1]}" if len(years) else "there is none"
        raise InputError(
            f"a trend needs periods ({period_name(by)}) that the flows cover whole and the samples reach, and {year} "
            f"is not one: {those}"
        )
    return int(annual.labels.get_loc(year))
