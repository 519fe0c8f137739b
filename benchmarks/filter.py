"""W8: one pass of the extended Kalman filter over three nonlinear reservoirs in series, beside solve_ivp and filterpy.

python3 run.py bench filter [--repeats N]

The record has 1,460 seeded steps, and the tolerance is 1e-6. All three filters get the Jacobians, and the two in Python
share their functions. They take turns of at least half a second, and each one's best turn counts, as CPU time per pass.
The exit status is 1 if kalrec's log-likelihood is more than 0.001 from the peer's at a tolerance of 1e-10.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import math
import sys
import time
from typing import Any

import numba
import numpy as np
from filterpy.kalman import ExtendedKalmanFilter
from scipy.integrate import solve_ivp

from kalrec.statespace import Model

STEPS, TOL, SAME_LOGLIKE = 1460, 1e-6, 1e-3
TURN_SECONDS = 0.5
PARAMS = {"a": 0.15, "m": 1.5}
X0, P0, Q, R = np.full(3, 5.0), np.eye(3), 0.01 * np.eye(3), 0.01


def drift(t: float, x: np.ndarray, u: np.ndarray, p: np.ndarray) -> np.ndarray:
    flow = p[0] * np.maximum(x, 0.0) ** p[1]
    return np.array([u[0] - flow[0], flow[0] - flow[1], flow[1] - flow[2]])


def drift_jacobian(t: float, x: np.ndarray, u: np.ndarray, p: np.ndarray) -> np.ndarray:
    slope = p[0] * p[1] * np.maximum(x, 0.0) ** (p[1] - 1)
    return np.array([[-slope[0], 0.0, 0.0], [slope[0], -slope[1], 0.0], [0.0, slope[1], -slope[2]]])


def observe(t: float, x: np.ndarray, u: np.ndarray, p: np.ndarray) -> np.ndarray:
    return np.array([p[0] * max(x[2], 0.0) ** p[1]])


def observe_jacobian(t: float, x: np.ndarray, u: np.ndarray, p: np.ndarray) -> np.ndarray:
    return np.array([[0.0, 0.0, p[0] * p[1] * max(x[2], 0.0) ** (p[1] - 1)]])


compiled = numba.cfunc(numba.void(numba.double, *[numba.types.CPointer(numba.double)] * 4))


@compiled
def compiled_drift(t: float, x: Any, u: Any, p: Any, out: Any) -> None:
    inflow = u[0]
    for i in range(3):
        outflow = p[0] * max(x[i], 0.0) ** p[1]
        out[i] = inflow - outflow
        inflow = outflow


@compiled
def compiled_drift_jacobian(t: float, x: Any, u: Any, p: Any, out: Any) -> None:
    for i in range(3):
        slope = p[0] * p[1] * max(x[i], 0.0) ** (p[1] - 1)
        out[3 * i + i] = -slope
        if i < 2:
            out[3 * (i + 1) + i] = slope


@compiled
def compiled_observe(t: float, x: Any, u: Any, p: Any, out: Any) -> None:
    out[0] = p[0] * max(x[2], 0.0) ** p[1]


@compiled
def compiled_observe_jacobian(t: float, x: Any, u: Any, p: Any, out: Any) -> None:
    out[2] = p[0] * p[1] * max(x[2], 0.0) ** (p[1] - 1)


def peer(z: np.ndarray, rain: np.ndarray, tol: float) -> float:
    """The log-likelihood by solve_ivp's default rule between observations, and filterpy's update at each."""
    p = np.array(list(PARAMS.values()))

    def moments(t: float, y: np.ndarray, u: np.ndarray) -> np.ndarray:
        spread = drift_jacobian(t, y[:3], u, p) @ y[3:].reshape(3, 3)
        return np.concatenate([drift(t, y[:3], u, p), (spread + spread.T + Q).ravel()])

    ekf = ExtendedKalmanFilter(3, 1)
    ekf.x, ekf.P, ekf.R = X0, P0, np.array([[R]])
    llf = 0.0
    for t, u in enumerate(rain):
        y = solve_ivp(moments, (t, t + 1), np.concatenate([ekf.x, ekf.P.ravel()]), args=(u,), rtol=tol, atol=tol).y
        ekf.x, ekf.P = y[:3, -1], y[3:, -1].reshape(3, 3)
        ekf.update(z[t : t + 1], lambda x: observe_jacobian(0, x, None, p), lambda x: observe(0, x, None, p))
        llf -= (math.log(2 * math.pi * ekf.S[0, 0]) + ekf.y[0] ** 2 / ekf.S[0, 0]) / 2
    return llf


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats

    in_python = Model(drift, observe, PARAMS, drift_jacobian, observe_jacobian)
    in_c = Model(compiled_drift, compiled_observe, PARAMS, compiled_drift_jacobian, compiled_observe_jacobian)
    rng = np.random.default_rng(8)
    rain = (rng.exponential(6.0, STEPS) * (rng.random(STEPS) < 0.3))[:, None]
    z = in_c.simulate(inputs=rain, x0=X0).predicted + math.sqrt(R) * rng.standard_normal(STEPS)
    options = {"x0": X0, "p0": P0, "q": Q, "r": R, "tol": TOL}
    filters = {
        "solve_ivp + filterpy": lambda: peer(z, rain, TOL),
        "kalrec, Python": lambda: in_python.filter(z, rain, **options).llf,
        "kalrec, compiled": lambda: in_c.filter(z, rain, **options).llf,
    }

    reference = peer(z, rain, 1e-10)
    seconds, errors = dict.fromkeys(filters, math.inf), {}
    for _ in range(repeats):
        for name, run in filters.items():
            start = time.process_time()
            passes = 0
            while (taken := time.process_time() - start) < TURN_SECONDS:
                errors[name] = abs(run() - reference)
                passes += 1
            seconds[name] = min(seconds[name], taken / passes)
    print(f"{'':22}{'ms':>9}{'ratio':>8}{'llf error':>12}")
    for name, taken in seconds.items():
        print(f"{name:22}{1e3 * taken:9.2f}{seconds['solve_ivp + filterpy'] / taken:8.1f}{errors[name]:12.1e}")
    return int(not all(error <= SAME_LOGLIKE for name, error in errors.items() if "kalrec" in name))


if __name__ == "__main__":
    sys.exit(main())
