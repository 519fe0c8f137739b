"""Every engine against the dense Gaussian."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dense
import draws
import kalrec
from kalrec._fortran import kernels
from kalrec.arima._specify.arguments import checked_model


@pytest.mark.parametrize("engine", ["fast", "damsleth", "as154"])
@pytest.mark.parametrize("seed", range(60))
def test_matches_the_dense_likelihood(engine, seed):
    rng = np.random.default_rng(seed)
    ar, ma = draws.model(rng, 6, 6)
    d = seed % 3
    noise = draws.series(rng, 90, ar, ma, d)
    if engine != "as154":
        noise = draws.with_gaps(rng, noise)
    value = kalrec.arima_loglike(noise + 7.0, ar, ma, d, 7.0, engine=engine)
    assert value == pytest.approx(dense.loglike(noise, ar, ma, d), rel=1e-8)


@pytest.mark.parametrize("level", kernels.LEVELS)
@pytest.mark.parametrize("seed", range(24))
def test_every_lane_of_every_build_matches_the_dense_sums(level, seed):
    rng = np.random.default_rng(seed)
    p, d, q = seed % 7, seed % 3, seed % 4
    coefs = np.array([np.r_[draws.stable_coefficients(rng, p), -draws.stable_coefficients(rng, q)] for _ in range(11)])
    columns = rng.standard_normal((150, 3))
    columns[:, 0] = draws.with_gaps(rng, columns[:, 0], share=[None, 0.0, 0.85][seed // 8])
    times = np.flatnonzero(~np.isnan(columns[:, 0]))
    kernel, delta = kernels.load(level), -np.atleast_1d(np.poly(np.ones(d)))[1:]
    diffuse_rows, directions = kernel.prepare(d, delta, False, 1, columns.copy("F"))[3:5]
    sumlog, cross = kernel.filter_sums(
        p, np.pad(coefs.T, ((0, 2), (0, 0))), delta, diffuse_rows, directions, columns[times], times
    )
    for lane, model in enumerate(coefs):
        innovations, logdet = dense.whiten(columns, model[:p], model[p:], d)
        expected = innovations.T @ innovations
        assert sumlog[lane] == pytest.approx(logdet, abs=1e-7)
        assert_allclose(np.tril(cross[:, :, lane]), np.tril(expected), atol=1e-8 * expected.max())


@pytest.mark.parametrize("level", kernels.LEVELS)
@pytest.mark.parametrize("seed", range(18))
def test_runs_and_gaps_of_every_length_match_the_port(level, seed):
    """Long runs bring the steady state, and long gaps a multistep prediction; short ones of each interrupt both."""
    rng = np.random.default_rng(seed)
    d, ar, ma = seed % 3, *draws.model(rng, 8, 8)
    lengths = np.ceil(np.exp(rng.uniform(0, [6, 5 - d], (20, 2)))).astype(int).ravel()
    observed = np.repeat(np.arange(40) % 2 == 0, lengths)
    y = np.where(observed, draws.series(rng, observed.size, ar, ma, d), np.nan)
    times, kernel, delta = np.flatnonzero(observed), kernels.load(level), -np.atleast_1d(np.poly(np.ones(d)))[1:]
    diffuse_rows, directions = kernel.prepare(d, delta, False, 1, y[:, None].copy("F"))[3:5]
    sumlog, cross = kernel.filter_sums(
        ar.size, np.r_[ar, ma, 0, 0][:, None], delta, diffuse_rows, directions, y[times, None], times
    )
    nobs = times.size - d
    value = -0.5 * (nobs * np.log(2 * np.pi * np.e * cross.item() / nobs) + sumlog.item())
    assert value == pytest.approx(kalrec.arima_loglike(y, ar, ma, d, engine="damsleth"), rel=1e-8)


@pytest.mark.parametrize("seed", range(24))
def test_the_diffuse_start_follows_the_rank_of_the_observed_solutions(seed):
    rng = np.random.default_rng(seed)
    delta = checked_model((0, seed % 2, 0), seasonal_order=(0, 1 + seed // 12, 0, 2 + seed % 5)).delta
    observed = np.append(True, rng.random(29) < 0.3)
    solutions = np.linalg.inv(np.eye(30) - sum(c * np.eye(30, k=-lag) for lag, c in enumerate(delta, 1)))
    solutions = solutions[:, : delta.size].round()
    rank = np.linalg.matrix_rank

    n_diffuse, basis, determined = kernels.tuned.diffuse_basis(delta, observed)
    assert n_diffuse == rank(solutions[observed]) == rank(basis[observed, :n_diffuse])
    assert rank(np.c_[solutions, basis]) == delta.size
    assert determined.tolist() == [rank(np.vstack([solutions[observed], row])) == n_diffuse for row in solutions]


def test_a_lane_that_is_not_stationary_does_not_spoil_the_others():
    times = np.arange(0, 30_000, 10)  # the product of these variances overflows many times over
    columns = np.random.default_rng(0).standard_normal((times.size, 1))
    alone, together = (
        kernels.tuned.filter_sums(1, np.pad([ar], ((0, 2), (0, 0))), [], [], [[]], columns, times)[0]
        for ar in ([0.99], [1.0, 0.99, 1.5])
    )
    assert np.isnan(together[[0, 2]]).all()
    assert together[1] == pytest.approx(alone[0], rel=1e-13)


@pytest.mark.parametrize("q", range(1, 13))
def test_reflecting_ma_roots_makes_them_invertible_and_keeps_the_likelihood(q):
    rng = np.random.default_rng(q)
    ma, y = np.r_[rng.standard_normal(q - 1), 1.5], rng.standard_normal(40)
    structure = checked_model((0, 0, q)).structure
    reflected, moved = structure.made_invertible(ma)
    assert moved
    assert np.abs(np.roots(np.r_[1, reflected])).max() <= 1 + 1e-8
    assert dense.loglike(y, [], reflected) == pytest.approx(dense.loglike(y, [], ma), rel=1e-7)


def test_the_first_residual_test_is_a_portmanteau_statistic_on_a_complete_series():
    w = np.random.default_rng(1).standard_normal(300)
    innovations = dense.whiten(w, [0.5], [0.2])[0][:, 0]
    ssq = innovations @ innovations
    statistic = sum((innovations[k:] @ innovations[:-k] / (ssq / 300)) ** 2 / (300 - k) for k in range(1, 13))
    deviate, _ = kernels.tuned.residual_tests(1, 2, [0.5, 0.2, 0, 0], [], [], [[]], w[:, None], np.arange(300), [[ssq]])
    assert deviate == pytest.approx(np.sqrt(2 * statistic) - np.sqrt(2 * (12 - 2)))


def test_the_low_frequency_score_is_a_weighted_sum_over_all_pairs_of_innovations():
    rng = np.random.default_rng(2)
    times = np.flatnonzero(rng.random(900) < 0.2)
    times -= times[0]
    w = np.full(times[-1] + 1, np.nan)
    w[times] = rng.standard_normal(times.size)
    innovations = dense.whiten(w, [0.5], [0.2])[0][:, 0]
    ssq = innovations @ innovations
    weights = np.tril(0.98 ** np.abs(times[:, None] - times), -1)
    score = innovations @ weights @ innovations / (ssq / times.size)
    _, low_frequency = kernels.tuned.residual_tests(
        1, 2, [0.5, 0.2, 0, 0], [], [], [[]], w[times, None], times, [[ssq]]
    )
    assert low_frequency == pytest.approx(score / np.linalg.norm(weights))


@pytest.mark.parametrize(("d", "missing"), [(0, 0.0), (0, 0.01), (1, 0.1), (2, 0.5)])
def test_a_long_record_matches_the_port(d, missing):
    rng = np.random.default_rng(d)
    y = draws.with_gaps(rng, draws.series(rng, 20_000, [0.6, -0.2], [-0.9], d), missing)
    fast, port = (kalrec.arima_loglike(y, [0.6, -0.2], [-0.9], d, engine=name) for name in ("fast", "damsleth"))
    assert fast == pytest.approx(port, rel=1e-10)


@pytest.mark.parametrize("engine", ["fast", "damsleth"])
@pytest.mark.parametrize("ma", [[-1.0], [1.0], [2.5], [-2.0, 1.0], [0.0, 0.0, 0.8]])
def test_ma_roots_on_or_inside_the_unit_circle(engine, ma):
    rng = np.random.default_rng(3)
    y = draws.with_gaps(rng, rng.standard_normal(80), 0.1)
    assert kalrec.arima_loglike(y, [0.3], ma, engine=engine) == pytest.approx(dense.loglike(y, [0.3], ma), rel=1e-8)


@pytest.mark.parametrize("d", [3, 4])
def test_more_than_two_differences(d):
    rng = np.random.default_rng(d)
    y = draws.with_gaps(rng, draws.series(rng, 40, [0.4], [0.3], d), 0.2)
    assert kalrec.arima_loglike(y, [0.4], [0.3], d) == pytest.approx(dense.loglike(y, [0.4], [0.3], d), rel=1e-8)


def test_a_random_walk_with_gaps_has_its_closed_form():
    y = np.array([np.nan, 1.0, np.nan, np.nan, 4.0, 3.0, np.nan, 5.0])
    steps, changes = np.array([3, 1, 2]), np.array([3.0, -1.0, 2.0])
    expected = -0.5 * (3 * np.log(2 * np.pi * np.mean(changes**2 / steps)) + np.log(steps).sum() + 3)
    assert kalrec.arima_loglike(y, d=1) == pytest.approx(expected, rel=1e-14)


def test_a_gap_too_long_for_the_arithmetic_is_reported():
    y = np.r_[1.0, 3.0, 2.0, np.full(100_000, np.nan), 4.0, 1.0, 5.0]
    with pytest.warns(kalrec.KalrecWarning, match="gap of 100,000 steps"):
        kalrec.arima_loglike(y, d=2)


@pytest.mark.parametrize(("level", "expected"), [("baseline", "baseline"), ("mmx", "can run only")])
def test_the_environment_chooses_the_kernel(level, expected):
    script = "from kalrec._fortran import kernels; print(kernels.LEVEL, kernels.tuned is kernels.load('baseline'))"
    environment = os.environ | {"KALREC_KERNEL": level}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert expected in (done.stderr if done.returncode else done.stdout)
    assert "False" not in done.stdout
