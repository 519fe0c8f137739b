"""Routines a step at a time, for `kalrec explain --trace`. Every result comes from a call to the routine itself.

A trace's parameters are what a student may give it. Without them it runs a tiny example.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.polynomials import require_stationary
from kalrec.legacy import as154, damsleth, tsfp

Numbers: TypeAlias = Sequence[float] | None

_LARGEST_STATE = 14  # a monthly seasonal term fits, and a row already has a hundred columns
_COMPLETE = 0.2, -0.4, 1.1, 0.7, -0.3, 0.5
_WITH_GAP = 0.2, -0.4, 1.1, np.nan, np.nan, 0.7, -0.3


def trace(routine: str, **given: Any) -> str:
    """The trace of one of TRACES, for the values `given`, which are named as the command's options are."""
    takes = inspect.signature(TRACES[routine]).parameters
    if unused := [name for name in given if name not in takes]:
        raise InputError(f"the trace of {routine} takes {', '.join(f'--{name}' for name in takes)}, not --{unused[0]}")
    return "\n".join(TRACES[routine](**given))


def starma(phi: Numbers = None, theta: Numbers = None) -> Iterator[str]:
    ar, ma = _coefficients(phi, theta, [0.5, 0.3], [0.8])
    start = as154.starma(ar, ma)
    r = start.a.size
    column, elements = np.pad(ar, (0, r - ar.size)), _packed(r)
    yield f"{_as154_model(ar, ma)}. The state's length is {r}, and a row is an equation of P = T P T' + V.\n"
    yield _heading("k", "i", "j", "V(i,j)", "P(i,j)") + "   equation"
    for k, (i, j) in enumerate(elements):
        weights = {(1, 1): column[i - 1] * column[j - 1]}
        for element, weight in ((j + 1, 1), column[i - 1]), ((i + 1, 1), column[j - 1]), ((i + 1, j + 1), 1.0):
            weights[element] = weights.get(element, 0.0) + weight
        terms = [(weight, f"P({m},{n})") for (m, n), weight in weights.items() if m <= r]
        yield f"{_row(k + 1, [i, j, start.v[k], start.p[k]])}   P({i},{j}) = {_sum([*terms, (1.0, f'V({i},{j})')])}"
    yield "\nk is the place in the packed arrays. P(1,1) is the variance of w, in units of the variance of e."
    if r == 1:
        yield "STARMA itself refuses a state of one element, with fault 8. These are the values that the paper gives."
    elif ar.size:
        yield "STARMA passes each equation to INCLU2, and REGRES then solves them."
    else:
        yield "With no AR terms STARMA needs no solver: it works back from the last equation."


def karma(phi: Numbers = None, theta: Numbers = None, data: Sequence[float] = _COMPLETE) -> Iterator[str]:
    ar, ma = _coefficients(phi, theta, [0.5], [0.8])
    if np.isnan(data).any():
        raise InputError("KARMA cannot cross a gap in the data: trace KALREC, which can")
    start = as154.starma(ar, ma)
    a, p, ssq, sumlog = start.a, start.p, 0.0, 0.0
    yield f"{_as154_model(ar, ma)}. STARMA gives row 0, and each call of KARMA one more.\n"
    covariances = (f"P({i},{j})" for i, j in _packed(a.size))
    yield _heading("t", "w", "f", "RESID", *_names("A", a.size), *covariances, "SSQ", "SUMLOG")
    yield _row(0, [None, None, None, *a, *p, ssq, sumlog])
    for t, value in enumerate(checks.vector("data", data), 1):
        step = as154.karma(ar, ma, a, p, start.v, [value], sumlog, ssq, iupd=int(t == 1))
        variance = np.exp(step.sumlog - sumlog)
        a, p, ssq, sumlog = step.a, step.p, step.ssq, step.sumlog
        yield _row(t, [value, variance, step.resid[0], *a, *p, ssq, sumlog])
    following = "1 + P(2,2)" if a.size > 1 else "1"
    yield f"\nAn update sets A(1) to w and P's first column to zero. The next prediction variance f is {following}."
    yield "In an invertible model f falls towards 1, and the quick recursions take over once it is below 1 + DELTA."


