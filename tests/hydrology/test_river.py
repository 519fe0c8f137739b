import json
import pickle

import numpy as np
import pandas as pd
import pytest

import kalrec
from kalrec import InputError, KalrecWarning
from kalrec._core import progress
from kalrec._core.documents import checksum
from kalrec.hydrology import RainfallRunoff, ReservoirCascade, calibrate
from kalrec.hydrology._river import gauge
from locations import REFERENCE, external

FULDA = kalrec.datasets.load("fulda")
KEPT = REFERENCE / "saved_rivers"
BAND = ["mean", "lower", "upper", "open_loop"]


def weather(rows):
    return {"precip": rows["precip_mm"], "temperature": rows[["tmax_c", "tmin_c"]]}


def extended(river, rows):
    return river.append(rows["flow_m3s"], **weather(rows))


@pytest.fixture(scope="module")
def early():
    rows = FULDA[:"1983"]
    return calibrate(rows["flow_m3s"], **weather(rows), latitude=51, flow_unit="m3/s", area=2976)


@pytest.fixture(scope="module")
def whole(early):
    return extended(early, FULDA["1984":])


def cascade(steps=300, freq="D"):
    rng = np.random.default_rng(0)
    rain = rng.exponential(12, steps) * (rng.random(steps) < 0.3)
    flow = np.ravel(ReservoirCascade(params={"runoff": 0.4}).simulate(inputs=rain[:, None], x0=np.ones(3)).predicted)
    times = pd.date_range("2001-01-01", periods=steps, freq=freq)
    return pd.Series(flow * rng.normal(1, 0.03, steps), times), pd.Series(rain, times)


def test_a_snowy_basin_out_of_sample(whole):
    assert whole.snow
    scores = whole.scores([1, 3]).loc["validation"]
    assert (scores["persistence"] > 0.55).all()
    assert scores["coverage"].between(0.92, 0.98).all()
    assert scores["open_loop_efficiency"].min() > 0.8
    table = whole.hindcast(quantiles=[0.001, 0.025, 0.5])["1984":]
    assert table[0.001].min() >= 0
    np.testing.assert_allclose(table[0.025], table["lower"])
    assert (table["observed"] < table[0.5]).mean() == pytest.approx(0.5, abs=0.1)
    width, floods = table["upper"] - table["lower"], table["observed"] > table["observed"].quantile(0.95)
    assert width[floods].mean() > 4 * width.median()


@pytest.mark.filterwarnings("ignore:.*reads 0")
def test_a_dry_creek_is_believed_and_its_record_storm_does_not_swamp_the_mean():
    creek = pd.read_csv(external("basins/11224500.csv"), index_col="date", parse_dates=True)
    river = calibrate(creek["flow_mm"], creek["precip_mm"], creek["pet_mm"], until="1989-09", warmup=366)
    assert river.record["set_aside"].sum() < 0.01 * (creek["flow_mm"] == 0).sum()
    scores = river.scores([1, 3]).loc["validation"]
    assert (scores["persistence"] > 0).all()
    assert scores["open_loop_efficiency"].min() > -0.5  # a soil that starts to spill all at once gives -1
    assert scores["coverage"].between(0.92, 0.98).all()


def test_a_river_with_more_water_than_its_rain_explains_has_its_runoff_scaled(early, tmp_path):
    assert "runoff" not in early.params
    river = calibrate(1.6 * FULDA["flow_m3s"], **weather(FULDA), latitude=51, until="1983", flow_unit="m3/s", area=2976)
    assert river.params["runoff"] == pytest.approx(1.6, rel=0.15)
    assert river.scores([1]).loc[("validation", 1), "open_loop_efficiency"] > 0.85
    river.save(tmp_path / "river.json")
    pd.testing.assert_frame_equal(kalrec.load(tmp_path / "river.json").hindcast(), river.hindcast())


@pytest.mark.parametrize("delay", [0, 4])
def test_a_travel_time_is_found_saved_and_forecast(delay, tmp_path):
    flow, rain = cascade()
    flow = flow.shift(delay)
    calibrate(flow[:250], rain[:250], model="reservoir-cascade").save(tmp_path / "river.json")
    river = kalrec.load(tmp_path / "river.json")
    assert river.delay == delay
    assert ("delay" in river.summary([1])) == bool(delay)
    assert river.params == pytest.approx({"runoff": 0.4, "a": 1, "m": 1}, rel=0.05)
    hindcast = river.append(flow[250:], rain[250:]).hindcast(6)
    pd.testing.assert_series_equal(river.forecast(rain[250:256]).iloc[-1], hindcast[BAND].iloc[255], rtol=1e-12)


