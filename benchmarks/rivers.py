"""River forecasts on real basins, against airGR's scores and the time that hydrogr takes to calibrate GR4J.

The basins are read from ../shared/data/basins, or from the folder given. Each file has date, precip_mm, pet_mm, tmax_c,
tmin_c and flow_mm, and airgr_scores.csv has the scores of CemaNeigeGR4J with an AR(3) of its square-root errors.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from hydrogr import ModelGr4j
from scipy.optimize import differential_evolution

import kalrec
from kalrec.hydrology import River, calibrate

WARMUP, UNTIL = 366, "1989-09-30"
PROBABILITIES = np.arange(1, 40) / 40
GR4J_BOUNDS = {"X1": (10, 2500), "X2": (-10, 10), "X3": (1, 1000), "X4": (0.5, 10)}


def scores(river: River) -> dict[str, float]:
    """Over the flows after the calibration period."""
    later = river.record["period"] == "validation"
    skill = river.scores([1, 3]).loc["validation"]
    result = {"open_loop_nse": skill["open_loop_efficiency"][1], "nse_1": skill["efficiency"][1]}
    for lead in 1, 3:
        table = river.hindcast(lead, quantiles=PROBABILITIES)[later].dropna()
        errors = table[["observed"]].to_numpy() - table[PROBABILITIES].to_numpy()
        result[f"persistence_{lead}"] = skill["persistence"][lead]
        result[f"crps_{lead}"] = 2 * np.maximum(PROBABILITIES * errors, (PROBABILITIES - 1) * errors).mean()
        held = table["observed"].between(table["lower"], table["upper"])
        result[f"held_{lead}"] = held.mean()
        result[f"held_in_floods_{lead}"] = held[table["observed"] >= table["observed"].quantile(0.95)].mean()
    return result


def gr4j_seconds(basin: pd.DataFrame) -> float:
    """By hydrogr's compiled routine itself, which spares it the cost of its tables."""
    rain, pet, flow = (basin[name].to_numpy(copy=True) for name in ("precip_mm", "pet_mm", "flow_mm"))

    def squares(x: np.ndarray) -> float:
        stores = np.array([0.3 * x[0], 0.5 * x[2]])
        simulated = ModelGr4j.model(list(x), rain, pet, stores, np.zeros(20), np.zeros(40))[-1]
        return float(np.nansum((simulated - flow)[WARMUP:] ** 2))

    start = time.process_time()
    differential_evolution(squares, list(GR4J_BOUNDS.values()), rng=0)
    return time.process_time() - start


def samples() -> dict[str, River]:
    leaf, fulda = kalrec.datasets.load("leaf_river"), kalrec.datasets.load("fulda")
    german = {"temperature": fulda[["tmax_c", "tmin_c"]], "latitude": 51, "flow_unit": "m3/s", "area": 2976}
    return {
        "Leaf": calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"], until="1957-09-30"),
        "Fulda": calibrate(fulda["flow_m3s"], fulda["precip_mm"], **german, until="1984"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[2] / "shared/data/basins")
    folder = parser.parse_args().folder
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    peer = pd.read_csv(folder / "airgr_scores.csv", dtype={"gauge": str}, index_col="gauge")

    rows = {name: scores(river) for name, river in samples().items()}
    for gauge in peer.index:
        basin = pd.read_csv(folder / f"{gauge}.csv", index_col="date", parse_dates=True)
        series = basin["flow_mm"], basin["precip_mm"], basin["pet_mm"], basin[["tmax_c", "tmin_c"]]
        start = time.process_time()
        river = calibrate(*series, until=UNTIL, warmup=WARMUP)
        seconds = time.process_time() - start
        rows[gauge] = scores(river) | {"seconds": seconds, "gr4j_seconds": gr4j_seconds(basin[:UNTIL])}

    table = pd.DataFrame(rows).T.join(peer.add_suffix(" (airGR)"))
    for name in "crps_1", "crps_3":
        table[f"{name} / airGR's"] = table[name] / table[f"{name} (airGR)"]
    table["seconds / gr4j_seconds"] = table["seconds"] / table["gr4j_seconds"]
    print(table.T.sort_index().to_string(float_format="{:.3f}".format, na_rep=""))
    print(f"\nCalibration takes {table['seconds / gr4j_seconds'].median():.2f} times GR4J's time on the median basin,")
    print(f"and the slowest basin takes {table['seconds'].max() / table['seconds'].median():.2f} times the median.")


if __name__ == "__main__":
    main()
