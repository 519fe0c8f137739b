import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import kalrec
from kalrec import InputError, KalrecWarning
from kalrec.legacy import projection
from locations import external

RATE = kalrec.datasets.load("us_unemployment")["unemployment_pct"]


def project(y, steps=None, **options):
    return kalrec.project(y, steps, method="1975", rng=0, **options)


@pytest.mark.parametrize(("options", "printed"), [({"split": True, "upper": 100}, 0.87), ({}, 0.86)])
def test_figures_10_and_60(options, printed):
    out = project(RATE, 20, **options)
    assert (out.order, round(out.alpha, 2)) == ((0, 1, 2), printed)


def test_figure_60_does_not_reproduce_with_the_bound_in_its_caption():
    out = project(RATE, 49, upper=100)
    assert (out.order, round(out.alpha, 3)) == ((0, 1, 2), 0.705)


def test_figure_15_has_the_printed_order_but_not_quite_the_printed_alpha():
    out = project(pd.read_csv(external("beard_chang/call_loan_rate.csv"), index_col="year"), split=True)
    assert (out.order, round(out.alpha, 3)) == ((2, 1, 0), 0.863)  # the caption has 0.85


def test_the_population_captions_and_mvprojs_six_orders():
    census = pd.read_csv(external("beard_chang/us_population_by_division.csv"), index_col="year").loc[:1970]
    levels = [project(census.iloc[:, column], split=True, order=(1, 1, 0)).alpha for column in (1, 3, 4, 5, 6, 7, 8)]
    assert_allclose(levels, [0.96, 1.00, 1.00, 0.46, 0.55, 0.35, 0.60], atol=0.005)
    joint = kalrec.project_joint(census.iloc[:, :6], 50, method="1975", rng=0)
    assert joint.order == [(0, 1, 1), (1, 1, 0), (1, 1, 0), (0, 1, 1), (2, 1, 0), (0, 1, 1)]


def test_the_table_says_why_each_of_the_fourteen_lost():
    z = np.log(np.log(100 / RATE))
    typical = np.nanmedian(projection.identn(z, 5 * 82, 5, 1e9).rangep) / np.ptp(z)
    table = project(RATE, 5, upper=100, range_limit=typical).candidates
    assert len(set(zip(table.p, table.q, strict=True))) == 14
    passed = table.dropna()
    assert_allclose(passed.discounted_alpha, passed.alpha * 0.7 ** (passed.p + passed.q - 1))
    assert passed.discounted_alpha.is_monotonic_decreasing
    assert table.verdict[0] == "chosen"
    for reason in "lower discounted", "not stationary", "no real solution", "below 0.01", "times as far":
        assert table.verdict.str.contains(reason).any(), reason


def test_a_model_that_fails_on_the_first_half_gives_way_to_the_next():
    def verdicts(seed):
        y = signal.lfilter([1, 0.7], [1], np.random.default_rng(seed).standard_normal(80))
        return project(y, split=True, transform=None).candidates

    table = next(table for table in map(verdicts, range(30)) if table.verdict[1].startswith("on the first half"))
    assert table.discounted_alpha[1] > table.discounted_alpha[0]
    assert table.verdict[0] == "chosen"


def test_the_paths_and_estimates_are_gtsimps_in_the_librarys_signs():
    constants = {"decay_start": 1.1, "decay_rate": 0.1, "trend_scale": 2.0, "trend_df": 5, "fresh_shocks": False}
    out = project(RATE, 9, order=(2, 1, 1), **constants)
    port = projection.gtsimp(np.log(RATE), 2, 1, 1, 9, 51, 0, **constants)
    assert_allclose(np.log(out.paths), port.sim, atol=1e-12)
    assert_allclose(np.log(out.most_likely), port.fcst[1])
    drift = np.diff(np.log(RATE)).mean() * (1.1 - 0.1 * 9 / 82)
    assert_allclose(list(out.params.values()), [*port.arps, *-port.pmas, drift, port.wnv])


def test_the_reports_constants_can_be_changed():
    assert project(RATE, 5, epsilon=0.1).order[1] == 0
    assert project(RATE, 5, discount=0.9).order == (0, 1, 1)
    with pytest.raises(InputError, match='belongs to method="1975"'):
        kalrec.project(RATE, 5, discount=0.9)


def test_doubtful_results_get_a_warning():
    with pytest.warns(KalrecWarning, match="fits poorly"):
        project(RATE, 5, order=(0, 0, 0))
    with pytest.warns(KalrecWarning, match="reverses it"):
        project(RATE, 400)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (RATE.drop([1901, 1950]), {}, 'gap at 1901, and 1 more.*method="exact"'),
        (RATE.iloc[:26], {}, 'needs 27 values to choose d, and there are 26.*method="exact"'),
        (RATE.iloc[:38], {"split": True}, 'its first half has 20.*method="exact"'),
        (RATE, {"order": (1, 1, 1), "upper": 100}, r"ARIMA\(1,1,1\) cannot be fitted.*not stationary"),
        (RATE, {"min_alpha": 0.99}, "no candidate passes.*not white noise.*give an order"),
        (RATE, {"discount": 1}, "discount must be"),
    ],
)
def test_refusals_name_the_way_out(y, options, message):
    with pytest.raises(InputError, match=message):
        project(y, 5, **options)
