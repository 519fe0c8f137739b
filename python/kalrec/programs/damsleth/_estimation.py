"""KALMAN's estimation: ZXMIN on FM, then HCAL on FM1.

The steps of ZXMIN and HCAL are absolute for small arguments, so both would depend on the data's units. Here they move
along directions scaled to the problem, while FM and FM1 see the parameters as the user gave them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from kalrec._core import polynomials
from kalrec._core.checks import Floats
from kalrec._core.errors import FaultError, InputError, held_warnings
from kalrec.arima import fit_arima
from kalrec.legacy import damsleth, imsl

Show = Callable[[str], None]

_MOST_ITERATIONS, _MOST_RESTARTS = 150, 5
_NEGLIGIBLE_GAIN, _NOTABLE_GAIN = 1e-6, 0.01  # in FMIN
_PLATEAU, _SLOPE = 7.0, 3.0  # STABTRA's u for partial autocorrelations of 0.998, where FM goes flat, and of 0.9
_ON_THE_CIRCLE = 1 - 1e-4
_CURVATURE = 400.0  # at which HCAL's smallest step, 0.0005, is a hundredth of a standard deviation
_MOST_HESSIANS = 8


class Input(NamedTuple):
    column: int
    weights: list[float]
    delay: int


class TransferModel(NamedTuple):
    """A model with its start values. Columns count from 0, and `amy` is None with differences."""

    indout: int
    fi: list[float]
    id: int
    amy: float | None
    tet: list[float]
    inputs: list[Input]
    xmiss: float

    @property
    def linear(self) -> Floats:
        """The constant, if any, and the weights."""
        weights = [weight for each in self.inputs for weight in each.weights]
        return np.array(weights if self.amy is None else [self.amy, *weights])

    @property
    def roles(self) -> dict[str, Any]:
        """CNOISE's arguments."""
        return {
            "indout": self.indout,
            "indin": [each.column for each in self.inputs],
            "ib": [each.delay for each in self.inputs],
            "np": [len(each.weights) for each in self.inputs],
            "xmiss": self.xmiss,
        }

    @property
    def form(self) -> dict[str, Any]:
        """FM's and FM1's."""
        return {"ip": len(self.fi), "id": self.id, "iq": len(self.tet), "iamy": int(not self.id), **self.roles}


@dataclass(frozen=True, eq=False)
class Estimates:
    """`par` is FM1's: AR, MA, constant, weights, variance. `covariance` is None if the Hessian is singular."""

    par: Floats
    covariance: Floats | None
    fmin: float
    nonmis: int
    cautions: list[str]


class _LeastSquares(NamedTuple):
    """The linear parameters under white noise. A step along one of `directions` moves the noise by its own spread.

    Collinear inputs leave fewer directions than parameters.
    """

    solution: Floats
    directions: Floats


def estimate(model: TransferModel, y: Floats, show: Show) -> Estimates:
    """Maximise the likelihood from the model's start values, showing a line for each evaluation."""
    rough, p, q = _least_squares(model, y), len(model.fi), len(model.tet)
    transformed, settled = _search(model, y, rough, show)
    run = damsleth.fm(transformed, y, **model.form)
    noise = damsleth.setup_inverse(transformed, ip=p, iq=q)
    par = np.r_[noise.fi, noise.tet, transformed[p + q :], run.sig2]
    ar_root, ma_root = (np.abs(polynomials.inverse_roots(c.tolist())).max(initial=0) for c in (noise.fi, noise.tet))

    covariance = None
    if rough.directions.shape[1] == rough.solution.size:
        guess = scipy.linalg.block_diag((1 - ar_root) * np.eye(p), np.eye(q), rough.directions, run.sig2)
        covariance = _covariance(model, y, par, guess, show)
    cautions = {
        "the search did not settle: try other start values": not settled,
        "an AR root is on the unit circle: try one more difference": ar_root > _ON_THE_CIRCLE,
        "an MA root is on the unit circle: try fewer differences or terms": ma_root > _ON_THE_CIRCLE,
        "the information matrix is singular, so the standard deviations are given as -1": covariance is None,
    }
    found = [caution for caution, holds in cautions.items() if holds]
    return Estimates(par, covariance, run.fmin, run.nonmis, found + _lower_minimum(model, y, run.fmin))


def _regression(model: TransferModel, y: Floats) -> Floats:
    """A column for each weight's input and then the output, with NaN wherever the noise is missing."""
    noise = damsleth.cnoise(np.zeros(sum(model.roles["np"])), y, **model.roles).x
    lagged = [np.roll(y[:, each.column], each.delay + k) for each in model.inputs for k in range(len(each.weights))]
    return np.where(np.isnan(noise)[:, None], np.nan, np.column_stack([*lagged, noise]))


