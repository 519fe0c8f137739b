"""Operations S, F and P on a linear model, against its exact discretisation."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import kalrec
from kalrec import InputError, KalrecError, KalrecWarning
from kalrec.programs import tsfp
from tsfp_decks import Cards, data, date, numbers, pages, plotted, row

# Two stores in series, each with an input; the gauges see the lower one and the sum.
MODEL = """
def drift(t, x, u, p):
    return [u[0] - p[0] * x[0], u[1] + p[0] * x[0] - p[1] * x[1]]

def observe(t, x, u, p):
    return [p[1] * x[1], x[0] + x[1]]

def quantities(t, x, u, p):
    return [p[0] * x[0], x[1] - x[0]]
"""
rng = np.random.default_rng(8)
TABLE = np.c_[rng.gamma(2, size=(25, 2)), rng.gamma(9, size=(25, 2)) * [0.4, 1.5]].round(2) + 0.1
TABLE[6, 2] = TABLE[11, 2:] = np.nan
BASE = {
    **{"MTSNO": 4, "periods": [(0, 24)], "NDTEND": 25, "N": 2, "INPT": 2, "M": 2, "ICOR": 1, "IPRCV": 1, "IPLOP": 1},
    **{"TOLINT": 1e-8, "SUBS": 8, "DT1": 0.5, "CNV1": 12, "PORZ": 1, "PARM": [0.6, 0.3]},
    **{"x0": [3, 10], "x0_sd": [1, 2], "q_sd": [0.5, 0.8], "r_sd": [0.7, 1.5]},
}
LISTED = {"rtol": 1e-4, "atol": 1e-7}  # plots list five digits


@pytest.fixture
def run(tmp_path):
    def run(operation="S", *, model=MODEL, records=TABLE, edit=str, **fields):
        (tmp_path / "run.deck").write_text(edit(Cards(**BASE | fields).modelling(operation)))
        (tmp_path / "data").write_text(records if isinstance(records, str) else data(records))
        if model and "\n" in model:
            (tmp_path / "model.py").write_text(model)
            model = tmp_path / "model.py"
        return pages(tsfp.run(tmp_path / "run.deck", tmp_path / "data", model=model, folder=tmp_path))

    return run


def exact(table=TABLE, **fields):
    """The discrete Kalman filter, by Van Loan's exponential. Every result has a row per predicted step."""
    cards = Cards(**BASE | fields)
    (k1, k2), dt, steps = cards["PARM"], cards["DT1"], []
    a, h = np.array([[-k1, 0], [k1, -k2]]), np.array([[0, k2], [1, 1]])
    phi = linalg.expm(a * dt)
    for first, last in cards["periods"]:
        x, p = np.array(cards["x0"], float), np.diag(np.square(cards["x0_sd"]))
        for before, now in zip(table[first:last], table[first + 1 : last + 1], strict=True):
            u, u_q = ((1 - w) * before[:2] + w * now[:2] for w in cards.of("PORZ QPOR"))
            q, z = np.square(cards["q_sd"]), now[2:]
            if cards["INDIN"]:
                q = q + (u_q @ np.reshape(cards["q_W"], (2, 2))) ** (-1 if cards["q_INDRP"] < 0 else 1)
            noise = phi @ linalg.expm(np.block([[-a, np.diag(q)], [0 * a, a.T]]) * dt)[:2, 2:]
            push = np.linalg.solve(a, (phi - np.eye(2)) @ u)
            x1, p1 = x, p = phi @ x + push, phi @ p @ phi.T + noise
            seen, sd = ~np.isnan(z), np.array(cards["r_sd"])
            if cards["INDOB"]:
                level = np.where(seen, z, h @ x) @ np.reshape(cards["r_W"], (2, 2))
                sd = sd + level ** (-1 if cards["r_INDRP"] < 0 else 1)
            s, gain, llf = h @ p @ h.T + np.diag(sd**2), np.zeros((2, 2)), 0
            if cards["ICOR"] and seen.any():
                gain[:, seen] = p @ h[seen].T @ np.linalg.inv(s[seen][:, seen])
                llf = stats.multivariate_normal.logpdf(z[seen], h[seen] @ x, s[seen][:, seen])
                x, p = x + gain @ np.nan_to_num(z - h @ x), p - gain @ h @ p
            steps.append([now[:2], z, h @ x1, z - h @ x1, np.diag(s) ** 0.5, x1, p1, x, p, gain, llf, push])
    names = ["u", "z", "predicted", "resid", "sd", "x1", "p1", "x", "p", "gain", "llf", "push"]
    return SimpleNamespace(phi=phi, h=h, **dict(zip(names, map(np.array, zip(*steps, strict=True)), strict=True)))


