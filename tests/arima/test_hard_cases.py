"""The ways in which ARIMA fits go wrong: the reference cases, and fresh series of the same kinds."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import dense
import draws
import kalrec
from locations import REFERENCE, external

CASES = json.loads((REFERENCE / "hard_cases" / "cases.json").read_text())
CAUSES = {
    "constant": "series is constant",
    "too_short": "too few observations",
    "no_data": "no observed values",
    "collinear": "inputs are collinear",
    "constant_input": "is constant over the observed times",
    "infinite": "infinite value in the series",
    "perfect_fit": "zero residual variance",
}


def fit_case(case, engine):
    table = pd.read_csv(
        REFERENCE / "hard_cases" / case["file"],
        index_col=case.get("date_column"),
        parse_dates="date_column" in case,
        skip_blank_lines=False,
    )
    inputs = table[case["inputs"]] if case["inputs"] else None
    return kalrec.fit_arima(table["y"], case["order"], inputs=inputs, engine=engine)


def quiet_fit(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kalrec.KalrecWarning)
        return kalrec.fit_arima(*arguments, **options)


@pytest.mark.parametrize("engine", ["fast", "damsleth"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_reference_case(case, engine):
    if "error" in case["expect"]:
        with pytest.raises(kalrec.InputError, match=CAUSES[case["kind"]]):
            fit_case(case, engine)
    else:
        fit = fit_case(case, engine)
        assert fit.llf == pytest.approx(case["expect"]["loglik"], abs=0.01)
        assert fit.nobs == case["expect"]["n_observed"] - case["order"][1]
        assert fit.converged


def best_of_many_starts(y, order, rng):
    """Nelder-Mead on the likelihood, which shares nothing with the library's search."""
    p, d, _ = order

    def cost(x):
        try:
            return -kalrec.arima_loglike(y, x[1 : 1 + p], x[1 + p :], d, x[0])
        except kalrec.InputError:
            return 1e9

    starts = [
        [np.nanmean(y), *draws.stable_coefficients(rng, p, 0.97), *-draws.stable_coefficients(rng, order[2], 0.97)]
        for _ in range(3 * (p + order[2]))
    ]
    return -min(optimize.minimize(cost, x, method="Nelder-Mead", options={"xatol": 1e-2}).fun for x in starts)


