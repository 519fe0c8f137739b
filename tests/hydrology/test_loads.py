import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import kalrec
from kalrec import InputError, KalrecWarning
from kalrec._core.documents import checksum
from kalrec._core.levels import limits
from kalrec.hydrology import fit_loads, fit_many_loads
from kalrec.hydrology._loads.tables import shortest_limits
from locations import REFERENCE, external

RIVER = kalrec.datasets.load("simulated_phosphorus")[:"1956-09-30"]
FLOW, SAMPLES, BELOW = (RIVER[name] for name in ("flow_m3s", "phosphorus_mgl", "censored"))
KEPT = REFERENCE / "saved_fits" / "loads.json"
KEPT_LOADS = [[130378.2, 78018.6], [46282.8, 83274.2], [69773.0, 88906.6]]

pytestmark = pytest.mark.filterwarnings("ignore:.*much of the load rests")


@pytest.fixture(scope="module")
def fit():
    return fit_loads(SAMPLES, FLOW, BELOW)


def changed(series, where, value):
    series = series.copy()
    series[where] = value
    return series


def test_a_record_measured_every_day_has_its_own_sum_and_no_error():
    flow = FLOW[:"1953-01-31"]
    values = pd.Series(np.random.default_rng(0).lognormal(size=flow.size), flow.index)
    loads = fit_loads(values, flow).loads("month", n_paths=4)
    for column in "mean", "lower", "upper":
        assert_allclose(loads[column], (86.4 * values * flow).resample("MS").sum(), rtol=1e-7)
    assert_allclose(loads["flow_weighted_concentration"].iloc[0], np.average(values[:31], weights=flow[:31]))


def test_a_power_law_with_a_trend_is_recovered():
    rng, years = np.random.default_rng(0), np.arange(FLOW.size) / 365.25
    truth = FLOW**0.5 * np.exp(-0.1 * years + 0.1 * rng.standard_normal(FLOW.size))
    fit = fit_loads(truth[::7], FLOW)
    assert_allclose(fit.loads(n_paths=0)["mean"], (86.4 * truth * FLOW).resample("YE-SEP").sum(), rtol=0.06)
    for of in "load", "concentration":
        trend = fit.trend(1953, 1956, of, rng=0, n_paths=200)
        assert trend.lower < 100 * np.expm1(-0.3) < trend.upper
        assert_allclose(trend.percent, 100 * np.expm1(-0.3), atol=3)  # two standard errors of least squares
        assert trend.probability_up < 0.01


@pytest.mark.parametrize("factor", [1e3, 1e-3])
def test_a_sample_in_the_wrong_unit_is_named(factor):
    day = SAMPLES[BELOW != 1].dropna().index[30]
    with pytest.warns(KalrecWarning, match=f"the sample of {day:%Y-%m-%d} is .* Check its value and its unit"):
        fit_loads(changed(SAMPLES, day, factor * SAMPLES[day]), FLOW, BELOW)


def test_periods_add_up_and_say_if_they_are_whole(fit):
    daily = fit.daily()
    years, winters, months = (fit.loads(by, n_paths=0) for by in ("year", (12, 2), "month"))
    assert years["whole"].to_dict() == {1952: False, 1953: True, 1954: True, 1955: True, 1956: False}
    assert_allclose(years["mean"], daily["load"].resample("YE").sum())
    assert_allclose(winters.loc[1956, "flow_normalized"], daily["flow_normalized_load"]["1955-12":"1956-02"].sum())
    assert winters["n_days"].to_dict() == {1953: 90, 1954: 90, 1955: 90, 1956: 91}
    assert months["n_samples"].sum() == fit.nobs == SAMPLES.count()
    assert_allclose(fit.loads("all", n_paths=0)["mean"], months["mean"].sum())


def test_limits_nest_and_repeat_with_a_seed(fit):
    loads = fit.loads(level=(0.5, 0.95), rng=1, n_paths=100)
    assert (np.diff(loads[["lower_95", "lower_50", "mean", "upper_50", "upper_95"]]) > 0).all()
    assert_frame_equal(loads, fit.loads(level=(0.5, 0.95), rng=1, n_paths=100))


