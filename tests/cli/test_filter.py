import json

import numpy as np
import pandas as pd
import pytest

import kalrec
from kalrec.cli import main
from kalrec.statespace.models import ReservoirCascade
from locations import REFERENCE

CASCADE = ["--model", "reservoir-cascade", "--precip", "rain", "--flow", "flow"]
TRUTH = {"runoff": 0.4, "a": 0.6, "m": 1.2}


@pytest.fixture
def river():
    rng = np.random.default_rng(0)
    rain = rng.exponential(12, 300) * (rng.random(300) < 0.3)
    flow = np.ravel(ReservoirCascade(params=TRUTH).simulate(inputs=rain[:, None], x0=np.ones(3)).predicted)
    days = pd.date_range("2001-01-01", periods=300, name="date")
    return pd.DataFrame({"rain": rain, "flow": flow * rng.normal(1, 0.01, 300)}, days)


@pytest.fixture
def run(tmp_path, capsys):
    def command(frame, *options):
        frame.to_csv(tmp_path / "river.csv")
        status = main(["filter", str(tmp_path / "river.csv"), *CASCADE, *map(str, options)])
        return status, *capsys.readouterr()

    return command


def test_leaf_river(tmp_path, capsys):
    columns = ["--precip", "precip_mm", "--pet", "pet_mm", "--flow", "flow_mm"]
    files = ["--plot", str(tmp_path / "leaf.png"), "--output", str(tmp_path / "leaf.csv")]
    source = str(kalrec.datasets.path("leaf_river"))
    assert main(["filter", source, *columns, "--calibrate-until", "1957-09-30", "--json", *files]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["first"], result["nobs"], len(result["params"])) == ("1957-10-01", 1826, 16)
    assert result["efficiency"] >= 0.90
    assert result["persistence"] >= 0.55
    assert result["calibration"]["coverage"] == pytest.approx(0.95, abs=0.002)
    assert 0.92 < result["coverage"] < 0.98
    assert (tmp_path / "leaf.png").read_bytes().startswith(b"\x89PNG")

    table = pd.read_csv(tmp_path / "leaf.csv")
    change, later = table["observed"].diff()[-1826:], table[-1826:]
    squares = ((later["observed"] - later["forecast"]) ** 2).mean()
    assert result["efficiency"] == pytest.approx(1 - squares / later["observed"].var(ddof=0))
    assert result["persistence"] == pytest.approx(1 - squares / (change**2).mean())


def test_recovers_parameters_through_gaps_and_forecasts_on(run, river):
    river.iloc[100:130, 1] = river.iloc[-3:, 1] = np.nan
    result = json.loads(run(river, "--json")[1])
    assert result["params"] == pytest.approx(TRUTH, rel=0.02)
    assert result["scored_on"] == "calibration"
    assert result["future"]["time"] == ["2001-10-25", "2001-10-26", "2001-10-27"]
    assert json.loads(run(river, "--json", "--lead", 3)[1])["future"]["forecast"] == result["future"]["forecast"]
    assert "After the last flow" in run(river)[1]


@pytest.mark.parametrize("lead", [1, 3])
def test_a_forecast_and_its_band_use_no_later_flow(run, river, tmp_path, lead):
    tables = []
    river["flow"] *= 1 + 0.1 * np.sin(np.arange(300) / 10)  # errors that persist, or the latest flow would tell nothing
    for factor in 1, 3:
        river.iloc[250:, 1] *= factor
        run(river, "--calibrate-until", "2001-07", "--lead", lead, "--output", tmp_path / "out.csv")
        tables.append(pd.read_csv(tmp_path / "out.csv")[["forecast", "lower", "upper"]])
    pd.testing.assert_frame_equal(tables[0][: 250 + lead], tables[1][: 250 + lead])
    assert tables[0]["forecast"][250 + lead] < tables[1]["forecast"][250 + lead]


@pytest.mark.parametrize(
    ("unit", "per_mm"), [("m3/s", 10), ("cfs", 353.14667), ("ML/d", 864), ("m³/h", 36_000), ("in", 1 / 25.4)]
)
def test_units(run, river, tmp_path, unit, per_mm):
    river["rain"] /= 25.4
    river["flow"] *= per_mm
    options = ["--flow-unit", unit, "--precip-unit", "in", *["--area", 864] * (unit != "in")]
    result = json.loads(run(river, *options, "--json", "--output", tmp_path / "out.csv")[1])
    assert result["params"] == pytest.approx(TRUTH, rel=0.02)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out.csv")["observed"], river["flow"], rtol=1e-7)


