"""Tiny examples for `kalrec explain --trace`. Every figure comes from a call to the routine itself."""

from collections.abc import Iterable, Iterator

import numpy as np

from kalrec._core.checks import Floats
from kalrec.legacy import as154, damsleth, tsfp


def karma() -> Iterator[str]:
    phi, theta, w = [0.5], [0.8], [0.2, -0.4, 1.1, 0.7, -0.3, 0.5]
    yield f"w(t) = {phi[0]} w(t-1) + e(t) + {theta[0]} e(t-1). STARMA gives row 0, and each call of KARMA one more.\n"
    yield _heading("t", "w", "f", "RESID", "A(1)", "A(2)", "P(1,1)", "P(2,1)", "P(2,2)", "SSQ", "SUMLOG")
    start = as154.starma(phi, theta)
    a, p, ssq, sumlog = start.a, start.p, 0.0, 0.0
    yield _row(0, [None, None, None, *a, *p, ssq, sumlog])
    for t, value in enumerate(w, 1):
        step = as154.karma(phi, theta, a, p, start.v, [value], sumlog, ssq, iupd=int(t == 1))
        variance = np.exp(step.sumlog - sumlog)
        a, p, ssq, sumlog = step.a, step.p, step.ssq, step.sumlog
        yield _row(t, [value, variance, step.resid[0], *a, *p, ssq, sumlog])
    yield "\nAn update sets A(1) to w and P's first column to zero. The next prediction variance f is 1 + P(2,2)."
    yield "It falls towards 1, and the quick recursions would take over once P(2,2) was below DELTA."


def kalrec() -> Iterator[str]:
    fi, tet, x = [0.8], [0.3], [0.2, -0.4, 1.1, np.nan, np.nan, 0.7, -0.3]
    yield f"(1 - {fi[0]} B) x = (1 - {tet[0]} B) e. INIT gives row 0, and each call of KALREC one more.\n"
    yield _heading("t", "x", "A", "V", "Z(1)", "Z(2)", "P(1,1)", "P(1,2)", "P(2,2)")
    start, upper = damsleth.init(x, fi=fi, tet=tet), np.triu_indices(2)
    z, p = start.z, start.p
    yield _row(0, [None, None, None, *z, *p[upper]])
    for ind, value in enumerate(x):
        step = damsleth.kalrec(ind, z, p, start.g, fi=start.fi, x=x)
        z, p = step.z, step.p
        yield _row(ind + 1, [value, step.a, step.v, *z, *p[upper]])
    yield "\nAt a gap there is no update: A = 0 and V = -1, Z(1) is a forecast, and P grows back towards its start."
    yield "So the next innovation A has a larger variance V."


def dver1() -> Iterator[str]:
    first, end, step, bound = 0.01, 16.0, 2.0, 1e-3
    yield f"y' = y (1 - y) from y = {first}, for x from 0 to {end:g}, with first step {step:g} and bound {bound:g}."
    yield "Each row is a point that DVER1 passed to OUTP. The error is from the exact solution.\n"
    yield _heading("n", "x", "step", "y", "y'", "error", "IHLF")
    points: list[tuple[float, float, float, int]] = []

    def outp(x: float, y: Floats, dery: Floats, ihlf: int, _: Floats) -> None:
        points.append((x, y[0], dery[0], ihlf))

    tsfp.dver1([0.0, end, step, bound], [first], [1.0], lambda _, y: y * (1 - y), outp)
    for n, (x, y, slope, ihlf) in enumerate(points):
        error = y - 1 / (1 + (1 / first - 1) * np.exp(-x))
        yield f"{_row(n, [x, x - points[n - 1][0] if n else None, y, slope])}{error:9.1e}{ihlf:9}"
    yield "\nIHLF counts net halvings. The start always makes one, and Runge-Kutta gives the first three points."
    yield "Later the step halves when predictor and corrector differ by the bound, and may double at a fiftieth of it."


def _heading(counter: str, *names: str) -> str:
    return f"{counter:>3}" + "".join(f"{name:>9}" for name in names)


def _row(count: int, values: Iterable[float | None]) -> str:
    return f"{count:3}" + "".join(f"{'-':>9}" if value is None else f"{value:9.4f}" for value in values)


TRACES = {"KARMA": karma, "KALREC": kalrec, "DVER1": dver1}
