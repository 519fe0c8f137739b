"""Time series with gaps, on a Fortran core."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from kalrec import datasets
from kalrec._core.errors import FaultError, InputError, KalrecError, KalrecWarning
from kalrec.arima import ArimaFit, ArimaFits, arima_loglike, auto_arima, fit_arima, fit_many, load
from kalrec.io import read_table

# These packages are imported when first used, which keeps `import kalrec` quick.
_DEFERRED = {
    "legacy": (),
    "statespace": (),
    "projection": (
        "Backtest",
        "JointProjection",
        "Projection",
        "backtest",
        "expected_value",
        "project",
        "project_joint",
    ),
    "stats": (
        *("Correlogram", "Description", "Diagnostics", "Regression", "Skill"),
        *("acf", "ccf", "describe", "pacf", "regress", "skill"),
    ),
}

if _TYPE_CHECKING:
    from kalrec import legacy, statespace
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

    def __getattr__(name: str) -> object:
        for package, members in _DEFERRED.items():
            if name == package or name in members:
                module = _import_module(f"kalrec.{package}")
                return module if name == package else getattr(module, name)
        raise AttributeError(f"module 'kalrec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


__all__ = [
    "ArimaFit",
    "ArimaFits",
    "Backtest",
    "Correlogram",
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
    "datasets",
    "describe",
    "expected_value",
    "fit_arima",
    "fit_many",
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