def test_hourly_steps(run, river):
    river.index = pd.date_range("2001-01-01", periods=300, freq="h", tz="UTC", name="date")
    river["flow"] *= 10
    result = json.loads(run(river, "--flow-unit", "m3/s", "--area", 36, "--calibrate-until", "2001-01-10", "--json")[1])
    assert result["params"] == pytest.approx(TRUTH, rel=0.02)
    assert result["first"].startswith("2001-01-11T00:00")


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda f: f.drop(f.index[40:52]), [], "'rain' is missing for over 10 days from 2001-02-10"),
        (lambda f: f.assign(rain=f.rain.mask(f.index == "2001-02-03", -1)), [], "'rain' is negative at 2001-02-03"),
        (lambda f: f.assign(flow=-f.flow), [], "'flow' is negative"),
        (lambda f: f.assign(flow=20 * f.flow), [], "give --flow-unit and --area"),
        (lambda f: f.assign(flow=1.0), [], "never changes"),
        (lambda f: f.assign(flow=np.nan), [], "'flow' has no values"),
        (lambda f: f.assign(rain=0.0), [], "has no rain"),
        (lambda f: f[:30], [], "needs at least 40"),
        (None, ["--warmup", 1000], "shorten the warm-up"),
        (None, ["--calibrate-until", "1990-01-01"], "before the record"),
        (None, ["--calibrate-until", "01/06/2001"], "year first"),
        (None, ["--calibrate-until", "2001-02-30"], "year first"),
        (None, ["--flow-unit", "cfs"], "give --area"),
        (None, ["--flow-unit", "pints"], "--flow-unit must be one of mm, in, m3/s"),
        (None, ["--area", 5], "give --flow-unit"),
        (None, ["--lead", 0], "--lead must be at least 1"),
        (None, ["--model", "rainfall-runoff"], "needs --pet"),
        (None, ["--precip", "flow"], "different columns"),
    ],
)
def test_refusals(run, river, spoil, options, message):
    status, out, err = run(spoil(river) if spoil else river, *options)
    assert (status, out) == (2, "")
    assert message in err


def test_a_few_missing_days_are_filled_and_reported(run, river):
    status, out, err = run(river.drop(river.index[40:42]))
    assert status == 0
    assert "'rain' is missing at 2001-02-10 (the first of 2), and was filled" in err
    assert "Steps whose weather was filled: 2" in out


@pytest.fixture
def morning(run, river, tmp_path, capsys):
    """Runs kalrec forecast on a river that was saved after 250 days, of which the last three had no flow."""
    saved = tmp_path / "saved.json"
    run(river[:250].assign(flow=river["flow"][:247]), "--calibrate-until", "2001-07", "--save", saved)

    def command(frame, *options):
        frame.to_csv(tmp_path / "new.csv")
        status = main(["forecast", str(saved), str(tmp_path / "new.csv"), *map(str, options)])
        return status, *capsys.readouterr()

    return command


def test_each_mornings_forecast_is_the_hindcast(morning, run, river, tmp_path):
    run(river, "--calibrate-until", "2001-07", "--level", 0.8, "--output", tmp_path / "out.csv")
    hindcast = pd.read_csv(tmp_path / "out.csv")
    for day in 248, 249, 249, 250:  # one is run twice
        new = river[day - 1 : day + 2].assign(flow=river["flow"][:day])
        table = json.loads(morning(new, "--save", tmp_path / "saved.json", "--level", 0.8, "--json")[1])["forecast"]
        assert table["time"] == hindcast["time"][day : day + 2].tolist()
        found = [table[name][0] for name in ("mean", "lower", "upper")]
        assert found == pytest.approx(hindcast.loc[day, ["forecast", "lower", "upper"]].tolist(), rel=1e-9)
    assert len(kalrec.load(tmp_path / "saved.json").record) == 250


def test_an_ensemble_a_threshold_and_a_chart(morning, river, tmp_path):
    members = pd.DataFrame({"dry": 0.0, "wet": 60.0}, river.index[247:250])
    options = "--members", "dry", "wet", "--threshold", 9, "--quantiles", 0.5, "--plot", tmp_path / "fan.png"
    table = json.loads(morning(members, *options, "--json")[1])["forecast"]
    assert table["lower"][-1] < 9 < table["upper"][-1]  # between the two members
    assert table["exceedance"][-1] == pytest.approx(0.5, abs=0.01)
    assert table["lower"][-1] < table["0.5"][-1] < table["upper"][-1]
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")


def test_the_printed_flows_line_up_and_keep_their_digits(morning, river):
    members = pd.DataFrame({"dry": 0.0, "wet": 600.0}, river.index[247:250])
    options = "--members", "dry", "wet", "--quantiles", 0.5
    table = pd.DataFrame(json.loads(morning(members, *options, "--json")[1])["forecast"]).drop(columns="time")
    cells = np.array([line.split()[1:] for line in morning(members, *options)[1].splitlines()[-3:]])
    assert table.max(axis=None) > 10 * table.min(axis=None)
    assert len({len(cell.partition(".")[2]) for cell in cells.ravel()}) == 1
    assert cells.astype(float) == pytest.approx(table.to_numpy(), abs=1e-3 * table.median(axis=None))


def test_a_day_without_a_flow_can_be_saved(morning, river, tmp_path):
    new = river[247:250].assign(flow=np.nan)
    assert morning(new, "--observed-until", "2001-09-05", "--save", tmp_path / "next.json")[0] == 0
    assert len(kalrec.load(tmp_path / "next.json").record) == 248


def test_forecasts_that_cannot_be_made(morning, river):
    ahead = river.assign(flow=np.nan)
    for frame, options, message in [
        (river[247:250], [], "nothing to forecast"),
        (ahead[250:253], [], "append the steps between"),
        (ahead[247:249], ["--steps", 3], "has the weather for 2"),
        (river[247:250], ["--observed-until", "2001-09-05"], "has flows after"),
    ]:
        status, out, err = morning(frame, *options)
        assert (status, out) == (2, "")
        assert message in err


def test_a_saved_model_that_cannot_forecast_is_refused(capsys):
    assert main(["forecast", str(REFERENCE / "saved_fits" / "loads.json")]) == 2
    assert "holds no ARIMA model or river" in capsys.readouterr().err


def test_the_input_is_not_overwritten(run, river, tmp_path):
    status, _, err = run(river, "--output", tmp_path / "river.csv")
    assert status == 2
    assert "is an input" in err
