"""The load model against known loads, WRTDS-Kalman, EGRET's trends, simulated trends, and the package wrtds.

python3 run.py bench loads [accuracy] [egret] [trends] [limit] [speed] [sensor] [--draws N]

All but the last read the records in ../shared/data, which are not distributed. docs/loads.md describes each test.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import kalrec
from _meters import once
from kalrec.hydrology import fit_loads

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SPARSE = {
    "choptank_no3": ("choptank_nitrate.csv", "nitrate_mgl", "flow_m3s"),
    "conowingo_po4": ("loads/conowingo_po4.csv", "concentration", "flow"),
    "chainbridge_tp": ("loads/chainbridge_tp.csv", "concentration", "flow"),
}
# What is added to log concentration over a record that runs from 0 to 1.
SHAPES = {
    "none": lambda t: 0 * t,
    "straight": lambda t: -0.4 * t,
    "rise and fall": lambda t: 0.3 * np.sin(1.3 * np.pi * t),
    "decline in mid-record": lambda t: -0.2 * np.tanh(5 * (t - 0.5)),
}


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / name, index_col="date", parse_dates=True)


def scores(table: pd.DataFrame) -> pd.Series:
    error = 100 * (table["mean"] / table["truth"] - 1)
    figures = {"median error": error.abs().median(), "mean error": error.abs().mean(), "bias": error.mean()}
    figures["limits hold"] = 100 * table["truth"].between(table["lower"], table["upper"]).mean()
    figures["median width"] = 100 * ((table["upper"] - table["lower"]) / table["truth"]).median()
    return pd.Series(figures)


def accuracy() -> None:
    """Water-year loads of near-daily records, from one sample a month and eight at high flow a year."""
    peer = pd.read_csv(DATA / "loads/wrtds_kalman.csv")
    ours = peer.copy()
    for (case, design), rows in peer.groupby(["case", "design"]):
        record = read(f"loads/{case}.csv")
        loads = fit_loads(record["concentration"][record[f"design{design}"] == 1], record["flow"]).loads(rng=0)
        ours.loc[rows.index, ["mean", "lower", "upper"]] = loads.loc[
            rows["water_year"], ["mean", "lower", "upper"]
        ].values
    both = pd.concat({"kalrec": ours, "WRTDS-Kalman": peer}, names=["method", None])
    print(both.groupby(["case", "method"]).apply(scores).round(1).to_string())
    overall = both.groupby("method").apply(scores)
    overall.loc["ratio"] = overall.loc["kalrec"] / overall.loc["WRTDS-Kalman"]
    print(f"\nAll {len(peer)} loads, in percent\n{overall.round(3).to_string()}")


def egret() -> None:
    """The flow-normalised change over the last ten years of three sparse records."""
    annual = pd.read_csv(DATA / "loads/egret_annual.csv", index_col=["record", "water_year"])
    for name, (file, concentration, flow) in SPARSE.items():
        record, theirs = read(file), annual.loc[name]
        fit, last = fit_loads(record[concentration], record[flow], record["remark"]), theirs.index[-1]
        for of, column in ("load", "fn_load_kg"), ("concentration", "fn_conc"):
            trend, change = (
                fit.trend(last - 10, last, of, rng=0),
                100 * (theirs[column][last] / theirs[column][last - 10] - 1),
            )
            verdict = "inside" if trend.lower < change < trend.upper else "OUTSIDE"
            print(
                f"{name:15} {of:14} {last - 10}-{last}: {trend.percent:+5.1f}% ({trend.lower:+5.1f} to "
                f"{trend.upper:+5.1f}); EGRET {change:+5.1f}%, {verdict}"
            )


def simulated(flow: pd.Series, drift: np.ndarray, rng: np.random.Generator) -> pd.Series:
    """Every day's concentration, by a curve and a noise that are not the model's own."""
    level = np.log(flow.to_numpy() / flow.median())
    season = np.sin(2 * np.pi * flow.index.day_of_year.to_numpy() / 365.25 + rng.uniform(0, 2 * np.pi))
    kept = rng.uniform(0.7, 0.97)
    slow = lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.standard_normal(flow.size + 300))[300:]
    noise = 0.25 * slow + 0.15 * rng.standard_normal(flow.size)
    return pd.Series(
        np.exp(rng.uniform(-0.3, 0.5) * level - 0.03 * level**2 + 0.25 * season + drift + noise), flow.index
    )


def trends(draws: int) -> None:
    """Fifteen years of the Choptank's flows with 18 samples a year. In every other draw a fifth are non-detects."""
    flow = read("choptank_nitrate.csv")["flow_m3s"]["1996-10-01":"2011-09-30"]
    year = flow.index.year + (flow.index.month > 9)
    rng, rows = np.random.default_rng(0), []
    for name, shape in SHAPES.items():
        drift = shape(np.linspace(0, 1, flow.size))
        for draw in range(draws):
            samples = simulated(flow, drift, rng).sample(270, random_state=rng)
            limit = samples.quantile(0.2) if draw % 2 else 0.0
            fit = fit_loads(samples.clip(lower=limit), flow, samples < limit)
            for first in 1997, 2001:
                truth = 100 * (np.exp(drift[year == 2011]).mean() / np.exp(drift[year == first]).mean() - 1)
                for of in "load", "concentration":
                    trend = fit.trend(first, 2011, of, rng, n_paths=400)
                    rows.append({"shape": name, "of": of, "holds": 100.0 * (trend.lower < truth < trend.upper)})
    print(pd.DataFrame(rows).pivot_table("holds", "shape", "of", margins=True).round(1).to_string())