def test_the_shortest_interval_of_an_exponential_starts_at_zero_and_a_normals_has_equal_tails():
    shares = np.arange(1, 1000) / 1000
    found = shortest_limits(np.array([stats.expon.ppf(shares), stats.norm.ppf(shares)]), limits(0.9))
    assert_allclose([found["lower"], found["upper"]], [[0, -1.645], [np.log(10), 1.645]], atol=0.011)  # one step


def test_a_measured_day_keeps_its_value_and_a_non_detect_stays_below_its_limit(fit):
    daily = fit.daily()
    measured, below = daily[BELOW == 0], daily[BELOW == 1]
    assert (measured["mean"] == measured["observed"]).all()
    assert fit.n_censored == len(below) > 0
    assert ((below["mean"] < below["upper"]) & (below["upper"] < 0.04) & (below["se"] > 0)).all()
    assert set(below["remark"]) == {"<"}


def test_a_lowered_limit_makes_no_trend():
    values = pd.Series(np.random.default_rng(1).lognormal(0, 0.5, FLOW.size), FLOW.index)[::7]
    limit = np.where(values.index < "1954-10-01", 1.4, 0.4)
    reported = np.maximum(values, limit)
    assert fit_loads(reported, FLOW).trend(1953, 1956, "concentration", 0, n_paths=200).upper < 0
    trend = fit_loads(reported, FLOW, values < limit).trend(1953, 1956, "concentration", 0, n_paths=200)
    assert trend.lower < 0 < trend.upper


def test_flux_bias_compares_the_sampled_days_loads():
    checks = fit_loads(SAMPLES, FLOW).cross_validate()
    table = checks.to_frame()
    predicted, observed = (table[["mean", "observed"]].T @ table["flow"]).tolist()
    assert_allclose(checks.flux_bias, (predicted - observed) / predicted)
    assert checks.coverage == table["observed"].between(table["lower"], table["upper"]).mean()


def test_units_containers_and_the_hour_of_sampling_change_nothing(fit):
    samples = (1000 * SAMPLES).dropna().shift(freq="10h")[::-1]
    remarks = np.where(BELOW.dropna()[::-1], "<", "")
    other = fit_loads(samples, (FLOW / 0.3048**3).reset_index(), remarks, "cfs", "µg/L")
    assert_allclose(other.daily()["load"], fit.daily()["load"], rtol=1e-3)  # the search's own tolerance


@pytest.mark.parametrize(("name", "unit"), [("flow_cfs", "cfs"), ("Q (ft³/s)", "cfs"), ("01_00060_00003", "cfs")])
def test_a_default_unit_that_the_name_contradicts_is_warned_of(name, unit):
    with pytest.warns(KalrecWarning, match=f"taken to be in m3/s: if it is in {unit}"):
        fit_loads(SAMPLES, FLOW.rename(name))


def test_zeros_gaps_and_repeats_are_handled_and_reported():
    flow = changed(changed(FLOW, slice("1954-08-10", "1954-08-20"), 0.0), slice("1955-06-01", "1955-06-30"), np.nan)
    samples = SAMPLES.dropna()
    with pytest.warns(KalrecWarning) as caught:
        fit = fit_loads(pd.concat([samples, 3 * samples[:1]]), flow.drop(pd.Timestamp("1953-03-02")))
    assert tuple(str(each.message) for each in caught) == fit.notes
    for phrase in "interpolated, on 1953-03-02", "30 days from 1955-06-01", "11 days from 1954-08-10", "left out":
        assert phrase in fit.summary()
    daily, loads = fit.daily(), fit.loads(n_paths=10)
    assert_allclose(daily["flow"]["1953-03-02"], np.sqrt(FLOW["1953-03-01"] * FLOW["1953-03-03"]))
    assert_allclose(daily["observed"][samples.index[0]], 2 * samples.iloc[0])
    assert (daily["load"]["1954-08-10":"1954-08-20"] == 0).all()
    assert loads["mean"].isna().tolist() == loads["upper"].isna().tolist() == [False, False, True, False]
    assert loads["flow_normalized"].notna().all()


