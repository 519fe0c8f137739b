"""The load model's algebra against a dense Gaussian."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kalrec
from kalrec._fortran import linear
from kalrec._linear_posterior import gaussian_fit
from kalrec.hydrology._loads.estimates import Estimates
from kalrec.hydrology._loads.model import NAMES, TIME_CONSTANTS, LoadModel
from kalrec.hydrology._loads.paths import draw_days
from kalrec.hydrology._loads.site import read_site
from kalrec.hydrology._loads.units import Units

RIVER = kalrec.datasets.load("simulated_phosphorus")[:"1955-09-30"]
SCORES = np.random.default_rng(0).normal(0, 0.7, len(NAMES))


def model_of(samples, censored=None):
    return LoadModel(read_site(samples, RIVER["flow_m3s"], censored, Units("m3/s", "mg/l"), 0))


@pytest.fixture(scope="module")
def estimates():
    return Estimates(model_of(RIVER["phosphorus_mgl"]), SCORES)


def covariances(model):
    """Of every day's standardised log: the weights' part, and the noise's."""
    terms, loadings = model.terms.columns(slice(None)), model.loadings(SCORES, slice(None))
    lags = np.abs(np.subtract.outer(model.terms.clock, model.terms.clock))
    states = zip(loadings.T[1:], TIME_CONSTANTS, strict=True)
    noise = np.diag(loadings[:, 0] ** 2) + sum(np.outer(z, z) * np.exp(-lags / tau) for z, tau in states)
    return terms / model.precision(SCORES) @ terms.T, noise


def given(cov, days, y):
    gain = np.linalg.solve(cov[np.ix_(days, days)], cov[days]).T
    return gain @ y, np.diag(cov) - (gain * cov[:, days]).sum(axis=1)


def test_likelihood_and_daily_values_are_the_dense_gaussians(estimates):
    model, days = estimates.model, estimates.model.site.days
    y, (smooth, noise) = model.samples.columns[:, 0, 0], covariances(model)
    dense = stats.multivariate_normal(cov=(smooth + noise)[np.ix_(days, days)])
    assert_allclose(estimates.posterior.llf, dense.logpdf(y), rtol=1e-9)
    centre, variance = given(smooth + noise, days, y)
    assert_allclose(estimates.daily.centre, centre, atol=1e-8)
    assert_allclose(estimates.daily.sd**2, variance, atol=1e-8)
    lognormal_mean = np.exp(model.centre + model.spread * centre + model.spread**2 * given(noise, days, y)[1] / 2)
    assert_allclose(estimates.daily.mean, lognormal_mean, rtol=1e-8)


def test_leaving_one_out_is_conditioning_on_the_rest(estimates):
    model, days = estimates.model, estimates.model.site.days
    y, cov = model.samples.columns[:, 0, 0], sum(covariances(model))[np.ix_(days, days)]
    for sample in 0, 17, days.size - 1:
        rest = np.delete(np.arange(days.size), sample)
        mean, variance = (each[sample] for each in given(cov, rest, y[rest]))
        assert_allclose([each[sample] for each in estimates.left_out], [mean, variance**0.5], rtol=1e-7)


def test_one_non_detect_is_exactly_a_truncated_lognormal():
    samples = RIVER["phosphorus_mgl"].dropna()
    model = model_of(samples, np.arange(samples.size) == 20)
    estimates, days, y = Estimates(model, SCORES), model.site.days, model.samples.columns[:, 0, 0]
    rest = np.delete(np.arange(days.size), 20)
    mean, variance = (each[20] for each in given(sum(covariances(model))[np.ix_(days, days)], rest, y[rest]))
    dense = stats.lognorm(model.spread * variance**0.5, scale=np.exp(model.centre + model.spread * mean))
    assert_allclose(estimates.daily.mean[days[20]], dense.expect(ub=samples.iloc[20], conditional=True), rtol=1e-6)


