"""How well each sample is predicted by all the others."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from kalrec._core.errors import warn
from kalrec._core.levels import Limit
from kalrec._core.text import Summary
from kalrec.hydrology._loads.estimates import Estimates
from kalrec.hydrology._loads.site import Site

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Empirical: sound samples of nutrients and sediment come near these only rarely, and a slip of units passes both.
_GROSS_FACTOR, _GROSS_SCORE = 50.0, 10.0  # the second in robust standard deviations


@dataclass(frozen=True, eq=False)
class LoadValidation:
    """The errors of predicting each sample from the others, as `LoadFit.cross_validate` returns them.

    Attributes
    ----------
    rmse : float
        The root mean square error of log concentration, over the measured samples.
    coverage : float
        The share of the measured samples that lie within their limits at `level`, the first if there are several.
    level : float
        The probability that the limits should hold.
    flux_bias : float
        (P - O) / P, where P and O are the predicted and observed loads of the sampled days. A censored sample counts
        at its expected value.

    Examples
    --------
    >>> import kalrec
    >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
    >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
    >>> checks = fit.cross_validate()
    >>> round(checks.rmse, 1), round(checks.coverage, 1)
    (0.3, 1.0)
    """

    rmse: float
    coverage: float
    level: float
    flux_bias: float
    _table: pd.DataFrame = field(repr=False)
    _site: Site = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Put each sample's prediction and error in a table.

        Returns
        -------
        DataFrame
            A row for each sampled day, with its flow, observed value and remark, and the prediction's mean and limits.
            ``residual`` is the error in log concentration, and ``standardized`` is that over its standard deviation.
            For a censored sample, both are of the median that its limits leave.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> fit.cross_validate().to_frame().columns.tolist()
        ['flow', 'observed', 'remark', 'mean', 'lower', 'upper', 'residual', 'standardized']
        """
        return self._table.copy()

    def summary(self) -> Summary:
        """Give the error, the coverage and the flux bias in words.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> print(fit.cross_validate().summary())  # doctest: +ELLIPSIS
        Leaving out each sample in turn, the error of log concentration is ... (root mean square),
        the 95% limits hold ...% of the measurements, and the flux bias is ....
        """
        return Summary(
            f"Leaving out each sample in turn, the error of log concentration is {self.rmse:.3f} (root mean square),\n"
            f"the {100 * self.level:g}% limits hold {self.coverage:.0%} of the measurements, and the flux bias is "
            f"{self.flux_bias:+.3f}."
        )

    def plot(self, *, title: str | None = None) -> Figure:
        """Draw the residuals against flow, season and time.

        Parameters
        ----------
        title : str, optional
            The title. The default is the name of the samples.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> figure = fit.cross_validate().plot()
        """
        from kalrec.plot import residual_chart

        heading = self._site.name or "" if title is None else str(title)
        return residual_chart(self._table, title=heading, flow_unit=self._site.units.flow)


def warn_of_gross_error(estimates: Estimates) -> None:
    """One such sample inflates the noise, and with it the loads of every year. It also hides any lesser one."""
    site, measured = estimates.model.site, np.flatnonzero(~estimates.model.site.censored)
    expected = estimates.model.concentration(estimates.left_out[0])
    errors = np.abs(np.log(site.values / expected))[measured]
    if errors.max() > max(np.log(_GROSS_FACTOR), _GROSS_SCORE * np.median(errors) / ndtri(0.75)):
        worst = measured[errors.argmax()]
        warn(
            f"the sample of {site.dates[site.days[worst]]:%Y-%m-%d} is {site.values[worst]:.4g} "
            f"{site.units.concentration}, where the others suggest {expected[worst]:.2g}. Check its value and its "
            "unit, since it can raise the loads of every year"
        )


def cross_validate(estimates: Estimates, ends: list[Limit]) -> LoadValidation:
    model, site, posterior = estimates.model, estimates.model.site, estimates.posterior
    centre, sd = estimates.left_out
    errors = posterior.data.columns[:, 0, 0].copy()
    errors[site.censored] = posterior.censored_quantiles(np.zeros(1))[:, 0]
    errors -= centre
    flow, mean, measured = site.flow[site.days], model.concentration(centre, sd**2), ~site.censored
    limits = {end.name: model.concentration(centre + sd * ndtri(end.probability)) for end in ends}
    columns = {"flow": flow, "observed": site.values, "remark": site.remarks, "mean": mean, **limits}
    table = pd.DataFrame(
        columns | {"residual": model.spread * errors, "standardized": errors / sd}, site.dates[site.days]
    )
    return LoadValidation(
        rmse=model.spread * float(np.sqrt(np.mean(errors[measured] ** 2))),
        coverage=float(np.mean(np.abs(errors / sd)[measured] <= ndtri(ends[1].probability))),
        level=round(ends[1].probability - ends[0].probability, 12),
        flux_bias=float(1 - flow @ estimates.sample_means / (flow @ mean)),
        _table=table,
        _site=site,
    )
