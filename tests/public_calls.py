"""A valid call of every public function and method, with each argument by name. Some write in the current folder."""

import functools
import warnings
from pathlib import Path

import numpy as np

import kalrec
from kalrec.legacy import as154, damsleth, imsl, projection, tsfp
from kalrec.programs.f77 import link
from kalrec.programs.tsfp import run as run_deck
from kalrec.statespace import Hamming, InputNoise, LinearModel, Model, OutputNoise, models
from locations import REFERENCE, ROOT

RNG = np.random.default_rng(0)
X = RNG.standard_normal(60)
Y = 10 + np.convolve(RNG.standard_normal(62), [1, 0.6, 0.3], "valid") + X
TABLE = np.c_[Y, X, X**2]
SPD = np.array([[2.0, 0.5], [0.5, 1.0]])
ARMA = {"phi": [0.5], "theta": [0.3]}
STATE = {"a": [0.0, 0.0], "p": [2.0, 0.3, 0.09], "v": [1.0, 0.3, 0.09]}
TRANSFER = {"y": TABLE, "indout": 0, "indin": [1], "ib": [0], "np": [1], "xmiss": -99.0}
NOISE = {"ip": 1, "id": 0, "iq": 1, "iamy": 1, "ir2": 0}
FIT = kalrec.fit_arima(Y, (1, 0, 0), inputs=X)
RAIN = {"xinps": np.repeat([293.15, 1e5, 291.15], 2), "parms": [1.65e-3, 5e4, 1, 5.5e-5, 1, 1, 0]}
SOIL = [100, 40, 200, 100, 30, 0.1, 0.005, 0.05, 100, 2, 0.2, 0.1, 0.1, 0.05]
BASIN = {"xinps": [*RAIN["xinps"], 1, 1], "parms": [3, *RAIN["parms"], *SOIL, 1, 0.8]}
STORES = [1, 90, 20, 140, 40, 9, 120, 3, 2, 1]


def decay(t, x, u=None, p=None):
    return -0.5 * x


def first(t, x, u, p):
    return x[:1]


def bowl(x):
    return float(np.sum(np.minimum(np.abs(x), 1e3) ** 2))


def outflow(t, x, u, p):
    return p[0] * x + p[1]


def then(function, use):
    """For an object whose arguments take effect only when it is used."""
    return functools.wraps(function, updated=())(lambda **arguments: use(function(**arguments)))


def in_order(function):
    """For a function that takes no names."""
    return functools.wraps(function)(lambda **arguments: function(*arguments.values()))


def simulated(model):
    inputs = {"temperature": 293.15, "pressure": 1e5, "dew_point": 291.15}
    return model.simulate(inputs=np.tile([inputs.get(name, 1.0) for name in model.input_names], (2, 1)))


LINEAR = Model(decay, first, params={"k": 0.5})
FILTER = {"z": X[:8], "dt": 1.0, "x0": [1.0, 0.5], "p0": SPD, "q": SPD, "r": 1.0, "tol": 1e-4}
GAUGE = Model(decay, outflow, params={"a": 1.0, "b": 0.0})
RUNS = {"z": X[:5], "x0": [1.0], "p0": 1.0, "q": 1.0, "r": 1.0, "tol": 1e-2}
FITTING = RUNS | {"fixed": ["a"], "max_evaluations": 12, "progress": False}
SEARCH = RUNS | {"grid": {"a": [1.0, 2.0], "b": [0.0, 1.0]}, "warmup": 1, "workers": 1, "progress": False}
CHANNEL = {"params": {"m": 0.9}, "reservoirs": 2, "shares": [0.5, 0.5], "ratios": [1.0, 2.0], "cfvmx": 0.0}
CHART = {"path": Path("chart.svg")}

WET = np.maximum(X, 0)
CATCHMENT = {"flow": 0.1 + 0.2 * np.convolve(WET, [0.5, 0.3, 0.2])[:60], "precip": WET, "model": "reservoir-cascade"}

