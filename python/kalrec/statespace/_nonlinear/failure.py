"""A run that could not go on."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from kalrec._core.errors import KalrecError
from kalrec.statespace._nonlinear.kernel import Case, Track, jacobians

# The codes of fortran/kernels/nonlinear/faults.f90.
CAUSES = {
    1: "the state has blown up, or the drift or its Jacobian is not finite. Check the parameters, and set state_bounds "
    "if the functions need them",
    2: "the integrator's step shrank to nothing: the state blows up here, or the drift is singular",
    3: "the integrator needed over 200,000 steps: the model is too stiff, or the drift chatters across a jump",
    4: "DVER1 halved its step more than 10 times (IHLF = 11). Raise tol or substeps, or check the model",
    5: "observe or its Jacobian is not finite at the predicted state",
    6: "OutputNoise gives a standard deviation that is negative or, for an output of zero with inverse=True, infinite",
    7: "the covariance of the innovations is singular. Give r a positive variance for each output",
    8: "the state or its covariance has overflowed",
}
_OF_INTEGRATION = (1, 2, 3, 4, 8)
_STIFF = 1e3  # a rate of decay times the interval: no explicit rule crosses that in fewer than hundreds of steps


def cause(fault: int, case: Case, track: Track, row: int) -> str:
    """In words. An explicit rule diverges on a stiff model as it does on one that grows, so the Jacobian decides."""
    if fault not in _OF_INTEGRATION:
        return CAUSES[fault]
    state, rows = track.state[row - 1] if row else case.x0, slice(row, row + 1)
    start = replace(case, u=case.u[rows], time=case.time[rows] - case.span[rows])
    slopes = jacobians(start, state[None], np.zeros((1, state.size, state.size)))[0]
    if not np.isfinite(slopes).all():
        return CAUSES[fault]
    rates = np.linalg.eigvals(slopes).real * case.span[row]
    if rates.min() > -_STIFF or rates.max() > -rates.min() / _STIFF:
        return CAUSES[fault]
    detail = {3: " in 200,000 steps", 4: " in DVER1's 10 halvings (IHLF = 11)"}.get(fault, "")
    return (
        f"the model is too stiff to integrate{detail}: a part of its state settles in {-1 / rates.min():.1g} of the "
        "interval. Replace that part by its steady state, or bound the parameters that make it so fast"
    )


class RunError(KalrecError):
    """A run could not go on.

    Parameters
    ----------
    step : int
        The row that the run was on its way to, counted from 0. It is kept as an attribute.
    time : float
        The model's time at that row. It is kept as an attribute too.
    cause : str
        What went wrong, for the message.
    label : hashable, optional
        The row's label, for the message.

    Examples
    --------
    This state becomes infinite at t = 2.5, which is in the third step.

    >>> from kalrec.statespace import Model, RunError
    >>> try:
    ...     Model(lambda t, x, u, p: x**2, lambda t, x, u, p: x).simulate(steps=5, x0=[0.4])
    ... except RunError as error:
    ...     print(error.step, error.time)
    2 3.0
    """

    def __init__(self, step: int, time: float, cause: str, label: Hashable = None) -> None:
        super().__init__(step, time, cause, label)  # all four, so that it survives pickling
        self.step = step
        self.time = time

    def __str__(self) -> str:
        step, time, cause, label = self.args
        return f"the run failed at step {step} ({'' if label is None else f'{label}, '}t = {time:g}): {cause}"
