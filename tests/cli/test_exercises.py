"""The answers in docs/exercises.md, computed without kalrec, and found again in the traces that the page gives.

Each function returns its answer's bold figures in order, which the trace prints too, and then those in plain type.
"""

import re

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov, toeplitz

import dense
from locations import ROOT

SECTIONS = (ROOT / "docs" / "exercises.md").read_text("utf-8").replace("\N{MINUS SIGN}", "-").split("\n## ")[1:]
W = np.array([1, -0.5, 2])


def covariance(n, ar=(), ma=()):
    return toeplitz(dense.autocovariances(ar, ma, n))


def sums(theta):
    c = covariance(3, ma=[theta])
    return W @ np.linalg.solve(c, W), np.linalg.slogdet(c)[1]


def stationary_start():
    p = solve_discrete_lyapunov(np.array([[0.5, 1], [0, 0]]), np.outer([1, 0.4], [1, 0.4]))
    return p[np.triu_indices(2)], []


def exact_likelihood():
    shocks = np.linalg.solve(np.eye(3) + 0.5 * np.eye(3, k=-1), W)
    return sums(0.5), [f"is {shocks @ shocks:g}."]


def two_models():
    return sums(2), [f"is {3 * np.log(ssq / 3) + sumlog:.4f}" for ssq, sumlog in (sums(0.5), sums(2))]


def quick_recursions():
    f = {theta: np.diag(np.linalg.cholesky(covariance(10, ma=[theta]))) ** 2 for theta in (0.5, 0.8)}
    t = {theta: np.argmax(variances < 1.01) + 1 for theta, variances in f.items()}
    return f[0.8][t[0.8] - 2 : t[0.8]], [f"t = {t[0.5]} for 0.5", f"0.8 it is at t = {t[0.8]},"]


def least_squares():
    x, y = np.vander(np.arange(4.0), 2, increasing=True), np.array([1, 3, 2, 6])
    beta, ssq, *_ = np.linalg.lstsq(x, y)
    weights = {t: x[t] @ np.linalg.pinv(x[:t]) for t in (2, 3)}
    return [*beta, *((y[t] - w @ y[:t]) / np.sqrt(1 + w @ w) for t, w in weights.items()), *ssq], []


def gap():
    c = covariance(4, ar=[0.8])
    return [1 - 2 * c[3, 0] / c[0, 0], c[3, 3] - c[3, 0] ** 2 / c[0, 0], c[3, 3]], []


def smoothing():
    c, weight = covariance(2, ma=[-0.6]), np.cumsum([1, -0.6])[1]
    return [weight, c[0, 0], 12 + 2 * c[1, 0] / c[0, 0]], [f"gives {10 + 2 * weight:g},"]


def stationary_region():
    c = dense.autocovariances([1.2, -0.5], [], 3)
    partial = np.array([np.linalg.solve(toeplitz(c[:k]), c[1 : k + 1])[-1] for k in (1, 2)])
    return [*partial, *2 * np.arctanh(partial), *np.abs(np.roots([0.5, -1.2, 1]))[:1]], [f"be {1.2 / (1 - 0.5):g},"]


ANSWERS = [
    stationary_start,
    exact_likelihood,
    two_models,
    quick_recursions,
    least_squares,
    gap,
    smoothing,
    stationary_region,
]


@pytest.mark.parametrize(("answer", "section"), list(zip(ANSWERS, SECTIONS, strict=True)), ids=range(1, 9))
def test_the_page_and_the_trace_have_the_answer(run, answer, section):
    bold, plain = answer()
    assert [float(figure) for figure in re.findall(r"\*\*(.+?)\*\*", section)] == [round(x, 4) for x in bold]
    assert [words for words in plain if words not in section] == []
    printed = "".join(run(*command.split()).out for command in re.findall(r"(?m)^kalrec (.*)", section)).split()
    assert [x for x in bold if f"{x:.4f}" not in printed] == []