with warnings.catch_warnings(action="ignore"):
    RIVER = kalrec.hydrology.calibrate(**CATCHMENT)
    RUN, FORECAST = GAUGE.filter(**RUNS), GAUGE.forecast(**RUNS, steps=2)
    MODEL_FIT, SEARCHED = GAUGE.fit(**FITTING), GAUGE.search(**SEARCH)
FITS, CORRELOGRAM, DIAGNOSTICS = kalrec.fit_many([Y], (1, 0, 0)), kalrec.acf(Y), FIT.diagnose()
COMBINATION, CROSSED = kalrec.combine_arima(Y, X), kalrec.cross_validate(Y, (0, 0, 0), 2, initial=55)
DESCRIPTION, REGRESSION = kalrec.describe(TABLE), kalrec.regress(Y, X)
PROJECTION = kalrec.project(Y, 2, order=(0, 0, 0), rng=0)
JOINT = kalrec.project_joint(np.c_[Y, 5 + X], 2, order=(0, 0, 0), rng=0)
SAMPLED = kalrec.datasets.load("simulated_phosphorus")[:"1954-09-30"]
PHOSPHORUS = {"concentration": SAMPLED["phosphorus_mgl"].dropna(), "flow": SAMPLED["flow_m3s"]}
SITES = PHOSPHORUS | {"concentration": SAMPLED[["phosphorus_mgl"]].dropna()}
LOAD_FITS = kalrec.hydrology.fit_many_loads(**SITES)
LOAD_FIT = LOAD_FITS["phosphorus_mgl"]
LOAD_TREND, LOAD_CHECKS = LOAD_FIT.trend(1953, 1954, n_paths=2), LOAD_FIT.cross_validate()

LEVEL = LinearModel(1, 1, lambda p: p["q"], 1, params={"q": 1.0})
SAMPLES = {"z": Y[:8], "inputs": X[:10], "censored": X[:8] < -0.5}
LEVEL_RUN, LEVEL_FIT = LEVEL.filter(**SAMPLES), LEVEL.fit(Y, starts=1)