def predictions(report):
    return np.transpose([plotted(report[f"OBSERVED AND PREDICTED SERIES Z{j} (MM)"])[:, 1] for j in (1, 2)])


WEIGHTS = [0.1, 0.4, 0, 0.2]


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"ICOR": 0},
        {"ICOR": 0, "IPRCV": 0},
        {"PORZ": 0.3},
        {"IWGHT": 0, "DERYY": [3, 1]},
        {"INDIN": 1, "q_W": WEIGHTS, "QPOR": 0.25},
        {"INDIN": 1, "q_W": WEIGHTS, "QPOR": 1, "q_INDRP": -1},
        {"INDOB": 1, "r_W": WEIGHTS, "r_INDRP": 1},
        {"INDOB": 1, "r_W": WEIGHTS, "r_INDRP": -1},
        {"periods": [(12, 24), (0, 9)], "NDTEND": 23},
    ],
    ids=str,
)
def test_predictions(run, fields):
    assert_allclose(predictions(run(IRSDPD=1, **fields)), exact(**fields).predicted, **LISTED)


def test_iaver(run):
    means = np.nanmean(TABLE[:24].reshape(12, 2, 4), axis=1)
    assert_allclose(predictions(run(IRSDPD=1, IAVER=2)), exact(means, periods=[(0, 11)]).predicted, **LISTED)


def test_tolint_subs_and_the_weights_steer_the_integrator(run):
    def error(**fields):
        stiff = {"PARM": [0.3, 6], "ICOR": 0, "IPRCV": 0}
        return np.abs(predictions(run(IRSDPD=1, **stiff, **fields)) - exact(**stiff).predicted).max()

    loose = error(TOLINT=1, SUBS=2)
    assert loose > 3 * max(error(TOLINT=1e-6, SUBS=2), error(TOLINT=1, SUBS=32))
    blind, watchful = (error(TOLINT=1e-4, SUBS=2, IWGHT=0, DERYY=weights) for weights in ([1, 0], [0, 1]))
    assert blind > 3 * watchful  # the second state is the fast one


def test_without_switches_only_the_fixed_pages_are_printed(run):
    report = run(IPLOP=0)
    assert list(report) == [
        "T S F P",
        "TIME SERIES AND PERIODS OF RECORD",
        "A TITLE MODEL",
        "PERFORMANCE",
        "END OF TSFP",
    ]
    assert "A PLACE" in report["TIME SERIES AND PERIODS OF RECORD"]
    assert [row(report["A TITLE MODEL"], "X2", nth) for nth in (0, 1)] == [[0, 4], [0, 0.64]]
    assert row(report["A TITLE MODEL"], "Z2") == [0, 2.25]
    resid = exact().resid[:, 1]
    found = row(report["PERFORMANCE"], "RES Z2")
    wanted = [np.nanmean(resid), np.nanstd(resid, ddof=1), stats.skew(resid, nan_policy="omit")]
    assert_allclose([found[1], found[2], found[4]], wanted, 1e-5)
    assert "EFFICIENCY" not in report["PERFORMANCE"]
    assert "LIKELIHOOD" not in report["PERFORMANCE"]