KINDS = {
    "ma_boundary": ((0, 1, 1), lambda rng: draws.with_gaps(rng, rng.standard_normal(100), 0.15)),
    "cancelling_roots": ((1, 0, 1), lambda rng: draws.with_gaps(rng, rng.standard_normal(100), 0.2)),
    "local_optimum": (
        (2, 0, 2),
        lambda rng: draws.with_gaps(rng, draws.series(rng, 90, [0.5, -0.4], [-0.2, 0.3]), 0.1),
    ),
    "near_unit_root": ((2, 0, 0), lambda rng: draws.with_gaps(rng, draws.series(rng, 200, [1.97, -0.9702]), 0.1)),
    "very_sparse": ((1, 0, 0), lambda rng: draws.with_gaps(rng, draws.series(rng, 800, [0.93]), 0.92)),
    "short": ((1, 0, 0), lambda rng: draws.series(rng, 8, [0.6])),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_no_other_search_does_better_on_a_fresh_series(kind, seed):
    rng = np.random.default_rng(seed)
    order, simulate = KINDS[kind]
    y = simulate(rng)
    fit = quiet_fit(y, order)
    assert fit.llf > best_of_many_starts(y, order, rng) - 0.01
    assert fit.llf == pytest.approx(kalrec.arima_loglike(y, fit.ar, fit.ma, order[1], fit.mean), abs=1e-4)
    assert np.abs(np.roots([1, *fit.ma])).max(initial=0) < 1 + 1e-9


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize(("unit", "input_unit"), [(1e-9, 1e12), (3e11, 7e-10), (1e-120, 1e120), (-1.0, 1.0)])
def test_results_do_not_depend_on_units(d, unit, input_unit):
    rng = np.random.default_rng(d)
    x = rng.standard_normal(150)
    y = draws.with_gaps(rng, draws.series(rng, 150, [0.6], [0.3], d) + 2 * x + 5, 0.2)
    plain = kalrec.fit_arima(y, (1, d, 1), inputs=x)
    scaled = kalrec.fit_arima(y * unit, (1, d, 1), inputs=x * input_unit)
    factors = np.array([1, 1, *[unit] * (d == 0), unit / input_unit, unit**2])
    assert_allclose(scaled.params / factors, plain.params, rtol=1e-7)
    assert_allclose(scaled.bse / np.abs(factors), plain.bse, rtol=1e-5)
    assert scaled.llf + scaled.nobs * np.log(abs(unit)) == pytest.approx(plain.llf, abs=1e-8)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_results_do_not_depend_on_the_level(d):
    rng = np.random.default_rng(d)
    y = draws.with_gaps(rng, draws.series(rng, 150, [0.6], [0.3], d), 0.2)
    y = (y + 1e12) - 1e12  # so that the shifted series loses no more digits
    plain, shifted = kalrec.fit_arima(y, (1, d, 1)), kalrec.fit_arima(y + 1e12, (1, d, 1))
    assert shifted.llf == pytest.approx(plain.llf, abs=1e-8)
    assert_allclose(shifted.bse, plain.bse, rtol=1e-5)
    assert_allclose(shifted.forecast(3)["mean"] - 1e12, plain.forecast(3)["mean"], atol=1e-2)


@pytest.mark.parametrize("closeness", [1e-3, 1e-5, 1e-7])
def test_nearly_collinear_inputs_fit_as_well_as_their_difference(closeness):
    rng = np.random.default_rng(4)
    x, z = rng.standard_normal((2, 120))
    y = draws.with_gaps(rng, draws.series(rng, 120, [0.5]) + x, 0.1)
    close = kalrec.fit_arima(y, (1, 0, 0), inputs=np.c_[x, x + closeness * z])
    assert close.llf == pytest.approx(kalrec.fit_arima(y, (1, 0, 0), inputs=np.c_[x, z]).llf, abs=1e-6)
    assert np.isfinite(close.bse).all()


def test_a_model_too_simple_for_a_real_record_finds_its_higher_maximum():
    y = np.log(kalrec.datasets.load("leaf_river")["flow_mm"].to_numpy()[:900])
    assert quiet_fit(y, (1, 1, 2)).llf > best_of_many_starts(y, (1, 1, 2), np.random.default_rng(0)) - 0.01


def test_sparse_samples_of_storms_on_a_slow_level_find_the_slow_level():
    river = pd.read_csv(external("choptank_nitrate.csv"), index_col="date", parse_dates=True)
    nitrate = river["nitrate_mgl"].where(river["remark"] != "<")
    options = {"harmonics": 2, "transform": "log"}
    storms, slow = (
        kalrec.fit_arima(nitrate, (1, 0, 1), fixed={"ar.L1": ar, "ma.L1": ma}, **options).llf
        for ar, ma in [(0.144, 0.469), (0.981, -0.893)]
    )
    assert kalrec.fit_arima(nitrate, (1, 0, 1), **options).llf >= slow > storms + 0.5


def test_a_singular_hessian_gives_a_warning_and_nan():
    rng = np.random.default_rng(5)
    y = rng.standard_normal(400)
    y[np.isin(np.arange(400) % 5, [1, 3, 4])] = np.nan  # no two are adjacent, so an MA(1) term is only a variance
    with pytest.warns(kalrec.KalrecWarning, match="Hessian is singular"):
        fit = kalrec.fit_arima(y, (0, 0, 1))
    assert np.isnan(fit.bse).all()
    assert np.isnan(fit.corr_params()).all()
    assert fit.llf == pytest.approx(dense.loglike(y - np.nanmean(y)), rel=1e-10)
    assert "singular" in fit.summary()


def test_a_record_on_every_second_step_is_reported_and_takes_the_positive_root():
    y = draws.series(np.random.default_rng(6), 400, [0.9])
    y[1::2] = np.nan
    with pytest.warns(kalrec.KalrecWarning, match="multiple of 2 steps"):
        fit = kalrec.fit_arima(y, (1, 0, 0))
    assert fit.ar[0] == pytest.approx(np.sqrt(kalrec.fit_arima(y[::2], (1, 0, 0)).ar[0]), abs=1e-5)


T = np.arange(60.0)
NOISE, OTHER = np.random.default_rng(7).standard_normal((2, 60))


@pytest.mark.parametrize(
    ("y", "order", "options", "cause"),
    [
        (np.full(60, 0.1), (0, 1, 1), {}, "series is constant"),
        (np.zeros(60), (1, 0, 0), {}, "series is constant"),
        (np.where(T % 2, 0.3, 0.1 + 0.2), (1, 0, 0), {}, "series is constant"),
        (0.1 * T + 3, (0, 2, 1), {}, "exact fit"),
        (0.1 * T + 3, (0, 1, 0), {"drift": True}, "exact fit"),
        (0.1 * T + 3, (2, 0, 0), {}, "exact fit"),
        (0.1 * T + 3, (1, 1, 0), {}, "exact fit"),
        (np.sin(0.4 * T), (2, 0, 0), {}, "exact fit"),
        (T % 2, (1, 0, 1), {}, "exact fit"),
        (1e9 + NOISE / 3, (1, 0, 0), {"inputs": NOISE}, "exact fit"),
        (3 + 2 * NOISE, (0, 1, 1), {"inputs": NOISE}, "exact fit"),
        (NOISE, (1, 0, 0), {"inputs": np.c_[OTHER, 32 + 1.8 * OTHER]}, "collinear.*'x1'"),
        (NOISE, (1, 0, 0), {"inputs": T, "lags": [0, 1]}, "collinear"),
        (NOISE, (1, 1, 0), {"inputs": T, "drift": True}, "collinear.*'drift'"),
        (NOISE, (1, 1, 0), {"inputs": np.ones(60)}, "'x0' is constant"),
        (NOISE, (1, 2, 0), {"inputs": T}, "polynomial in time"),
        (np.where(T < 30, NOISE, np.nan), (1, 0, 0), {"inputs": np.where(T < 30, 0, OTHER)}, "'x0' is constant"),
        (np.where(T < 30, NOISE, np.nan), (1, 0, 0), {"inputs": np.where(T < 30, np.nan, OTHER)}, "input is missing"),
        (NOISE, (1, 0, 0), {"inputs": np.where(T == 9, np.inf, OTHER), "lags": 2}, "infinite.*'x0.L2' at position 9"),
        (NOISE[:3], (1, 0, 0), {}, "too few observations"),
        (NOISE[:2], (0, 2, 0), {}, "too few observations"),
        ([], (0, 0, 0), {}, "no observed values"),
        (NOISE * 1e200, (1, 0, 0), {}, "rescale"),
        (np.abs(NOISE).round(), (1, 0, 0), {"transform": "log"}, "positive values.*position 0"),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_its_cause(y, order, options, cause):
    with pytest.raises(kalrec.InputError, match=cause):
        kalrec.fit_arima(y, order, **options)