def _least_squares(model: TransferModel, y: Floats) -> _LeastSquares:
    table = _regression(model, y)
    table = table[~np.isnan(table[:, -1])]
    n, needed = len(table), len(model.fi) + len(model.tet) + model.linear.size + model.id + 2
    if n < needed:
        raise InputError(
            f"it needs at least {needed} times with the output and every input, but there are {n}: "
            "use fewer terms, or check the missing code and the delays"
        )
    if not model.id:
        table = np.c_[np.ones(n), table]
    units = np.abs(table).max(axis=0)
    units[units == 0] = 1
    table = np.diff(table / units, model.id, axis=0) / math.sqrt(n)
    left, sizes, right = np.linalg.svd(table[:, :-1], full_matrices=False)
    kept = sizes > 1e-12  # below this, a column's difference from the others is rounding
    explained = left[:, kept].T @ table[:, -1]
    spread = np.linalg.norm(table[:, -1] - left[:, kept] @ explained)
    if spread < 1e-14:
        raise InputError("the output is constant, or follows exactly from the inputs, so there is no noise to model")
    inverse = right[kept].T / sizes[kept] * (units[-1] / units[:-1, None])
    return _LeastSquares(inverse @ explained, inverse * spread)


def _search(model: TransferModel, y: Floats, rough: _LeastSquares, show: Show) -> tuple[Floats, bool]:
    """FM's parameters at its minimum, and whether the search settled there."""
    form, operators = model.form, damsleth.setup(model.fi, model.tet).par
    k = operators.size
    offset = np.linalg.lstsq(rough.directions, model.linear - rough.solution)[0]
    determined = offset.size == model.linear.size
    origin = rough.solution if determined else model.linear - rough.directions @ offset

    def parameters(x: Floats) -> Floats:
        return np.r_[x[:k], origin + rough.directions @ x[k:]]

    def fmin(x: Floats) -> float:
        value = damsleth.fm(parameters(x), y, **form).fmin
        show(f" FMIN {value:.13g}")
        return value

    def zxmin(x: Floats) -> imsl.ZxminResult:
        with held_warnings():
            end = imsl.zxmin(fmin, x, maxfn=_MOST_ITERATIONS * (2 * x.size + 1))
        if end.ier:
            show(f" *** (IER = {end.ier}) FROM ROUTINE ZXMIN")
        return end

    best = zxmin(np.r_[operators, offset])
    for _ in range(_MOST_RESTARTS):
        stranded = (np.abs(best.x[:k]) > _PLATEAU).any()
        if not best.ier and not stranded:
            return parameters(best.x), True
        show(" *** THE RESULT IS NOT SATISFACTORY. THE OPTIMIZATION IS RESTARTED")
        # A poor constant or weight drives an AR root onto the unit circle, from where no slope leads back.
        again = zxmin(np.r_[operators.clip(-_SLOPE, _SLOPE), np.zeros(offset.size)] if stranded else best.x)
        gain, best = best.f - again.f, min(best, again, key=lambda end: end.f)
        if gain < _NEGLIGIBLE_GAIN:
            return parameters(best.x), True
    return parameters(best.x), not best.ier


def _covariance(model: TransferModel, y: Floats, par: Floats, directions: Floats, show: Show) -> Floats | None:
    """The inverse of FM1's Hessian. Each Hessian scales the directions of the next, until two agree."""
    form = model.form

    def fmin1(x: Floats) -> float:
        value = damsleth.fm1(par + directions @ x, y, **form).fmin
        show(f" FMIN1 {value:.13g}")
        return value

    for _ in range(_MOST_HESSIANS):
        try:
            curvatures, axes = np.linalg.eigh(damsleth.hcal(fmin1, np.zeros(par.size)).matrix)
        except (InputError, FaultError):  # a step crossed the unit circle, or made the variance negative
            directions = directions / 10
            continue
        ratios = curvatures / _CURVATURE
        directions = directions @ axes / np.sqrt(np.maximum(np.abs(ratios), 1e-8))
        if (np.abs(np.abs(ratios) - 1) < 0.2).all():
            return directions @ directions.T / _CURVATURE if ratios.min() > 0 else None
    return None


def _lower_minimum(model: TransferModel, y: Floats, fmin: float) -> list[str]:
    """ZXMIN ends at the minimum nearest its start. This names a lower one, if the library's wider search finds any."""
    table, order = _regression(model, y), (len(model.fi), model.id, len(model.tet))
    try:
        with held_warnings():
            fit = fit_arima(table[:, -1], order, inputs=table[:, :-1] if table.shape[1] > 1 else None)
    except InputError:  # a model that the library refuses, as with collinear inputs
        return []
    lowest = -fit.llf - fit.nobs / 2 * math.log(2 * math.pi)
    if not lowest < fmin - _NOTABLE_GAIN:
        return []
    ar, ma = (",".join([str(c.size), *(f"{value:.4f}" for value in c)]) for c in (fit.ar, -fit.ma))
    return [f"this is a local minimum: FMIN is {lowest:.2f}, not {fmin:.2f}, near the answers AR {ar} and MA {ma}"]