def deviations(cov, i):
    return cov[:, i, i] ** 0.5


def correlations(cov):
    return cov[:, 0, 1] / deviations(cov, 0) / deviations(cov, 1)


def standardised(values):
    return (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0, ddof=1)


@pytest.mark.parametrize(
    ("switches", "heading", "curves"),
    [
        ("IRSDPL", "RESIDUALS OF SERIES Z2 (MM)", lambda e: e.resid[:, 1]),
        ("INMES", "NORMALIZED RESIDUALS OF SERIES Z1", lambda e: e.resid[:, 0] / e.sd[:, 0]),
        ("NOUTPM", "PHYSICAL QUANTITY OUTPM1", lambda e: 0.6 * e.x1[:, 0]),
        ("NSTPRD", "PREDICTED STATE SERIES X2 (MM)", lambda e: np.c_[e.x1[:, 1], deviations(e.p1, 1)]),
        ("NSTEST", "ESTIMATED STATE SERIES X1 (MM)", lambda e: np.c_[e.x[:, 0], deviations(e.p, 0)]),
        ("NSTPRD NCORX", "HEADING 34, PREDICTED", lambda e: correlations(e.p1)),
        ("NSTEST NCORX", "HEADING 34, ESTIMATED", lambda e: correlations(e.p)),
        ("NFLTR", "HEADING 35 SERIES X1", lambda e: e.gain[:, 0]),
        ("NFLTR", "HEADING 36 SERIES Z2 (MM)", lambda e: e.sd[:, 1]),
        ("NLINE", "HEADING 37", lambda e: np.tile([-0.3, -0.6], (24, 1))),
        ("ISTVR", "HEADING 38", lambda e: standardised(np.c_[e.u, e.z])),
    ],
)
def test_displays(run, switches, heading, curves):
    page = run(**dict.fromkeys(switches.split(), 1))[heading]
    assert "HEADING 33" in page
    assert_allclose(plotted(page), np.c_[curves(exact())], **LISTED)


@pytest.mark.parametrize(
    ("switch", "card", "series"),
    [
        ("IIOCPL", 39, lambda e: np.c_[e.u, e.z]),
        ("IISCPL", 40, lambda e: np.c_[e.u, e.predicted]),
        ("IIRCPL", 41, lambda e: np.c_[e.u, e.resid]),
        ("IOSCPL", 42, lambda e: np.c_[e.z, e.predicted]),
        ("IORCPL", 43, lambda e: np.c_[e.z, e.resid]),
        ("IRESCP", 44, lambda e: e.resid),
        ("INCPL", 45, lambda e: e.resid / e.sd),
        ("NLTPM", 46, lambda e: 0.6 * e.x1[:, :1]),
    ],
)
def test_analyses(run, switch, card, series):
    report = run(IPLOP=0, **{switch: 1})
    assert [heading for heading in report if heading.startswith("HEADING")] == [f"HEADING {card}"]
    moments = report[f"HEADING {card}"].split("\n\n")[2].splitlines()[1:]
    assert_allclose([numbers(line)[1] for line in moments], np.nanmean(series(exact()), axis=0), 1e-5)
    assert "LAG 2" in report[f"HEADING {card}"]


def test_blank_headings_become_standard_ones(run):
    report = run(NLINE=1, ISTVR=1, IRESCP=1, edit=lambda deck: re.sub("HEADING ..", "", deck))
    assert {"EIGENVALUES OF THE LINEARIZED SYSTEM", "STANDARDIZED TIME SERIES", "RESIDUALS STATISTICS"} <= set(report)


