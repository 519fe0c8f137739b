"""Forecasts from rolling origins, and their scores by lead."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kalrec._core.levels import Limit
from kalrec._core.text import Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation:
    """Forecasts from rolling origins with their scores, as `cross_validate` returns them.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        A row for each `origin`, which is the last time that the model saw, and each `lead`: the `time`, the `observed`
        value, the columns of `ArimaFit.forecast`, and the `naive` forecast with its limits.
    title : str
        What was tested, in one line.
    naive_period : int
        The spacing at which the naive forecast repeats the latest value.
    n_fits : int
        How often the model was fitted.

    Examples
    --------
    >>> import kalrec
    >>> result = kalrec.cross_validate(kalrec.datasets.load("lh").squeeze(), (1, 0, 0), refit=False)
    >>> len(result.forecasts), result.n_fits
    (24, 1)
    """

    forecasts: pd.DataFrame
    title: str
    naive_period: int
    n_fits: int
    _limits: tuple[Limit, ...]

    @property
    def scores(self) -> pd.DataFrame:
        """A table of the errors and the coverage by lead, beside those of the naive forecast.

        Its columns are ``n``, ``bias``, ``mae``, ``rmse`` and ``coverage``, and then the last four again as
        ``naive_bias`` and so on. An error is the forecast's mean less the observed value, and both forecasts are scored
        at the same times. Several levels give ``coverage_80``, ``coverage_95`` and so on.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> kalrec.cross_validate(nile, (0, 1, 1), 2, refit=False).scores[["n", "rmse", "naive_rmse"]].round()
               n   rmse  naive_rmse
        lead
        1     50  114.0       138.0
        2     49  120.0       151.0
        """
        import pandas as pd

        rows = self.forecasts.dropna(subset=["observed", "mean"])
        observed, leads = rows["observed"], rows["lead"]
        scores = {}
        for prefix, centre in ("", "mean"), ("naive_", "naive"):
            errors = rows[centre] - observed
            scores[f"{prefix}bias"] = errors.groupby(leads).mean()
            scores[f"{prefix}mae"] = errors.abs().groupby(leads).mean()
            scores[f"{prefix}rmse"] = (errors**2).groupby(leads).mean() ** 0.5
            for name, (lower, upper) in self._intervals.items():
                low, high = rows[prefix + lower.name], rows[prefix + upper.name]
                held = observed.between(low, high).astype(float).where(low.notna())
                scores[prefix + name] = held.groupby(leads).mean()
        every_lead = pd.RangeIndex(1, self.forecasts["lead"].max() + 1, name="lead")
        return pd.DataFrame({"n": leads.value_counts().reindex(every_lead, fill_value=0), **scores}, every_lead)

    def summary(self) -> Summary:
        """The scores by lead, as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> result = kalrec.cross_validate(kalrec.datasets.load("lh").squeeze(), (1, 0, 0), refit=False)
        >>> print(result.summary().splitlines()[1])
        24 origins and 1 fit, with 95% limits. The naive forecast repeats the last value.
        """
        origins, scores = self.forecasts["origin"].nunique(), self.scores.drop(columns="naive_bias").reset_index()
        levels = " and ".join(f"{100 * level:g}%" for level in self._levels.values())
        repeated = "value" if self.naive_period == 1 else f"season of {self.naive_period} steps"
        shares = {name: "{:.1%}".format for name in scores.columns if "coverage" in name}
        return Summary(
            f"{self.title}\n{origins:,} origin{'s' * (origins > 1)} and {self.n_fits:,} fit{'s' * (self.n_fits > 1)}, "
            f"with {levels} limits. The naive forecast repeats the last {repeated}.\n\n"
            + scores.to_string(index=False, float_format="{:.5g}".format, formatters=shares)
        )

    def plot(self) -> Figure:
        """The root mean squared error and the coverage by lead, beside the naive forecast's.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> import kalrec
        >>> figure = kalrec.cross_validate(kalrec.datasets.load("lh").squeeze(), (1, 0, 0), 4, refit=False).plot()
        """
        from kalrec.plot import leads_chart

        return leads_chart(self.scores, self._levels, title=self.title)

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _intervals(self) -> dict[str, tuple[Limit, Limit]]:
        """The two ends of each, by the name of its coverage."""
        pairs = zip(self._limits[::2], self._limits[1::2], strict=True)
        return {lower.name.replace("lower", "coverage"): (lower, upper) for lower, upper in pairs}

    @property
    def _levels(self) -> dict[str, float]:
        return {name: upper.probability - lower.probability for name, (lower, upper) in self._intervals.items()}
