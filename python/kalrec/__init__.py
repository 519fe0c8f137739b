"""Time series with gaps, on a Fortran core."""

from typing import TYPE_CHECKING

from kalrec._core.errors import FaultError, InputError, KalrecError, KalrecWarning
from kalrec._core.exports import deferred, public_dir

# These are imported when first used, so that `import kalrec` waits for neither scipy nor pandas.
if TYPE_CHECKING:
    from kalrec import arima as arima
    from kalrec import datasets, hydrology, legacy, statespace
    from kalrec import io as io
    from kalrec import projection as projection
    from kalrec import stats as stats
    from kalrec._load import load
    from kalrec.arima import (
        ArimaCombination,
        ArimaFit,
        ArimaFits,
        CrossValidation,
        arima_loglike,
        auto_arima,
        combine_arima,
        cross_validate,
        fit_arima,
        fit_many,
    )
    from kalrec.io import read_table
    from kalrec.projection import (
        Backtest,
        JointProjection,
        Projection,
        backtest,
        expected_value,
        project,
        project_joint,
    )
    from kalrec.stats import (
        Correlogram,
        Description,
        Diagnostics,
        Regression,
        Skill,
        acf,
        ccf,
        describe,
        pacf,
        regress,
        skill,
    )
else:
    __getattr__ = deferred(__name__)

__all__ = [
    "ArimaCombination",
    "ArimaFit",
    "ArimaFits",
    "Backtest",
    "Correlogram",
    "CrossValidation",
    "Description",
    "Diagnostics",
    "FaultError",
    "InputError",
    "JointProjection",
    "KalrecError",
    "KalrecWarning",
    "Projection",
    "Regression",
    "Skill",
    "acf",
    "arima_loglike",
    "auto_arima",
    "backtest",
    "ccf",
    "combine_arima",
    "cross_validate",
    "datasets",
    "describe",
    "expected_value",
    "fit_arima",
    "fit_many",
    "hydrology",
    "legacy",
    "load",
    "pacf",
    "project",
    "project_joint",
    "read_table",
    "regress",
    "skill",
    "statespace",
]
__dir__ = public_dir(__name__)
