"""Write the sample simulated_phosphorus.csv: invented samples on the Leaf River's real flows.

python3 run.py python tools/simulate_phosphorus.py > python/kalrec/datasets/data/simulated_phosphorus.csv
"""

import sys

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import kalrec

AREA = 1944  # km2
LIMIT = 0.04  # mg/l

rng = np.random.default_rng(1)
flow = kalrec.datasets.load("leaf_river")["flow_mm"]["1952-10-01":"1962-09-30"] * AREA / 86.4
level, days = np.log(flow / flow.median()), flow.size
season = np.sin(2 * np.pi * (flow.index.day_of_year.to_numpy() - 120) / 365.25)
decline = -0.2 * np.tanh(np.linspace(-2, 2, days))
noise = lfilter([0.1], [1, -0.9], rng.standard_normal(days)) + 0.15 * rng.standard_normal(days)
truth = 0.06 * np.exp(0.4 * level - 0.03 * level**2 + 0.3 * level.diff().fillna(0) + 0.25 * season + decline + noise)

floods = flow.to_numpy() > flow.quantile(0.9)
sampled = (flow.index.day == 15) | (floods & (rng.random(days) < 0.2)) | (flow == flow.max())
samples = truth[sampled]
table = {"flow_m3s": flow.round(2), "phosphorus_mgl": samples.clip(lower=LIMIT).round(3)}
table["censored"] = (samples < LIMIT).astype("Int64")
pd.DataFrame(table).to_csv(sys.stdout, lineterminator="\n")