CALLS = [
    (as154.starma, ARMA),
    (as154.karma, ARMA | STATE | {"w": X, "sumlog": 0.0, "ssq": 0.0, "iupd": 1, "delta": 0.01, "nit": 0}),
    (as154.kalfor, {"m": 3, "phi": [0.5]} | STATE),
    (
        as154.inclu2,
        {"weight": 1.0, "xnext": X[:2], "ynext": 1.0, "d": [0, 0], "rbar": [0], "thetab": [0, 0], "irank": 0},
    ),
    (as154.regres, {"rbar": [0.5], "thetab": [1.0, 2.0]}),
    (damsleth.ccorr, {"x": X, "y": Y, "xmiss": -99.0}),
    (damsleth.cnoise, {"par": [1.0]} | TRANSFER),
    (damsleth.ddiv, {"a": X[:4], "id": 1}),
    (damsleth.dmult, {"a": X[:4], "id": 1}),
    (damsleth.dtran, {"p": SPD, "c": [2.0, 1.0, 0.5, 0.2], "kv": 2, "id": 2, "r2": 0.0}),
    (damsleth.fm, {"par": [0.5, 0.2, 10.0, 1.0]} | NOISE | TRANSFER),
    (damsleth.fm1, {"par": [0.5, 0.2, 10.0, 1.0, 1.0]} | NOISE | TRANSFER),
    (damsleth.hcal, {"f": bowl, "p": X[:2]}),
    (damsleth.init, {"x": Y, "fi": [0.5], "id": 1, "tet": [0.2], "amy": 0.0, "r2": 0.1}),
    (damsleth.kalrec, {"ind": 0, "z": [0, 0], "p": SPD, "g": [1, 0.3], "fi": [0.5, 0], "x": X, "amy": 0.0, "r2": 0.0}),
    (damsleth.setup, {"fi": [0.5], "tet": [0.2], "amy": 1.0, "r2": 0.1}),
    (damsleth.setup_inverse, {"par": [0.5, 0.2, 10.0], "ip": 1, "iq": 1, "iamy": 1, "ir2": 0}),
    (damsleth.stabtra, {"u": X[:3]}),
    (damsleth.stabtra_inverse, {"a": [0.5, 0.2]}),
    (damsleth.zinit, {"m": 3, "x": Y, "id": 2, "amy": 0.0}),
    (imsl.bmd01m, {"x": TABLE}),
    (imsl.ftarps, {"acv": [2.0, 1.0, 0.4], "wbar": 1.0, "ip": 1, "iq": 1}),
    (imsl.ftauto, {"w": Y, "k": 3}),
    (imsl.ftcast, {"z": Y, "arps": [0.5], "pmas": [0.2], "pmac": 0.1, "alpha": 0.05, "id": 1, "lv": 3}),
    (imsl.ftgen1, {"arps": [0.5], "pmas": [0.2], "pmac": 0.1, "start": [1.0], "wnv": 1.0, "seed": 0, "lw": 3}),
    (imsl.ftmaps, {"acv": [2.0, 1.0, 0.4], "arps": [0.4], "iq": 1}),
    (imsl.ftrdif, {"id1": 1, "id2": 1, "ip": 1, "period": 4, "z": Y}),
    (imsl.ggnor, {"seed": 0, "n": 3}),
    (imsl.leqt1f, {"a": SPD, "b": [1.0, 2.0]}),
    (imsl.mdch, {"cs": 3.0, "df": 2.0}),
    (imsl.zxmin, {"funct": bowl, "x": X[:2], "nsig": 3, "maxfn": 200}),
    (projection.check, {"x": [0.5, 0.2]}),
    (projection.findd, {"u": Y, "m": 10, "epson": 0.4}),
    (projection.gtsimp, {"z": Y, "ip": 1, "iq": 0, "id": 0, "lproj": 3, "nset": 2, "seed": 0, "alpha": [1e-9, 0.05]}),
    (projection.identn, {"z": Y, "lproj": 10, "nset": 2, "rlimit": 100.0, "discon": 0.3}),
    (tsfp.bemmi, {"xx": TABLE}),
    (tsfp.cnvl, {"y": TABLE[:3], "imxmn": 1}),
    (tsfp.coff, {"lag": 1, "obs": Y, "pred": Y + X, "period": np.ones(60)}),
    (tsfp.corre, {"x": TABLE}),
    (tsfp.dver1, {"prmt": [0, 1, 0.25, 1e-4], "y": [1.0, 2.0], "dery": [0.5, 0.5], "fct": decay}),
    (
        tsfp.dverk,
        {"fct": decay, "prmt1": 0.0, "y": [1.0, 2.0], "prmt2": 1.0, "tol": 1e-4, "subs": 4, "dery": [0.5, 0.5]},
    ),
    (tsfp.flows, {"t": 0.0, "y": STORES, "cfvmx": 0.0} | BASIN),
    (tsfp.flowz, {"x1": STORES, "z": [1.0, 2.0], "cfvmx": 0.0} | BASIN),
    (tsfp.ftauto, {"a": Y, "l": 3}),
    (tsfp.lntp, {"x1": 0.0, "x2": 1.0, "y1": 2.0, "y2": 3.0, "n": 4}),
    (tsfp.minv, {"a": SPD}),
    (tsfp.misr, {"x": TABLE, "code": -99.0}),
    (tsfp.multr, {"n": 20, "xbar": [1, 2], "std": [1, 2], "d": [19, 76], "rx": [[1.0]], "ry": [0.5], "isave": [1, 0]}),
    (tsfp.order, {"r": [1.0, 0.5, 1.0], "ndep": 0, "isave": [1]}),
    (tsfp.posdef, {"cx": SPD}),
    (
        tsfp.prdupd,
        {"drift": decay, "observe": first, "x": X[:2], "cx": SPD, "q": SPD, "z": [1.0], "r": [[1.0]], "tend": 1.0},
    ),
    (tsfp.precs, {"t": 0.0, "y": [1.0, 0.5], "q": 0.1, "qu": 0.0, "porin": 1.0} | RAIN),
    (tsfp.precz, {"x1": [1.0, 0.5], "z": [1.0], "rrr": 1.0, "qu": 0.0, "parz": 1.0} | RAIN),
    (tsfp.qnoise, {"u": [1.0, 2.0], "sd": [0.1, 0.2], "w": SPD, "indrp": 0}),
    (tsfp.rnoise, {"z": [1.0, 2.0], "sd": [0.1, 0.2], "w": SPD, "indrp": 0}),
    (tsfp.stvr, {"x": Y}),
    (tsfp.symm, {"cx": SPD}),
    (tsfp.updt, {"x1": X[:2], "cx1": SPD, "z": [1.0], "r": [[1.0]], "h": [[1.0, 0.0]]}),
    (kalrec.acf, {"y": Y, "lags": 5}),
    (kalrec.arima_loglike, {"y": Y, "ar": [0.5], "ma": [0.2], "d": 1, "mean": 10.0}),
    (kalrec.ccf, {"x": X, "y": Y, "lags": 5}),
    (kalrec.describe, {"frame": TABLE}),
    (
        kalrec.fit_arima,
        {"y": Y, "order": (1, 0, 0), "seasonal_order": (0, 1, 0, 4), "inputs": X, "lags": 1, "start": [0.1]},
    ),
    (kalrec.fit_arima, {"y": Y, "order": (0, 0, 1), "harmonics": {7: 1}, "transform": 0.5, "fixed": {"sigma2": 0.2}}),
    (kalrec.fit_many, {"series": [Y, X], "order": (1, 0, 0), "workers": 1}),
    (kalrec.pacf, {"y": Y, "lags": 5}),
    (kalrec.project, {"y": Y, "steps": 3, "order": (1, 0, 0), "lower": 0.0, "upper": 99.0, "n_paths": 51, "rng": 0}),
    (kalrec.project, {"y": Y, "steps": 3, "order": (1, 0, 0), "split": False, "method": "1975", "rng": 0}),
    (
        kalrec.project_joint,
        {"frame": np.c_[Y, 5 + X], "steps": 3, "rank_weights": [1, 2], "order": (1, 0, 0), "rng": 0},
    ),
    (kalrec.regress, {"y": Y, "x": X, "lags": [0, 1]}),
    (kalrec.skill, {"observed": Y, "predicted": Y + X, "lead": 1}),
    (FIT.append, {"y": Y[:2], "inputs": X[:2]}),
    (FIT.forecast, {"steps": 2, "inputs": X[:2], "level": 0.9}),
    (FIT.interpolate, {"level": 0.9}),
    (FIT.simulate, {"steps": 2, "n_paths": 3, "rng": 0, "inputs": X[:2], "whole_record": True}),
    (FIT.corr_params, {}),
    (FIT.cov_params, {}),
    (FIT.diagnose, {"lags": 5}),
    (FIT.predict, {"level": 0.9}),
    (FIT.save, {"path": Path("fit.json")}),
    (FIT.summary, {}),
    (FIT.totals, {"by": "all", "times": Y, "level": 0.9, "n_paths": 3, "rng": 0}),
    (FITS.to_frame, {}),
    (FITS.summary, {}),
    (FITS.forecast, {"steps": 2, "level": 0.9}),
    (FITS.interpolate, {"level": 0.9}),
    (FITS.append, {"series": [Y[:3]]}),
    (FIT.outliers, {"alpha": 0.05, "search": True}),
    (kalrec.auto_arima, {"y": Y, "inputs": X, "d": 0, "period": 1, "max_p": 1, "max_q": 0, "criterion": "aic"}),
    (kalrec.combine_arima, {"y": Y[:20], "inputs": X[:20], "period": 1, "criterion": "aic"}),
    (COMBINATION.append, {"y": Y[:2], "inputs": X[:2]}),
    (COMBINATION.forecast, {"steps": 2, "inputs": X[:2], "level": 0.9, "parameter_uncertainty": False}),
    (COMBINATION.save, {"path": Path("combination.json")}),
    (COMBINATION.simulate, {"steps": 2, "n_paths": 3, "rng": 0, "inputs": X[:2]}),
    (COMBINATION.summary, {}),
    (
        kalrec.cross_validate,
        {"y": Y, "order": (1, 0, 0), "steps": 2, "inputs": X, "initial": 54, "every": 3, "window": 40, "refit": 2}
        | {"combine": False, "level": 0.9, "naive_period": 2},
    ),
    (CROSSED.summary, {}),
    (kalrec.backtest, {"records": Y, "steps": 3, "every": 30, "methods": ["1975"], "order": (1, 0, 0), "rng": 0}),
    (in_order(kalrec.expected_value), {"function": np.sum, "projection": PROJECTION}),
    (kalrec.load, {"path": REFERENCE / "saved_fits" / "array.json"}),
    (kalrec.arima.load, {"path": REFERENCE / "saved_fits" / "array.json"}),
    (kalrec.read_table, {"path": kalrec.datasets.path("lh"), "time": "t", "freq": 2, "aggregate": "sum", "missing": 0}),
    (kalrec.datasets.load, {"name": "lh"}),
    (kalrec.datasets.names, {}),
    (kalrec.datasets.path, {"name": "lh"}),
    (run_deck, {"deck": ROOT / "examples/tsfp/t.deck", "data": ROOT / "examples/tsfp/ozone.dat", "format": "free"}),
    (CORRELOGRAM.summary, {}),
    (CORRELOGRAM.to_frame, {}),
    (DESCRIPTION.summary, {}),
    (DESCRIPTION.to_frame, {}),
    (DIAGNOSTICS.summary, {}),
    (REGRESSION.predict, {"x": X}),
    (REGRESSION.summary, {}),
    (PROJECTION.quantiles, {"levels": [0.1, 0.9]}),
    (PROJECTION.summary, {}),
    (PROJECTION.to_csv, {"path": Path("scenarios.csv")}),
    (PROJECTION.to_frame, {}),
    (JOINT.to_frame, {}),
    (LINEAR.filter, FILTER),
    (LINEAR.with_params, {"k": 0.2}),
    (GAUGE.fit, FITTING | {"bounds": {"b": (-9, 9)}, "warmup": 1, "starts": 1, "rng": 0}),
    (GAUGE.forecast, RUNS | {"steps": 2, "level": 0.9, "update": True, "periods": [(0, 4)], "average": 1}),
    (GAUGE.search, SEARCH),
    (GAUGE.simulate, RUNS | {"inputs": X[:5], "covariance": True, "input_sd": 0.1, "input_weight": 0.5}),
    (
        then(Model, lambda model: model.filter(**RUNS)),
        {"drift": decay, "observe": first, "params": {"k": 1}, "constants": [1.0], "state_bounds": (-9, 9)},
    ),
    (then(Hamming, lambda rule: GAUGE.filter(**RUNS, integrator=rule)), {"substeps": 4, "weights": [1.0]}),
    (
        then(InputNoise, lambda q: GAUGE.filter(**RUNS | {"q": q}, inputs=Y[:5])),
        {"sd": [0.1], "weights": [[1.0]], "inverse": False, "input_weight": 0.5},
    ),
    (then(OutputNoise, lambda r: GAUGE.filter(**RUNS | {"r": r})), {"sd": [0.1], "weights": 0.1, "inverse": False}),
    (then(models.builtin, simulated), {"name": "reservoir-cascade"}),
    (then(models.Hydrometeorological, simulated), CHANNEL),
    (then(models.RainfallRunoff, simulated), {"exponents": (8, 8, 8), "time_unit": 3600.0}),
    (then(models.ReservoirCascade, simulated), CHANNEL),
    (then(models.StationPrecipitation, simulated), {"time_unit": 3600.0, "snow_below": 274.5}),
    (kalrec.hydrology.calibrate, CATCHMENT | {"until": 59, "warmup": 5, "flow_unit": "l/s", "area": 0.1, "rng": 0}),
    (
        kalrec.hydrology.fit_loads,
        PHOSPHORUS | {"censored": np.zeros(LOAD_FIT.nobs, bool), "flow_unit": "cfs", "max_gap": 3},
    ),
    (kalrec.hydrology.fit_many_loads, SITES | {"concentration_unit": "ug/l", "workers": 1}),
    (LOAD_FIT.cross_validate, {"level": 0.9}),
    (LOAD_FIT.daily, {"level": 0.9}),
    (LOAD_FIT.loads, {"by": (3, 5), "level": 0.9, "rng": 0, "n_paths": 2}),
    (LOAD_FIT.save, {"path": Path("loads.json")}),
    (LOAD_FIT.summary, {}),
    (LOAD_FIT.trend, {"first_year": 1953, "last_year": 1954, "of": "load", "rng": 0, "by": "water-year", "n_paths": 2}),
    (LOAD_FITS.loads, {"by": "all", "rng": 0, "n_paths": 2, "workers": 1}),
    (LOAD_CHECKS.summary, {}),
    (LOAD_CHECKS.to_frame, {}),
    (LOAD_TREND.summary, {}),
    (RIVER.append, {"flow": [0.2, 0.3], "precip": WET[:2]}),
    (RIVER.forecast, {"precip": WET[:4].reshape(2, 2), "level": 0.9, "quantiles": [0.5], "threshold": 0.3}),
    (RIVER.hindcast, {"lead": 2, "level": 0.9, "quantiles": [0.5]}),
    (RIVER.save, {"path": Path("river.json")}),
    (RIVER.scores, {"leads": [1], "level": 0.9}),
    (RIVER.summary, {"leads": [1], "level": 0.9}),
    (RIVER.up_to, {"time": 59}),
    (
        then(LinearModel, lambda model: model.filter(Y[:5]).smooth()),
        {"transition": SPD / 3, "design": [1.0, 0.0], "state_cov": SPD, "obs_cov": 1.0, "params": {"k": 1}}
        | {"state_intercept": X[:2], "initial_state": X[:2], "initial_cov": SPD, "diffuse": [True, False]}
        | {"state_names": ["a", "b"]},
    ),
    (LEVEL.with_params, {"params": {"q": 2.0}}),
    (LEVEL.filter, SAMPLES),
    (LEVEL.forecast, SAMPLES | {"steps": 2, "level": 0.9}),
    (LEVEL.fit, {"z": Y[:8], "bounds": {"q": (0, 9)}, "starts": 1, "rng": 0, "max_evaluations": 12}),
    (LEVEL_RUN.smooth, {}),
    (LEVEL_RUN.simulate, {"n_paths": 2, "rng": 0, "steps": 1, "states": True}),
    (LEVEL_RUN.forecast, {"steps": 2, "level": 0.9}),
    (LEVEL_RUN.summary, {}),
    (LEVEL_FIT.summary, {}),
    (RUN.skill, {"output": 0}),
    (RUN.smooth, {}),
    (RUN.drift_jacobians, {}),
    (RUN.summary, {}),
    (FORECAST.at, {"lead": 1, "output": 0}),
    (FORECAST.future, {"output": 0}),
    (FORECAST.skill, {"lead": 1, "output": 0}),
    (FORECAST.summary, {}),
    (MODEL_FIT.summary, {}),
    (SEARCHED.best, {"index": "llf", "column": 0}),
    (SEARCHED.summary, {}),
]

# Apart, because drawing is slow, and so is compiling.
CHARTS = [
    (link, {"sources": ROOT / "examples/fortran/arma.f", "output": Path("arma"), "precision": "single"}),
    (FIT.plot, {"steps": 2, "inputs": X[:2], "filled": True, "level": 0.9}),
    (COMBINATION.plot, {"steps": 2, "inputs": X[:2], "level": 0.9}),
    (CROSSED.plot, {}),
    (CORRELOGRAM.plot, {}),
    (DIAGNOSTICS.plot, {}),
    (PROJECTION.plot, CHART),
    (LOAD_FIT.plot, {"by": "water-year", "level": 0.9, "rng": 0, "title": "Phosphorus"}),
    (LOAD_CHECKS.plot, {"title": "Phosphorus"}),
    (RIVER.plot, {"precip": WET[:2], "lead": 1, "level": 0.9, "threshold": 0.3}),
    (RUN.plot, CHART),
    (LEVEL_RUN.plot, CHART),
    (LEVEL_FIT.plot, CHART),
    (FORECAST.plot, CHART | {"lead": 1}),
    (MODEL_FIT.plot, CHART),
    (SEARCHED.plot, CHART | {"indices": ["llf"]}),
]
