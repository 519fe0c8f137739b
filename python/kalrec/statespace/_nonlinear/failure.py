"""A run that could not go on."""

from collections.abc import Hashable

from kalrec._core.errors import KalrecError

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


class RunError(KalrecError):
    """A run failed on its way to row `step`, counted from 0, whose model time is `time`."""

    def __init__(self, step: int, time: float, cause: str, label: Hashable = None) -> None:
        super().__init__(step, time, cause, label)  # all four, so that it survives pickling
        self.step = step
        self.time = time

    def __str__(self) -> str:
        step, time, cause, label = self.args
        return f"the run failed at step {step} ({'' if label is None else f'{label}, '}t = {time:g}): {cause}"
