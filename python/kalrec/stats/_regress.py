"""Multiple linear regression with gaps and lagged regressors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from kalrec._core import checks
from kalrec._core.checks import Floats, is_pandas
from kalrec._core.errors import InputError
from kalrec._core.lags import Term, lagged_terms
from kalrec._core.record import (
    Categories,
    Column,
    Rows,
    as_fitted,
    as_pandas,
    by_name,
    labelled,
    one_column,
    read_columns,
    source_names,
    with_indicators,
)
from kalrec._core.text import Summary
from kalrec._core.types import Frequency, SeriesLike, TableLike
from kalrec.legacy.tsfp import MOST_SERIES
from kalrec.stats._least_squares import solve

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """A fitted or a given regression, as `regress` returns it.

    Vectors are arrays, or Series if pandas was given. With given coefficients nothing is estimated, so the standard
    errors, t and F are NaN.

    Attributes
    ----------
    names : tuple of str
        "intercept", and then each regressor, such as "rain" or, at a lag, "rain.L1".
    params, bse : ndarray or Series
        The coefficients and their standard errors.
    tvalues, pvalues : ndarray or Series
        Their t statistics and two-sided p-values.
    predicted : ndarray or Series
        The prediction at every row that has its regressors, whether the response was observed or not.
    resid : ndarray or Series
        The response less its prediction.
    nobs : int
        The number of rows that were used.
    df_model, df_resid : int
        The degrees of freedom of the regression and of the residuals.
    ss_model, ss_resid : float
        Their sums of squares.
    resid_sd : float
        The standard deviation of the residuals.
    rsquared : float
        The share of the response's variance that is explained.
    fvalue, f_pvalue : float
        The F statistic of the whole regression, and its p-value.

    Examples
    --------
    >>> import kalrec
    >>> air = kalrec.datasets.load("new_york_ozone")
    >>> fit = kalrec.regress(air["ozone_ppb"], air["temp_f"])
    >>> fit.nobs, round(fit.rsquared, 3)
    (116, 0.488)
    """

    names: tuple[str, ...]
    params: Floats | pd.Series
    bse: Floats | pd.Series
    tvalues: Floats | pd.Series
    pvalues: Floats | pd.Series
    predicted: Floats | pd.Series
    resid: Floats | pd.Series
    nobs: int
    df_model: int
    df_resid: int
    ss_model: float
    ss_resid: float
    resid_sd: float
    rsquared: float
    fvalue: float
    f_pvalue: float
    _terms: tuple[Term, ...]
    _categories: Categories

    def predict(self, x: TableLike, *, freq: Frequency | None = None) -> Floats | pd.Series:
        """Predict the response from new values of the regressors.

        Parameters
        ----------
        x : DataFrame, Series, mapping or array_like
            The regressors, with the columns that the regression has.
        freq : str, int or timedelta, optional
            The spacing of the times, such as "D" or "MS". By default it is inferred.

        Returns
        -------
        ndarray or Series
            The prediction at each row. It is NaN where a regressor is missing, or is lagged from before the first row.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> kalrec.regress(air["ozone_ppb"], air["temp_f"]).predict([70.0, 90.0]).round(1)
        array([23. , 71.6])
        """
        named, needed = _columns(x), source_names((term.input for term in self._terms), self._categories)
        if not set(needed) <= set(named):
            data = as_pandas("x", x)
            if isinstance(data, Mapping) or (is_pandas(data) and data.ndim == 2) or len(named) != len(needed):
                raise InputError(f"x must have the columns {', '.join(needed)}, but it has {', '.join(named)}")
            named = dict(zip(needed, named.values(), strict=True))
        named = as_fitted({name: named[name] for name in needed}, self._categories)
        table = Rows.joined(list(named.values()))
        regressors = _regressors(table, list(named), self._terms, freq)
        return table.like_input(_prediction(regressors, np.asarray(self.params)), "predicted")

    def summary(self) -> Summary:
        """Show the coefficients and the fit as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> print(kalrec.regress(air["ozone_ppb"], air["temp_f"]).summary())
        Regression on 116 of 153 rows
        <BLANKLINE>
                       estimate   std. error         t   P>|t|
        intercept      -146.995        18.29     -8.04   0.000
        temp_f           2.4287       0.2331     10.42   0.000
        <BLANKLINE>
        residual sd 23.7143   R-squared 0.4877   F(1, 114) 108.53   P 2.93e-18
        """
        rows, width = len(self.resid), max(map(len, self.names))
        lines = [
            f"Regression on {self.nobs} of {rows} rows",
            "",
            f"{'':{width}} {'estimate':>13} {'std. error':>12} {'t':>9} {'P>|t|':>7}",
        ]
        for name, value, error, t, p in zip(self.names, self.params, self.bse, self.tvalues, self.pvalues, strict=True):
            test = "given".rjust(13) if math.isnan(error) else f" {error:12.4g} {t:9.2f} {p:7.3f}"
            lines.append(f"{name:{width}} {value:13.6g}{test}")
        fit = f"residual sd {self.resid_sd:.6g}   R-squared {self.rsquared:.4f}"
        if not math.isnan(self.fvalue):
            fit += f"   F({self.df_model}, {self.df_resid}) {self.fvalue:.5g}   P {self.f_pvalue:.3g}"
        return Summary("\n".join([*lines, "", fit]))

    def __repr__(self) -> str:
        return str(self.summary())


def regress(
    y: SeriesLike,
    x: TableLike,
    *,
    lags: Mapping[Any, int | Iterable[int]] | int | Iterable[int] | None = None,
    params: ArrayLike | Mapping[str, float] | None = None,
    freq: Frequency | None = None,
) -> Regression:
    """Regress a series on an intercept and some others, over the rows that have them all.

    The standard errors assume independent residuals. For autocorrelated ones, use `fit_arima` with inputs.

    Parameters
    ----------
    y : array_like or Series
        The response, in which NaN is missing.
    x : DataFrame, Series, mapping or array_like
        The regressors, a column each.
    lags : int, sequence of int or mapping, optional
        A lag or a list of lags for every column, or a mapping such as ``{"rain": [0, 1]}``. Dated rows are then put on
        a regular grid.
    params : array_like or mapping, optional
        Coefficients to predict with, the intercept first. Nothing is fitted if they are given.
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.

    Returns
    -------
    Regression
        The coefficients, the predictions and the analysis of variance.

    Examples
    --------
    >>> import kalrec
    >>> air = kalrec.datasets.load("new_york_ozone")
    >>> fit = kalrec.regress(air["ozone_ppb"], air[["temp_f", "wind_mph"]])
    >>> fit.params.round(2).to_dict()
    {'intercept': -71.03, 'temp_f': 1.84, 'wind_mph': -3.06}
    """
    named, categories = with_indicators(_columns(x))
    terms = lagged_terms(list(named), lags)
    checks.integer("the number of regressors", len(terms), high=MOST_SERIES)
    names = ["intercept", *(term.name for term in terms)]
    table = Rows.joined([one_column("y", y), *named.values()])
    regressors, response = _regressors(table, list(named), terms, freq), table.values[:, 0]
    used = ~np.isnan(regressors).any(axis=1) & ~np.isnan(response)
    nobs = int(used.sum())

    if params is None:
        solution = solve(regressors[used], response[used], names[1:])
        coefficients, bse, explained, df_resid = solution.params, solution.bse, solution.explained, nobs - len(names)
        predicted, resid = _prediction(regressors, coefficients), np.full(response.size, np.nan)
        resid[used] = solution.resid
        total = math.hypot(explained, linalg.norm(solution.resid))
    else:
        coefficients = _given(params, names)
        bse, explained, df_resid = np.full(len(names), np.nan), math.nan, nobs
        predicted = _prediction(regressors, coefficients)
        resid = response - predicted
        total = linalg.norm(response[used] - response[used].mean()) if nobs else math.nan

    left = np.float64(linalg.norm(resid[used]))
    labels = None if table.index is None else names
    with np.errstate(all="ignore"):  # an exact fit has infinite t and F
        tvalues = coefficients / bse
        fvalue = (explained / left) ** 2 * df_resid / len(terms)
        return Regression(
            names=tuple(names),
            params=labelled(coefficients, labels),
            bse=labelled(bse, labels),
            tvalues=labelled(tvalues, labels),
            pvalues=labelled(2 * special.stdtr(df_resid, -np.abs(tvalues)), labels),
            predicted=table.like_input(predicted, "predicted"),
            resid=table.like_input(resid, "resid"),
            nobs=nobs,
            df_model=len(terms),
            df_resid=df_resid,
            ss_model=explained * explained,
            ss_resid=float(left**2),
            resid_sd=float(left / np.sqrt(df_resid)),
            rsquared=float(1 - (left / total) ** 2),
            fvalue=float(fvalue),
            f_pvalue=float(special.fdtrc(len(terms), df_resid, fvalue)),
            _terms=terms,
            _categories=categories,
        )


def _columns(x: TableLike) -> dict[str, Column]:
    if not (columns := read_columns("x", x, "regressor")):
        raise InputError("x has no columns")
    return by_name("x", columns)


def _regressors(table: Rows, columns: Sequence[str], terms: Sequence[Term], freq: Frequency | None) -> Floats:
    """A column per term. `columns` names the table's last ones. Only lags need the rows to be times."""
    regressors = table.values[:, [columns.index(term.input) - len(columns) for term in terms]]
    if any(term.lag for term in terms):
        steps = table.steps(freq)
        for column, term in zip(regressors.T, terms, strict=True):
            spread = np.full(steps.max() + 3, np.nan)  # with a gap at either end
            spread[steps + 1] = column
            column[:] = spread.take(steps + 1 - term.lag, mode="clip")
    return regressors


def _given(params: Any, names: list[str]) -> Floats:
    if isinstance(params, Mapping) or (is_pandas(params) and params.index.dtype.kind != "i"):
        if set(params.keys()) != set(names):
            raise InputError(f"params must name {', '.join(names)}, not {', '.join(map(str, params.keys()))}")
        params = [params[name] for name in names]
    return checks.vector("params, with the intercept first,", params, size=len(names)).copy()


def _prediction(regressors: Floats, params: Floats) -> Floats:
    return params[0] + (regressors * params[1:]).sum(axis=1)