def test_indices_and_likelihood(run):
    page, wanted = run(NCOEFF=1, IMXLK=1)["PERFORMANCE"], exact()
    scores = kalrec.skill(wanted.z[:, 1], wanted.predicted[:, 1])
    for index in ("efficiency", "determination", "persistence", "extrapolation"):
        assert row(page, f"COEFFICIENT OF {index.upper()}")[1] == pytest.approx(getattr(scores, index), 1e-5)
    assert_allclose(row(page, "LOG-LIKELIHOOD"), wanted.llf.sum(), 1e-6)


def test_distributions(run):
    report, wanted = run(IPDPL=1, IHSPL=1), exact()
    resid = wanted.resid[~np.isnan(wanted.z[:, 1]), 1]
    line = report["PROBABILITY DISTRIBUTION OF RES Z2"].split("NORMAL")[1].splitlines()[24]
    middle, sample, normal = numbers(line.split("I")[0])
    assert_allclose(
        [sample, normal], [np.mean(resid <= middle), stats.norm.cdf(middle, resid.mean(), resid.std(ddof=1))], 1e-3
    )
    counts = [numbers(line)[2] for line in report["HISTOGRAMS OF SERIES Z2 (MM)"].split("\n\n")[2].splitlines()[1:]]
    assert counts == np.histogram(resid / wanted.predicted[~np.isnan(wanted.z[:, 1]), 1], 20)[0].tolist()


def test_iplop_and_cnv1(run):
    wanted = exact()
    assert_allclose(row(run()["DETAILED PRINTOUT"], "    3 9912 2912       12", 1)[-2:], wanted.x[1], 1e-6)
    assert not plotted(run(IRSDPL=1, IPLOP=0)["RESIDUALS OF SERIES Z1 (MM)"]).size


@pytest.mark.parametrize(("iopfc", "name", "signature"), [(1, "run.pdf", b"%PDF"), (2, "run.png", b"\x89PNG")])
def test_iopfc_draws_a_chart(run, tmp_path, iopfc, name, signature):
    run()
    assert not (tmp_path / name).exists()
    assert name in run(IOPFC=iopfc)["PERFORMANCE"]
    assert (tmp_path / name).read_bytes().startswith(signature)


def test_posdef_floors_the_variances(run):
    tiny = run(NSTEST=1, x0_sd=[1e-6] * 2, q_sd=[0, 0])
    assert_allclose(plotted(tiny["ESTIMATED STATE SERIES X1 (MM)"])[0, 1], 1e-4)


@pytest.mark.parametrize("switch", ["INMES", "NSTEST", "NFLTR", "INCPL", "IMXLK"])
def test_switches_that_need_the_filter(run, switch):
    with pytest.warns(KalrecWarning, match=f"{switch} is ignored"):
        assert len(run(ICOR=0, IPLOP=0, **{switch: 1})) == 5


@pytest.mark.parametrize("icor", [1, 0])
def test_forecasts(run, icor):
    report, wanted = run("F", NXFORC=2, ICOR=icor, IRSDPD=1, IRSDPL=1), exact(ICOR=icor)
    ahead = np.r_[np.nan, (wanted.x1[:-1] @ wanted.phi.T + wanted.push[1:]) @ wanted.h[1]]
    curves = plotted(report["OBSERVED AND FORECAST SERIES Z2 (MM)"])
    assert_allclose(curves, np.c_[wanted.z[:, 1], wanted.predicted[:, 1], ahead], **LISTED)
    assert_allclose(plotted(report["RESIDUALS OF SERIES Z2 (MM)"])[:, 1], wanted.z[:, 1] - ahead, **LISTED)

    page, scores = report["EXTENDED FORECASTS OF SERIES Z2 (MM)"], kalrec.skill(wanted.z[:, 1], ahead, 2)
    names = "efficiency determination slope intercept slope_se intercept_se persistence extrapolation"
    for card, name in enumerate(names.split(), 33):
        assert row(page, f"HEADING {card}")[1] == pytest.approx(getattr(scores, name), 1e-5)
    assert row(page, "ST. DEVIATION OF THE RESIDUALS")[1] == pytest.approx(scores.residual_sd, 1e-5)
    assert row(page, "LEAD TIME HOUR") == [6, 12]