def lowered_limit(draws: int) -> None:
    """Ten years of monthly samples with no trend. The limit censors half of them at first, and then a tenth."""
    flow = read("choptank_nitrate.csv")["flow_m3s"]["2001-10-01":"2011-09-30"]
    rng, rows = np.random.default_rng(0), []
    for _ in range(draws):
        samples = simulated(flow, np.zeros(flow.size), rng)[flow.index.day == 15]
        limit = np.where(samples.index < "2006-10-01", *samples.quantile([0.5, 0.1]))
        trend = fit_loads(samples.clip(lower=limit), flow, samples < limit).trend(
            2002, 2011, "concentration", rng, n_paths=400
        )
        rows.append(not trend.lower < 0 < trend.upper)
    print(f"A trend is found at 5% in {sum(rows)} of {draws} records")


def speed() -> None:
    """CPU seconds on one record, beside the package wrtds. Ours are short, so they are the median of five."""
    from wrtds import WRTDS

    record = read("loads/sandusky_tp_1989_2000.csv")
    samples = record["concentration"][record["design0"] == 1]
    daily = pd.DataFrame({"Date": record.index, "Q": record["flow"].to_numpy()})
    sampled = pd.DataFrame({"Date": samples.index, "ConcLow": samples.to_numpy(), "ConcHigh": samples.to_numpy()})
    ours = partial(fit_loads, samples, record["flow"])
    ours().daily()  # so that no import is timed
    calls = {
        "kalrec, fit and loads": lambda: ours().loads(n_paths=0),
        "kalrec, fit and loads with limits": lambda: ours().loads(rng=0),
    }
    seconds = {name: np.median([once(call).seconds for _ in range(5)]) for name, call in calls.items()}
    theirs = once(lambda: WRTDS(daily, sampled).fit().kalman(seed=0)).seconds
    print(f"wrtds, fit and kalman: {theirs:.1f} s")
    for name, taken in seconds.items():
        print(f"{name}: {taken:.2f} s, {theirs / taken:.0f} times as fast")


def sensor() -> None:
    """Thirty years with a value on nine days in ten."""
    cycle, rng = kalrec.datasets.load("simulated_phosphorus")["flow_m3s"], np.random.default_rng(0)
    flow = pd.Series(np.tile(cycle, 3), pd.date_range("1990-10-01", periods=3 * cycle.size))
    values = simulated(flow, np.linspace(0, -0.4, flow.size), rng).sample(frac=0.9, random_state=rng)
    fitted = once(lambda: fit_loads(values, flow))
    summed = once(lambda: fitted.result.loads(rng=0))
    for name, cost in ("fit", fitted), ("loads with limits", summed):
        print(f"{values.size:,} values, {name}: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tests", nargs="*", help="accuracy, egret, trends, limit, speed or sensor (default: all)")
    parser.add_argument("--draws", type=int, default=40, help="simulated records for each shape of trend")
    arguments = parser.parse_args()
    tests = {"accuracy": accuracy, "egret": egret, "trends": partial(trends, arguments.draws)}
    tests |= {"limit": partial(lowered_limit, 2 * arguments.draws), "speed": speed, "sensor": sensor}
    if unknown := set(arguments.tests) - set(tests):
        parser.error(f"there is no test called {min(unknown)}")
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    for name in arguments.tests or tests:
        print(f"\n== {name}")
        tests[name]()


if __name__ == "__main__":
    main()