def test_a_terminal_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr(progress, "_FIRST_DELAY", 0)
    calibrate(*cascade(), model="reservoir-cascade")
    assert "Calibrating [" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::kalrec.KalrecWarning")
def test_the_daily_cycle_is_the_hindcast_through_gaps_and_faults(early, tmp_path):
    rows = FULDA["1984-01":"1984-02"].copy()
    rows.iloc[[1, 2], 3], rows.iloc[4, 3], rows.iloc[0, :2] = np.nan, 0, np.nan
    complete = extended(early, rows)
    hindcasts = {lead: complete.hindcast(lead) for lead in (1, 3, 11, 40)}
    river = early
    for day in range(6):
        extended(river, rows[day : day + 1]).save(tmp_path / "river.json")
        river = kalrec.load(tmp_path / "river.json")
        forecast = river.forecast(**weather(rows[day + 1 :]))
        for lead, table in hindcasts.items():
            pd.testing.assert_series_equal(
                forecast.iloc[lead - 1], table.loc[forecast.index[lead - 1], BAND], rtol=1e-12
            )


@pytest.mark.parametrize("lead", [1, 5])
def test_a_hindcast_uses_no_later_flow(whole, lead):
    revised = extended(whole, FULDA["1986":].assign(flow_m3s=lambda rows: 2 * rows["flow_m3s"]))
    before, after = (river.hindcast(lead)[BAND] for river in (whole, revised))
    first = len(FULDA[:"1985"]) + lead
    pd.testing.assert_frame_equal(before[:first], after[:first], check_exact=True)
    assert after["mean"].iloc[first] > before["mean"].iloc[first]


def test_an_ensemble_is_the_mixture_of_its_members(early):
    members, warm = np.outer([1, 1, 0, 0], [0, 10, 25]), np.full(4, 8.0)
    merged = early.forecast(members, temperature=warm, quantiles=[0.3]).iloc[-1]
    limits = merged[["lower", 0.3, "upper"]].tolist()
    each = [early.forecast(rain, temperature=warm, threshold=limits).iloc[-1] for rain in members.T]
    assert merged["mean"] == pytest.approx(np.mean([one["mean"] for one in each]))
    # The mixture's quantiles are interpolated between normal scores a tenth apart.
    assert np.mean([one.filter(like="exceedance") for one in each], axis=0) == pytest.approx(
        [0.975, 0.7, 0.025], abs=0.01
    )
    alike = early.forecast(members[:, [1, 1, 1]], temperature=warm, level=[0.5, 0.9])
    pd.testing.assert_frame_equal(alike, early.forecast(members[:, 1], temperature=warm, level=[0.5, 0.9]))


def test_a_zero_is_set_aside_unless_the_river_has_receded(early):
    rows = FULDA.loc["1984-01"].copy()
    rows.iloc[10, 3] = 0
    with pytest.warns(KalrecWarning, match="reads 0 at 1984-01-11"):
        river = extended(early, rows)
    assert river.record["set_aside"].sum() == 1
    pd.testing.assert_frame_equal(river.hindcast(), extended(early, rows.replace({"flow_m3s": {0: np.nan}})).hindcast())

    wash = np.tile([5, 1, 0.2, 0, 0, 0, 0, 0], 20)
    wash[[80, 81]] = 30, 0
    assert np.flatnonzero(gauge.false_zeros(wash, gauge.dry_threshold(wash, 1), 1)).tolist() == [81]


@pytest.mark.parametrize(("flow", "rain", "name"), [(30_000, 0, "flow_m3s"), (30, 999.9, "precip_mm")])
def test_a_reading_beyond_belief_is_reported(early, flow, rain, name):
    with pytest.warns(KalrecWarning, match=f"'{name}' at 1984-01-01 is over 4 times the heaviest rain"):
        early.append(flow, rain, temperature=5)


def test_a_latitude_in_the_wrong_hemisphere_is_reported():
    rows = FULDA[:"1979"]
    with pytest.warns(KalrecWarning, match="summer is the winter at `latitude` -51"):
        calibrate(rows["flow_m3s"], **weather(rows), latitude=-51, flow_unit="m3/s", area=2976)


def test_missing_pet_is_the_seasons_and_the_parameters_suit_the_exact_model():
    leaf = kalrec.datasets.load("leaf_river")[:"1954-07"]
    river = calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
    model = RainfallRunoff(params=river.params, exponents=(4, 2, 4))
    exact = model.simulate(leaf["flow_mm"], leaf[["precip_mm", "pet_mm"]]).predicted
    assert kalrec.skill(exact, river.hindcast()["open_loop"]).efficiency > 0.999
    with pytest.warns(KalrecWarning, match="'pet_mm' is missing at 1954-08-01"):
        usual = river.append(0.1, 0.0).record["pet_mm"].iloc[-1]
    assert usual == pytest.approx(leaf["pet_mm"][leaf.index.month.isin([7, 8])].mean(), rel=0.15)
    pd.testing.assert_frame_equal(river.forecast([30.0]), river.forecast([30.0], pet=[usual]))