@pytest.mark.parametrize("limit", [0.0, 0.06])
def test_the_gradient_is_that_of_the_log_posterior(limit):
    model = model_of(RIVER["phosphorus_mgl"].clip(lower=limit), RIVER["phosphorus_mgl"] < limit)
    posterior = model.posterior(SCORES)
    llfs = [[model.posterior(SCORES + sign * step).llf for step in 1e-3 * np.eye(SCORES.size)] for sign in (1, -1)]
    gradient = model.sensitivity(SCORES, posterior.fit, posterior.sites).gradient
    # The sites converge to 1e-4 of a standard deviation.
    assert_allclose(gradient, np.subtract(*llfs) / 2e-3 - SCORES, atol=2e-3 if limit else 1e-4)


def test_a_normalised_day_is_the_mean_over_its_dates_flow_histories(estimates):
    model, terms, site = estimates.model, estimates.model.terms, estimates.model.site
    day, same_date = 400, np.array([35, 400, 765])
    columns = [
        [*terms.static[k], terms.years[day], *np.outer(terms.drifting[k], terms.bumps[day]).flat] for k in same_date
    ]
    variance = (model.loadings(SCORES, same_date) ** 2).sum(axis=1)
    values = model.concentration(np.array(columns) @ estimates.posterior.fit.weights, variance)
    assert_allclose(estimates.normalised.concentration[day], values.mean())
    assert_allclose(estimates.normalised.load[day], 86.4 * (values * site.flow[same_date]).mean())


@pytest.mark.parametrize("limit", [0.0, 0.06])
def test_drawn_days_have_the_dense_gaussians_means_and_covariances(limit):
    samples = RIVER["phosphorus_mgl"]["1953-02":"1955-06"]  # so that the record has unsampled ends
    model, count = model_of(samples.clip(lower=limit), samples < limit), 4000
    site, posterior = model.site, model.posterior(SCORES)
    paths = np.hstack([*draw_days(model, [(SCORES, posterior, count)], count, np.random.default_rng(0))])
    assert (site.lower[:, None] * (1 - 1e-9) <= paths[site.days]).all()
    assert (paths[site.days] <= site.upper[:, None] * (1 + 1e-9)).all()

    # Whatever the sampled days were drawn as, the other days are Gaussian about their regression on them.
    logs, cov = (np.log(paths) - model.centre) / model.spread, sum(covariances(model))
    gain = np.linalg.solve(cov[np.ix_(site.days, site.days)], cov[site.days]).T
    errors, cov = logs - gain @ logs[site.days], cov - gain @ cov[site.days]
    days = np.delete(np.arange(len(cov)), site.days)
    lags = days[:, None] - np.arange(len(cov))
    for length in 1, 7, 90:
        sums = 1.0 * ((lags >= 0) & (lags < length))
        scores = sums @ errors / np.sqrt((sums @ cov * sums).sum(axis=1))[:, None]
        # A bridge serves four paths, so a standard deviation has an error of up to 2.2%.
        assert_allclose(scores.mean(axis=1), 0, atol=0.07)
        assert_allclose(scores.std(axis=1), 1, atol=0.09)
        assert_allclose(scores.std(), 1, atol=0.02)


def test_the_weights_keep_their_digits_where_the_normal_equations_would_not():
    model = model_of(RIVER["phosphorus_mgl"])
    rows = linear.innovations(model.posterior(SCORES).model, model.samples.columns).rows
    for shrinkage in 1.0, 1e-12:
        precision = shrinkage * model.precision(SCORES)
        fit = gaussian_fit(model.posterior(SCORES).model, model.samples, precision)
        left, values, right = np.linalg.svd(rows[:, 1:] / np.sqrt(precision), full_matrices=False)
        weights = right.T @ (values / (1 + values**2) * (left.T @ rows[:, 0])) / np.sqrt(precision)
        assert_allclose(fit.weights, weights, atol=1e-7 * np.abs(weights).max())