def test_loads_that_rest_on_unsampled_flows_or_years_are_warned_of():
    fit = fit_loads(SAMPLES[FLOW < 100][:"1955-01-01"], FLOW)
    with pytest.warns(KalrecWarning, match="loads of 1956 assume"), pytest.warns(KalrecWarning, match="highest.* 1953"):
        loads = fit.loads(n_paths=0)
    year = fit.daily()[:"1953-09-30"]
    beyond = year["flow"] > fit.cross_validate().to_frame()["flow"].max()
    assert_allclose(loads.loc[1953, "beyond_sampled"], year["load"][beyond].sum() / year["load"].sum())
    with pytest.raises(InputError, match="1956 is not one: they are 1953 to 1955"):
        fit.trend(1953, 1956)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SAMPLES.to_numpy(), FLOW.to_numpy()), "needs dates"),
        (
            (changed(SAMPLES, "1953-01-15", 0.0), FLOW),
            "1953-01-15, where it is 0: give a non-detect its reporting limit",
        ),
        ((SAMPLES, changed(FLOW, "1953-01-01", -999.0)), "negative or infinite on 1953-01-01"),
        ((SAMPLES, FLOW[SAMPLES.notna()]), "the flow of every day"),
        ((SAMPLES, pd.concat([FLOW, FLOW[:1]])), "duplicated"),
        ((SAMPLES.shift(freq="9000D"), FLOW), "no sample falls"),
        ((SAMPLES, FLOW, SAMPLES > 0), "at least 10 days, but 0"),
        ((SAMPLES, FLOW, [True, False]), "censored has 2 rows"),
        ((SAMPLES * 0 + 1, FLOW), "is 1 in every sample"),
        ((SAMPLES, FLOW, None, "mm"), "flow_unit must be one of m3/s"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_loads(*arguments)


def test_a_saved_or_pickled_fit_gives_the_same_numbers(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    for again in kalrec.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert_frame_equal(again.loads(rng=0, n_paths=5), fit.loads(rng=0, n_paths=5), check_exact=True)
        assert again.summary() == fit.summary()


def test_the_kept_file_gives_what_it_gave_when_it_was_saved():
    loads = kalrec.load(KEPT).loads(n_paths=0)
    assert_allclose(loads[["mean", "flow_normalized"]], KEPT_LOADS, rtol=1e-4)  # the sites' tolerance


@pytest.mark.parametrize(
    "change",
    [{"start": "soon"}, {"flow": [1.0]}, {"flow_unit": "mm"}, {"samples": {"day": [], "lower": [1], "upper": []}}],
)
def test_a_file_that_holds_no_model_is_refused(change, tmp_path):
    content = json.loads(KEPT.read_text()) | change
    del content["sha256"]
    (tmp_path / "fit.json").write_text(json.dumps(content | {"sha256": checksum(content)}))
    with pytest.raises(InputError, match="does not hold a valid fit"):
        kalrec.load(tmp_path / "fit.json")


def test_many_sites_are_fitted_as_each_alone_and_one_may_fail(fit):
    samples = pd.DataFrame({"a": SAMPLES, "a_remark": np.where(BELOW == 1, "<", ""), "b": SAMPLES, "c": -SAMPLES})
    with ThreadPoolExecutor(2) as pool, pytest.warns(KalrecWarning, match="1 of 3 sites were not fitted.* For c"):
        fits = fit_many_loads(samples, FLOW, executor=pool)
    assert (list(fits), list(fits.errors)) == (["a", "b"], ["c"])
    loads = fits.loads(rng=0, n_paths=3, workers=2)
    assert_allclose(loads.loc["a", "mean"], fit.loads(n_paths=0)["mean"])
    assert_frame_equal(loads, fits.loads(rng=0, n_paths=3, workers=1))


def test_the_chart_shows_the_loads_and_the_non_detects(fit):
    record, loads, *_ = fit.plot().axes
    lines = {line.get_label(): line.get_ydata() for line in (*record.lines, *loads.lines)}
    assert len(lines["Below a limit"]) == fit.n_censored
    assert_allclose(lines["Load"], fit.loads(n_paths=0)["mean"] / 1000)


def test_the_choptanks_trend_covers_egrets():
    river = pd.read_csv(external("choptank_nitrate.csv"), index_col="date")
    trend = fit_loads(river["nitrate_mgl"], river["flow_m3s"], river["remark"]).trend(2001, 2011, rng=0, n_paths=400)
    assert trend.lower < 5.8 < trend.upper < 35