GRID = {"NP1": 3, "NP2": 2, "ILP1": 2, "ILP2": 1, "limits": [0.2, 0.6, 0.5, 0.9], "TOLINT": 1e-5}


def test_search(run):
    report = run("P", IMXLK=1, **GRID)
    llf = np.array([[exact(PARM=[k1, k2]).llf.sum() for k1 in (0.5, 0.9)] for k2 in (0.2, 0.4, 0.6)])
    page, (i, j) = report["HEADING 41"], np.unravel_index(llf.argmax(), llf.shape)
    assert_allclose([row(page, k2) for k2 in ("0.2", "0.4", "0.6")], llf, 1e-5)
    assert_allclose(row(report["PARAMETER SEARCH"], "HEADING 41"), [llf.max(), 0.2 + 0.2 * i, 0.5 + 0.4 * j], 1e-5)
    plot = [line[14:-1] for line in page.splitlines() if len(line) == 76 and line[13] in "+*"][1:-1]
    assert plot[30 - 15 * i][60 * j] == "0"


@pytest.mark.parametrize(
    ("fields", "cards"),
    [
        ({"ICOR": 0}, [33, 34, 35, 45]),
        ({"NLTPM": 1}, [33, 34, 35, 36, 37, 38, 39, 40, 45]),
        ({"ICOR": 0, "IPRCV": 0, "IMDRSP": 1}, [33, 34, 35, 42, 43, 44, 45]),
    ],
)
def test_switches_choose_the_contours(run, fields, cards):
    report = run("P", **GRID | fields | {"NP1": 2, "NDTEND": 10})
    assert sorted({int(heading[8:10]) for heading in report if heading.startswith("HEADING")}) == cards


@pytest.mark.parametrize(
    ("model", "fields"),
    [
        (MODEL.replace("p[1]", "p[2]").replace("p[0]", "p[1] * p[0]"), {"MDOP": [2], "PARM": [0.3, 0.3]}),
        (MODEL + "from kalrec.statespace import Model\nmodel = Model(drift, observe, {'a': 9, 'b': 9})", {}),
        (
            MODEL.replace("p[0]", "p[0] * p[2]") + "from kalrec.statespace import Model\n"
            "def model(options, cfvmx): return Model(drift, observe, {'a': 9, 'b': 9}, constants=[options[0] * cfvmx])",
            {"MDOP": [4], "CFVMX": 0.5, "PARM": [0.3, 0.3]},
        ),
    ],
)
def test_kinds_of_model_file(run, model, fields):
    assert_allclose(predictions(run(model=model, IRSDPD=1, **fields)), exact().predicted, **LISTED)


def test_an_empty_card_16_may_be_there(run):
    assert run(edit=lambda deck: deck.replace("\n  6.00000E-01", "\n\n  6.00000E-01")) == run()


CASCADE = {"model": "reservoir-cascade", "records": TABLE[:, 1:3], "MTSNO": 2, "INPT": 1, "M": 1, "MDOP": [2]}
CASCADE |= {"PARM": [1, 0.5, 1.5], "r_sd": [0.5], "TOLINT": 1e-5, "IMXLK": 1}


def test_cfvmx_reaches_a_built_in_model(run):
    plain, statistical = (row(run(**CASCADE, CFVMX=cap)["PERFORMANCE"], "LOG-LIKELIHOOD")[0] for cap in (0, 1))
    assert abs(plain - statistical) > 0.01


