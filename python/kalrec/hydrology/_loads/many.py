"""Loads at many sites."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeGuard

import pandas as pd

from kalrec._core import checks
from kalrec._core.errors import InputError, KalrecError, held_warnings, warn
from kalrec._core.levels import Level
from kalrec._core.parallel import Fits, distribute, for_each, thread_limit
from kalrec._core.progress import Progress
from kalrec._core.record import as_pandas
from kalrec._core.types import Executor, Rng, TableLike
from kalrec.hydrology._loads.fit import LoadFit, fit_loads
from kalrec.hydrology._loads.periods import By
from kalrec.hydrology._loads.units import checked_units
from kalrec.io import remark_name


@dataclass(frozen=True, eq=False, repr=False)
class LoadFits(Fits[LoadFit]):
    """The load models of many sites, as `fit_many_loads` returns them.

    This is a mapping from each site to its `LoadFit`, in the order given.

    Attributes
    ----------
    errors : dict
        The exception of each site that failed.
    warnings : dict
        The messages of each fit that warned.

    Examples
    --------
    >>> import kalrec
    >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
    >>> samples = {"upper": river["phosphorus_mgl"], "lower": 2 * river["phosphorus_mgl"]}
    >>> fits = kalrec.hydrology.fit_many_loads(samples, river["flow_m3s"])
    >>> list(fits), fits.errors
    (['upper', 'lower'], {})
    """

    _fits: dict[Hashable, LoadFit]
    errors: dict[Hashable, Exception]
    warnings: dict[Hashable, list[str]]

    def loads(
        self,
        by: By = "water-year",
        level: Level = 0.95,
        rng: Rng | None = None,
        *,
        n_paths: int = 1000,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Every site's `LoadFit.loads` in one table, indexed by site and period.

        Parameters
        ----------
        by, level, rng, n_paths : optional
            The periods, the level of the limits and the draws behind them, as in `LoadFit.loads`.
        workers : int, optional
            The most threads to use. The result does not depend on it.
        executor : concurrent.futures.Executor or Dask client, optional
            Makes the draws in place of the threads.

        Returns
        -------
        DataFrame
            The columns of `LoadFit.loads`, with a row for each site and period.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> samples = {"upper": river["phosphorus_mgl"], "lower": 2 * river["phosphorus_mgl"]}
        >>> fits = kalrec.hydrology.fit_many_loads(samples, river["flow_m3s"])
        >>> fits.loads("all", rng=0, n_paths=100)[["mean"]].round(-4)
                          mean
        site  period
        upper all     250000.0
        lower all     490000.0
        """
        threads = thread_limit(workers, executor)
        seeds = checks.generator("rng", rng).integers(2**63, size=len(self)).tolist()
        with Progress("Loads", len(self)) as bar:
            task = partial(_loads, by=by, level=level, n_paths=n_paths)
            outcomes = distribute(task, list(zip(self.values(), seeds, strict=True)), bar, threads, executor)
        for site, (_, messages) in zip(self, outcomes, strict=True):
            for message in messages:
                warn(f"{site}: {message}")
        sites = pd.Index(list(self), name="site", tupleize_cols=False)
        return pd.concat([table for table, _ in outcomes], keys=sites)


def fit_many_loads(
    concentration: TableLike,
    flow: TableLike,
    censored: TableLike | None = None,
    flow_unit: str = "m3/s",
    concentration_unit: str = "mg/l",
    *,
    max_gap: int = 14,
    workers: int | None = None,
    executor: Executor | None = None,
) -> LoadFits:
    """`fit_loads` for many sites, or for many constituents at one. A site that fails does not stop the rest.

    Parameters
    ----------
    concentration : table or mapping
        A column or a series for each site. A column NAME_remark, as `read_table` adds, marks the non-detects of NAME.
    flow : table, mapping or Series
        The flows under the same names, or one series that serves them all.
    censored : table or mapping, optional
        Under the same names, for the sites that have censored samples.
    flow_unit, concentration_unit, max_gap : optional
        These are as in `fit_loads`, and apply to every site.
    workers : int, optional
        The most threads to use. The default is one for each core.
    executor : concurrent.futures.Executor or Dask client, optional
        Runs the fits in place of the threads.

    Returns
    -------
    LoadFits
        A mapping from each site to its fit, with the errors of the sites that failed.

    Examples
    --------
    >>> import kalrec
    >>> river = kalrec.datasets.load("simulated_phosphorus")
    >>> samples = {"upper": river["phosphorus_mgl"], "lower": 2 * river["phosphorus_mgl"]}
    >>> kalrec.hydrology.fit_many_loads(samples, river["flow_m3s"])
    <LoadFits: 2 fitted (0 with warnings), 0 failed>
    """
    threads, units = thread_limit(workers, executor), checked_units(flow_unit, concentration_unit)
    options: dict[str, Any] = {"flow_unit": units.flow, "concentration_unit": units.concentration}
    task = partial(_fit, **options, max_gap=checks.integer("max_gap", max_gap, 0))
    samples = _by_site("concentration", concentration)
    flags: dict[Hashable, Any] = {
        site: samples.pop(remark_name(site)) for site in list(samples) if _has_remarks(site, samples)
    }
    flags |= {} if censored is None else _by_site("censored", censored)
    if strangers := [site for site in flags if site not in samples]:
        raise InputError(f"censored has the site {strangers[0]!r}, but concentration does not: name them alike")
    flow = as_pandas("flow", flow)
    flows = dict.fromkeys(samples, flow) if isinstance(flow, pd.Series) else _by_site("flow", flow)
    items = {site: (samples[site], flows.get(site), flags.get(site)) for site in samples}
    # pandas 2 hashes an index on first use, and a second thread that asks meanwhile is told of duplicates.
    for series in (*samples.values(), *flows.values(), *flags.values()):
        if isinstance(series, pd.Series):
            _ = series.index.is_unique
    fits, errors, cautions = for_each(task, items, "Fitting", True, threads, executor, KalrecError)
    if not fits:
        raise InputError("no site could be fitted. For {}: {}".format(*next(iter(errors.items()))))
    for what, name, found in ("were not fitted", "errors", errors), ("have warnings", "warnings", cautions):
        if found:
            site, first = next(iter(found.items()))
            reason = first[0] if isinstance(first, list) else first
            warn(f"{len(found):,} of {len(items):,} sites {what}: see `{name}`. For {site}: {reason}")
    return LoadFits(fits, errors, cautions)


def _by_site(role: str, value: Any) -> dict[Hashable, Any]:
    table = as_pandas(role, value)
    if not isinstance(table, Mapping | pd.DataFrame) or (role != "censored" and not len(table.keys())):
        raise InputError(
            f"{role} must be a table with dates and a column for each site, or a mapping of sites to series"
        )
    if len(sites := dict(table.items())) < len(table.keys()):
        raise InputError(f"the columns of {role} must have different names")
    return sites


def _has_remarks(site: Hashable, samples: Mapping[Hashable, Any]) -> TypeGuard[str]:
    return isinstance(site, str) and remark_name(site) in samples


def _fit(data: tuple[Any, Any, Any], **options: Any) -> LoadFit:
    if data[1] is None:
        raise InputError("flow has no series of this name")
    return fit_loads(*data, **options)


def _loads(item: tuple[LoadFit, int], **options: Any) -> tuple[pd.DataFrame, list[str]]:
    with held_warnings() as messages:
        return item[0].loads(rng=item[1], **options), messages
