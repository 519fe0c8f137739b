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
    """A fitted or given regression. Vectors are arrays, or Series if pandas was given.

    With given coefficients nothing is estimated, so the standard errors, t and F are NaN.
    """

    names: tuple[str, ...]  #: "intercept", then each regressor, as "rain" or at a lag "rain.L1"
    params: Floats | pd.Series
    bse: Floats | pd.Series
    tvalues: Floats | pd.Series
    pvalues: Floats | pd.Series
    predicted: Floats | pd.Series  #: at every row that has its regressors, observed or not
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
        """The prediction at each row of `x`, NaN where a regressor is missing or lagged from before the first row."""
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
        """The coefficients and the fit as text."""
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
    """Regress `y` on an intercept and the columns of `x`, over the rows that have them all. NaN is missing.

    `lags` is a lag or a list for every column, or a mapping such as ``{"rain": [0, 1]}``; dated rows are then put on
    a regular grid, whose spacing `freq` can set. With `params`, intercept first, it predicts and fits nothing.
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