def test_the_default_model_takes_its_series_from_rdt1s_record(run):
    from kalrec.statespace.models import builtin

    model, n = builtin("hydrometeorological", reservoirs=1), 8
    params = [float(f"{value:.5E}") for value in model.params.values()]
    x0 = [1, 50, 10, 100, 40, 5, 60, 2]
    records = "".join(
        " {:4d}{:4d}2950.00 68 66{:12.5E}{:12.5E}{:12.5E}\n".format(*date(i), 4, 1, 0.5) for i in range(5)
    )
    sizes = {"MTSNO": 6, "N": n, "INPT": 4, "NDTEND": 5, "periods": [(0, 4)], "ICOR": 0, "IPRCV": 0}
    report = run(model=None, records=records, MDOP=[1], PARM=params, x0=x0, DT1=1, TOLINT=1e-5, IRSDPD=1, **sizes)
    weather = np.tile([293.15, 2950 * 33.8639, 273.15 + 34 / 1.8, 0.5], (4, 1))
    assert_allclose(predictions(report), model.simulate(inputs=weather, x0=x0).predicted, 1e-3)
    assert plotted(report["OBSERVED AND PREDICTED SERIES Z1 (MM)"])[0, 0] == 4


@pytest.mark.parametrize(
    ("operation", "fields", "message"),
    [
        ("S", {"TOLINT": 0}, "card 7, line 7, columns 2-13: TOLINT"),
        ("S", {"SUBS": -1}, "card 7, line 7, columns 14-25: SUBS"),
        ("S", {"PORZ": 1.5}, "card 9, line 9, columns 38-49: PORZ"),
        ("S", {"IPRCV": 0}, "card 10, line 10, columns 2-6: IPRCV"),
        ("S", {"NCORX": 2}, "card 10, line 10, columns 32-36: NCORX"),
        ("S", {"NOUTPM": 3}, "card 10, line 10, columns 22-26: .* defines 2 physical"),
        ("S", {"IWGHT": 2, "DERYY": [0, 0]}, "card 11, line 12"),
        ("S", {"x0_sd": [1, -1]}, "card 19, line 16, columns 14-25"),
        ("S", {"INDIN": 1, "q_W": [-1, 0, 0, 0]}, "cards 20.1 and 20.2 give no Q at time step 2"),
        ("S", {"MTSNO": 3}, "card 2, line 2, columns 2-6"),
        ("S", {"periods": [(0, 23), (24, 24)]}, "card 4, line 5"),
        ("S", {"records": TABLE[:, ::-1]}, "the data, line 7: .* an input cannot be missing"),
        ("S", {"edit": lambda deck: deck.replace(" HEADING 46\n", "")}, "ends before card 46"),
        ("S", {"model": None}, "card 12, line 12, columns 2-6: .* hydrometeorological"),
        ("S", {"model": "tank"}, "one of station-precipitation"),
        ("S", {"model": "x = 1\n"}, "must define drift"),
        ("S", CASCADE | {"MDOP": [3]}, "card 8, line 8, columns 22-26: N is 2, but must be 3"),
        ("S", CASCADE | {"x0": [1, -1]}, "card 18, line 16, columns 14-25"),
        ("F", {"NXFORC": 0}, "card 8, line 8, columns 12-16: NXFORC"),
        ("P", GRID | {"ILP1": 3}, "card 14, line 14, columns 17-21: ILP1"),
        ("P", GRID | {"NP2": 1}, "card 14, line 14, columns 12-16: NP2"),
        ("P", GRID | {"limits": [1, 1, 0, 1]}, "card 15, line 15, columns 14-25: P1UP"),
    ],
)
def test_refusals(run, operation, fields, message):
    with pytest.raises(InputError, match=message):
        run(operation, **fields)


def test_a_failed_run_is_dated(run):
    with pytest.raises(KalrecError, match="failed at time step 4, dated 9912 2918"):
        run(model=MODEL.replace("[p[1] * x[1],", "[p[1] * x[1] if t < 1.2 else float('nan'),"))


def test_the_users_exception_passes_unchanged(run):
    with pytest.raises(ZeroDivisionError):
        run(model=MODEL.replace("x[0] + x[1]]", "1 / 0]"))
