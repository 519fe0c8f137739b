"""NIST's Statistical Reference Datasets, to nine digits."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec
from kalrec.legacy import tsfp
from locations import external


def read(name, **options):
    return pd.read_csv(external(f"nist/{name}.csv"), **options)


@pytest.mark.parametrize("name", ["lew", "lottery", "mavro", "michelson", "numacc1", "numacc2", "numacc3", "numacc4"])
def test_means_and_standard_deviations(name):
    y, certified = read(name)["y"].to_numpy(), read("certified_univariate", index_col=0).loc[name]
    found, port = kalrec.describe(y), tsfp.misr(y[:, None])
    # A double holds NumAcc4's 10000000.1 only to 1e-9, a part in 1e8 of the standard deviation.
    digits = max(1e-9, np.spacing(y.max()) / 2 / certified["sd"])
    assert_allclose([found.mean[0], port.xbar[0]], certified["mean"], rtol=1e-14)
    assert_allclose([found.sd[0], port.std[0]], certified["sd"], rtol=digits)
    if y.size >= 10:
        assert found.autocorrelation[0, 0] == pytest.approx(certified["lag1_autocorrelation"], rel=1e-9)


@pytest.mark.parametrize("name", ["norris", "longley"])
def test_regressions(name):
    table, certified = read(name), read("certified_regression", index_col=[0, 1]).sort_index().loc[name]
    coefficients, value = certified.dropna(), certified["value"]
    wanted = value[["residual_sd", "ss_regression", "ss_residual", "f_statistic", "df_regression", "df_residual"]]

    fit = kalrec.regress(table["y"], table.drop(columns="y"))
    assert_allclose([fit.params, fit.bse], coefficients.T, rtol=1e-11)
    assert_allclose([fit.resid_sd, fit.ss_model, fit.ss_resid, fit.fvalue, fit.df_model, fit.df_resid], wanted, 1e-11)
    assert fit.rsquared == pytest.approx(value["r_squared"], rel=1e-13)

    moments = tsfp.corre(table)
    picked = tsfp.order(moments.r, 0, range(1, table.shape[1]))
    port = tsfp.multr(len(table), moments.xbar, moments.std, moments.b, tsfp.minv(picked.rx).a, picked.ry, picked.isave)
    assert_allclose([port.ans[0], *port.b], coefficients["value"], rtol=1e-9)
    assert_allclose(port.sb, coefficients["standard_error"][1:], rtol=1e-9)
    assert_allclose(port.ans[[2, 3, 6, 9, 4, 7]], wanted, rtol=1e-9)