def inclu2(data: Sequence[float] = (1.1, 2.9, 5.2, 6.8, 9.1), x: Sequence[Sequence[float]] = ()) -> Iterator[str]:
    y = checks.vector("data", data)
    columns = [checks.vector("each x", column, size=y.size) for column in x] or [
        np.ones(y.size),
        np.arange(float(y.size)),
    ]
    n = checks.integer("the number of regressors", len(columns), high=_LARGEST_STATE)
    yield f"Least squares for y = {' + '.join(f'BETA({i}) X({i})' for i in range(1, n + 1))}."
    yield "Each row is a call of INCLU2 with weight 1, and BETA is what REGRES would then return.\n"
    factor = [*_names("D", n), *_names("RBAR", n * (n - 1) // 2), *_names("THETAB", n)]
    yield _heading("t", *_names("X", n), "y", "IRANK", *factor, "RECRES", "SSQERR", *_names("BETA", n))
    fit = as154.Inclu2Result(np.zeros(n), np.zeros(n * (n - 1) // 2), np.zeros(n), 0.0, 0.0, 0)
    for t, (row, value) in enumerate(zip(np.column_stack(columns), y, strict=True), 1):
        fit = as154.inclu2(1.0, row, value, fit.d, fit.rbar, fit.thetab, fit.ssqerr, fit.irank)
        beta = list(as154.regres(fit.rbar, fit.thetab).beta) if fit.irank == n else [None] * n
        yield _row(t, [*row, value, fit.irank, *fit.d, *fit.rbar, *fit.thetab, fit.recres, fit.ssqerr, *beta])
    yield "\nAn equation that raises the rank is absorbed whole. Any other leaves a recursive residual RECRES."
    yield "Their squares add up to SSQERR. X'X is never formed: it is RBAR' D RBAR, with ones on RBAR's diagonal."


def init(phi: Numbers = None, theta: Numbers = None, d: int = 0, data: Sequence[float] = _WITH_GAP) -> Iterator[str]:
    fi, tet = _coefficients(phi, theta, [0.5, 0.3], [-0.8])
    start = damsleth.init(data, fi=fi, id=d, tet=tet)
    m = start.z.size
    yield f"{_damsleth_model(fi, d, tet)}. The state's length is {m}, and each row is one of its elements.\n"
    yield _heading("j", "FI", "G", "Z", *(f"P(j,{k})" for k in range(1, m + 1)))
    for j in range(m):
        yield _row(j + 1, [start.fi[j], start.g[j], start.z[j], *start.p[j]])
    yield "\nZ(j) is the forecast of x for j - 1 steps on, and G(j) is the weight in it of the latest shock."
    if d:
        yield "DMULT and DDIV put the differences into FI and G. ZINIT takes Z from the first d observed values, and"
        yield f"DTRAN gives the covariance of its error. KALREC starts at t = {start.kv + 1}."
    else:
        yield "P's first row holds the autocovariances of x. Down a diagonal, P(j+1,k+1) = P(j,k) - G(j) G(k)."


def kalrec(phi: Numbers = None, theta: Numbers = None, d: int = 0, data: Sequence[float] = _WITH_GAP) -> Iterator[str]:
    fi, tet = _coefficients(phi, theta, [0.8], [0.3])
    start = damsleth.init(data, fi=fi, id=d, tet=tet)
    z, p, upper = start.z, start.p, np.triu_indices(start.z.size)
    yield f"{_damsleth_model(fi, d, tet)}. INIT gives row {start.kv}, and each call of KALREC one more.\n"
    yield _heading("t", "x", "A", "V", *_names("Z", z.size), *(f"P({j},{i})" for i, j in _packed(z.size)))
    yield _row(start.kv, [None, None, None, *z, *p[upper]])
    for ind in range(start.kv, len(data)):
        step = damsleth.kalrec(ind, z, p, start.g, fi=start.fi, x=data)
        z, p = step.z, step.p
        yield _row(ind + 1, [data[ind], step.a, step.v, *z, *p[upper]])
    yield "\nAt a gap there is no update: A = 0 and V = -1, Z(1) is a forecast, and P grows."
    yield "So the next innovation A has a larger variance V."


def stabtra(u: Numbers = None, phi: Numbers = None) -> Iterator[str]:
    if phi is None:
        free = checks.vector("u", [2.0, -1.0, 0.5] if u is None else u)
        yield "From any numbers U to a stationary operator 1 - A(1) B - ... Row k is STABTRA of the first k.\n"
    elif u is None:
        ar = checks.vector("phi", phi)
        require_stationary("phi", ar)
        free = damsleth.stabtra_inverse(ar).u
        yield "STABTRA with IND = 0 finds the U of these coefficients. Row k is the way back, from the first k.\n"
    else:
        raise InputError("give --u or --phi, not both: STABTRA finds each from the other")
    n = checks.integer("the number of coefficients", free.size, high=_LARGEST_STATE)
    yield _heading("k", "U", *_names("A", n), "root")
    for k in range(1, n + 1):
        a = damsleth.stabtra(free[:k]).a
        nearest = np.abs(np.roots(np.r_[-a[::-1], 1.0])).min(initial=np.inf)
        yield _row(k, [free[k - 1], *a, *[None] * (n - k), nearest])
    yield "\nIn row k, A(k) is the partial autocorrelation tanh(U/2), and each earlier A(j) loses A(k) A(k-j)."
    yield "The last column is the modulus of the operator's nearest root. No U takes it inside the unit circle."


def dver1(step: float = 2.0, bound: float = 1e-3) -> Iterator[str]:
    first, end = 0.01, 16.0
    if not (0.01 <= step <= end and 0 < bound < np.inf):
        raise InputError(f"the first step must be from 0.01 to {end:g}, and the bound must be positive")
    yield f"y' = y (1 - y) from y = {first}, for x from 0 to {end:g}, with first step {step:g} and bound {bound:g}."
    yield "Each row is a point that DVER1 passed to OUTP. The error is from the exact solution.\n"
    yield _heading("n", "x", "step", "y", "y'", "error", "IHLF")
    points: list[tuple[float, float, float, int]] = []

    def outp(x: float, y: Floats, dery: Floats, ihlf: int, _: Floats) -> None:
        points.append((x, y[0], dery[0], ihlf))

    tsfp.dver1([0.0, end, step, bound], [first], [1.0], lambda _, y: y * (1 - y), outp)
    for n, (x, y, slope, ihlf) in enumerate(points):
        error = y - 1 / (1 + (1 / first - 1) * np.exp(-x))
        yield f"{_row(n, [x, x - points[n - 1][0] if n else None, y, slope])}{error:10.1e}{ihlf:10}"
    yield "\nIHLF counts net halvings. The start always makes one, and Runge-Kutta gives the first three points."
    yield "Later the step halves when predictor and corrector differ by the bound, and may double at a fiftieth of it."


def _coefficients(phi: Numbers, theta: Numbers, *example: list[float]) -> tuple[Floats, Floats]:
    """A model of one's own takes nothing from the example."""
    ar, ma = example if phi is None and theta is None else (() if part is None else part for part in (phi, theta))
    checked = checks.vector("phi", ar), checks.vector("theta", ma)
    checks.integer("the state's length, max(p, q + 1),", max(checked[0].size, checked[1].size + 1), high=_LARGEST_STATE)
    return checked


def _as154_model(phi: Floats, theta: Floats) -> str:
    ar, ma = ([(c, f"{name}(t-{lag})") for lag, c in enumerate(cs, 1)] for name, cs in (("w", phi), ("e", theta)))
    return f"w(t) = {_sum([*ar, (1.0, 'e(t)'), *ma])}"


def _damsleth_model(fi: Floats, d: int, tet: Floats) -> str:
    def operator(coefficients: Floats) -> str:
        terms = [(-c, f"B^{lag}" if lag > 1 else "B") for lag, c in enumerate(coefficients, 1)]
        return f"({_sum([(1.0, '1'), *terms])}) " if coefficients.any() else ""

    return f"{operator(fi)}{'(1 - B) ' * d}x = {operator(tet)}e"


def _sum(terms: list[tuple[float, str]]) -> str:
    text = "".join(f" {'+-'[int(c < 0)]} {'' if abs(c) == 1 else f'{abs(c):g} '}{name}" for c, name in terms if c)
    return text[3:] if text[1] == "+" else f"-{text[3:]}"


def _packed(r: int) -> list[tuple[int, int]]:
    """A lower triangle's rows and columns, column by column."""
    return [(i, j) for j in range(1, r + 1) for i in range(j, r + 1)]


def _names(array: str, n: int) -> list[str]:
    return [f"{array}({i})" for i in range(1, n + 1)]


def _heading(counter: str, *names: str) -> str:
    return f"{counter:>3}" + "".join(f" {name:>9}" for name in names)


def _row(count: int, values: Iterable[float | None]) -> str:
    return f"{count:3}" + "".join(f" {_cell(value):>9}" for value in values)


def _cell(value: float | None) -> str:
    if value is None or isinstance(value, int):
        return "-" if value is None else str(value)
    return f"{value:z.4f}" if abs(value) < 1000 else f"{value:.6g}" if abs(value) < 1e6 else f"{value:.2e}"


TRACES: dict[str, Callable[..., Iterator[str]]] = {
    routine.__name__.upper(): routine for routine in (starma, karma, inclu2, init, kalrec, stabtra, dver1)
}
