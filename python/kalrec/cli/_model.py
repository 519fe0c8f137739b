"""The flags that describe an ARIMA model, and the library's options that they stand for."""

import argparse
import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from kalrec._core.errors import InputError
from kalrec._core.record import Categories
from kalrec.io import log_column

if TYPE_CHECKING:
    import pandas as pd


def add_model_arguments(group: "argparse._ActionsContainer") -> None:
    add = group.add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--order", type=orders("1,0,1"), metavar="p,d,q", help="AR order, differences, MA order (default: chosen)")
    add("--combine", action="store_true", default=None, help="forecast from a mixture of the chosen model and others")
    add("--seasonal", type=orders("0,1,1,12"), metavar="P,D,Q,s", help="the same at multiples of s steps")
    lags = "a column of numbers or words, at lag 0 or at lags such as 1, 0-2 or 0,7; repeatable"
    add("--input", type=_input, metavar="NAME[:LAGS]", help=lags, **repeated)
    add("--log-input", type=_input, metavar="NAME[:LAGS]", help="the logarithm of a column, as an input", **repeated)
    decay = "let an input's effect die away, by a denominator of degree R (default: 1); repeatable"
    add("--denominator", type=_denominator, metavar="NAME[:R]", help=decay, **repeated)
    add("--outliers", action="store_true", help="find spikes, level shifts and temporary changes, and model them")
    add("--transform", type=_transform, metavar="T", help="log, a Box-Cox power, or boxcox to estimate the power")
    trend = "fit a linear trend in time (default: no, or chosen with the order)"
    add("--drift", action=argparse.BooleanOptionalAction, help=trend)
    waves = "K sine and cosine pairs of the year, or of a period in steps; repeatable"
    add("--harmonics", type=_harmonics, metavar="K[:PERIOD]", help=waves, **repeated)
    add("--measurement-error", action="store_true", help="estimate the variance of errors of measurement too")
    add("--fix", type=_fixed, metavar="NAME=VALUE", help="hold a parameter, as in ar.L2=0; repeatable", **repeated)
    add("--engine", default="fast", metavar="E", help="fast (the default), damsleth or as154")
    seasons = "without --order: the steps in a season, several as in 7,365.25, or 1 for none (default: by dates)"
    add("--period", type=_periods, action="extend", metavar="S", help=seasons)
    add("--criterion", choices=["bic", "aicc", "aic"], help="without --order: what chooses it (default: bic)")


def input_columns(arguments: argparse.Namespace) -> list[str]:
    """The columns of the file that the inputs come from."""
    return list(dict.fromkeys(name for name, _ in arguments.input + arguments.log_input))


def possible_categories(arguments: argparse.Namespace, series: Iterable[str]) -> Categories:
    """The inputs that may hold words, with their labels left to the reader. The `series` must hold numbers."""
    numeric = {*series, arguments.times, *(name for name, _ in arguments.log_input)}
    return {name: () for name, _ in arguments.input if name not in numeric}


def model_options(arguments: argparse.Namespace, frame: "pd.DataFrame | None" = None) -> dict[str, Any]:
    """The keywords of `fit_arima`, `auto_arima` or `combine_arima`. The inputs need the file's `frame`."""
    options = {
        "transform": arguments.transform,
        "harmonics": dict(arguments.harmonics) or None,
        "measurement_error": arguments.measurement_error,
        "fixed": dict(arguments.fix) or None,
        "engine": arguments.engine,
        "freq": arguments.freq,
        "outliers": arguments.outliers,
    }
    if arguments.order is None:
        if arguments.seasonal:
            raise InputError("--seasonal needs --order; to have both chosen, give the season's length as --period")
        options |= {"drift": arguments.drift, "period": arguments.period, "criterion": arguments.criterion or "bic"}
    elif arguments.period is not None or arguments.criterion:
        raise InputError("--period and --criterion are for choosing a model: drop them, or drop --order")
    else:
        options |= {"drift": bool(arguments.drift), "seasonal_order": arguments.seasonal}
    if arguments.combine:
        if arguments.order or arguments.drift is not None or arguments.measurement_error or arguments.engine != "fast":
            raise InputError(
                "--combine chooses its own models: drop --order, --drift, --measurement-error and --engine"
            )
        del options["drift"], options["measurement_error"], options["engine"]
    lags: dict[str, list[int]] = {}
    for name, more in arguments.input + [(f"log({name})", more) for name, more in arguments.log_input]:
        lags[name] = sorted({*lags.get(name, []), *more})
    degrees = {name if name in lags else f"log({name})": degree for name, degree in arguments.denominator}
    if unknown := [source_column(name) for name in degrees if name not in lags]:
        raise InputError(f"--denominator names {unknown[0]!r}, which is not an input: add --input {unknown[0]}")
    if lags and frame is not None:
        inputs = {name: input_series(frame, name) for name in lags}
        options |= {"inputs": inputs, "lags": lags, "denominators": degrees or None}
    return options


def source_column(name: str) -> str:
    """The column behind an input that --log-input named."""
    return name[4:-1] if name.startswith("log(") and name.endswith(")") else name


def input_series(frame: "pd.DataFrame", name: str) -> "pd.Series":
    """The input called `name`: a column, or the logarithm of one."""
    return frame[name] if name in frame else log_column(frame[source_column(name)])


def orders(example: str) -> Callable[[str], tuple[int, ...]]:
    count = example.count(",") + 1

    def parse(text: str) -> tuple[int, ...]:
        parts = [part.strip() for part in text.strip("()").split(",")]
        if len(parts) != count or not all(part.isdecimal() for part in parts):
            many = "three" if count == 3 else "four"
            raise argparse.ArgumentTypeError(f"give {many} whole numbers, as in {example}, not {text!r}")
        return tuple(map(int, parts))

    return parse


def _input(text: str) -> tuple[str, list[int]]:
    name, colon, spans = text.rpartition(":")
    if not colon or not re.fullmatch(r"[-\d,. ]*", spans):  # a name may have a colon of its own
        return text, [0]
    lags: list[int] = []
    for span in spans.split(","):
        ends = re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", span.strip())
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise argparse.ArgumentTypeError(f"give lags from 0 to 99999, as {name}:1 or {name}:0-2, not {text!r}")
        lags += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return name, lags


def _denominator(text: str) -> tuple[str, int]:
    parts = re.fullmatch(r"(.+)[:=](\d{1,9})", text)
    return (parts[1], int(parts[2])) if parts else (text, 1)


def _periods(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give numbers of steps, as in 12 or 24,168, not {text!r}") from None


def _transform(text: str) -> str | float:
    try:
        return text if text in ("log", "boxcox") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give log, boxcox or a power such as 0.5, not {text!r}") from None


def _harmonics(text: str) -> tuple[float | None, int]:
    if not (parts := re.fullmatch(r"(\d{1,9})(?::(\d+\.?\d*))?", text)):
        raise argparse.ArgumentTypeError(f"give a number, as in 2, or one with a period, as in 2:24, not {text!r}")
    return float(parts[2]) if parts[2] else None, int(parts[1])


def _fixed(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        if name:
            return name.strip(), float(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a parameter's name and a number, as in ar.L2=0, not {text!r}")