def test_hourly_steps_have_a_days_evapotranspiration():
    flow, rain = cascade(400, "h")
    river = calibrate(flow, rain, temperature=0 * rain + 15, latitude=-20)
    assert river.record["pet_mm"]["2001-01-05"].sum() == pytest.approx(42 / 2.45 * 0.2, rel=0.02)
    assert river.forecast([0, 0], temperature=[15, 15]).index[-1] == flow.index[-1] + pd.Timedelta(hours=2)


def test_arrays_are_days_and_keep_their_positions():
    flow, rain = cascade()
    river = calibrate(flow.to_numpy(), rain.to_numpy(), model="reservoir-cascade", until=199)
    dated = calibrate(flow, rain, model="reservoir-cascade", until=flow.index[199])
    np.testing.assert_array_equal(river.hindcast(), dated.hindcast())
    assert river.append(1.0, 0.0).forecast([1, 2]).index.tolist() == [301, 302]


def test_a_forecast_no_better_than_the_latest_flow_is_said_to_be():
    flow, rain = cascade()
    flow[200:] = np.linspace(1, 1.1, 100)  # a dam
    river = calibrate(flow, rain, model="reservoir-cascade", until=flow.index[195])
    with pytest.warns(KalrecWarning, match="no better than the latest flow at leads 1, 2"):
        assert "Warning: in the validation period" in river.summary()


def test_rivers_and_runs_pickle(early):
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(early)).hindcast(2), early.hindcast(2))
    flow, rain = cascade(60)
    model = ReservoirCascade()
    fit = model.fit(flow, rain, method="least_squares", fixed=["m", "a"])
    for result in model.filter(flow, rain), model.forecast(flow, rain, steps=2), fit:
        assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda river: river.forecast([1.0]), "needs `temperature`"),
        (lambda river: river.forecast([1.0], temperature=[280.0]), "no air temperature in C"),
        (lambda river: river.forecast([1.0, np.nan], temperature=[1, 1]), "lacks precip at 1984-01-02"),
        (lambda river: river.forecast([1.0], temperature=[1, 1]), "has 2 rows"),
        (lambda river: river.forecast([1.0], pet=[1.0], temperature=[1]), "without `pet`"),
        (lambda river: river.forecast(**weather(FULDA.loc["1984-02"])), "append the steps between"),
        (lambda river: river.forecast(**weather(FULDA.loc["1983-12"])), "after the last flow"),
        (lambda river: river.append(-1, 0, temperature=5), "is negative at 1984-01-01"),
        (lambda river: river.append(30, 9999, temperature=5), "'precip_mm' is above any on Earth at 1984-01-01"),
        (lambda river: river.forecast([9999.0], temperature=[5]), "above any on Earth"),
        (lambda river: extended(river, FULDA.loc["1984-02"]), "over 10 days from 1984-01-01"),
        (lambda river: river.hindcast(quantiles=[95]), "between 0 and 1"),
        (lambda river: river.up_to("1982"), "within the calibration period"),
    ],
)
def test_refusals(early, call, message):
    with pytest.raises(InputError, match=message):
        call(early)


def test_the_kept_file_gives_the_forecast_that_it_gave():
    forecast = kalrec.load(KEPT / "fulda.json").forecast(**weather(FULDA.loc["1980-01-01":"1980-01-10"]))
    np.testing.assert_allclose(forecast, pd.read_csv(KEPT / "forecast.csv", index_col=0), rtol=1e-8)


@pytest.mark.parametrize(
    ("change", "signed", "message"),
    [
        (lambda file: file.update(version=2), True, "upgrade kalrec"),
        (lambda file: file["params"].update(a=1), False, "edited or damaged"),
        (lambda file: file["params"].update(a=-1), True, "a must be positive"),
        (lambda file: file["inputs"].pop(), True, "inputs must be"),
        (lambda file: file["updating"]["leads"].pop(), True, "rows of"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, change, signed, message):
    file = json.loads((KEPT / "fulda.json").read_text())
    change(file)
    if signed:
        file["sha256"] = checksum({key: value for key, value in file.items() if key != "sha256"})
    (tmp_path / "river.json").write_text(json.dumps(file))
    with pytest.raises(InputError, match=message):
        kalrec.load(tmp_path / "river.json")
