"""Fit an ARIMA model, with or without inputs, to a column of a CSV file."""

import argparse
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kalrec
from kalrec._errors import InputError
from kalrec.cli._console import note, print_json
from kalrec.cli._reading import add_file_arguments, read_frame

if TYPE_CHECKING:
    import pandas as pd

FAN_LEVELS = (0.5, 0.8, 0.95)


def configure(parser: argparse.ArgumentParser) -> None:
    model = parser.add_argument_group("the model")
    model.add_argument("--series", required=True, metavar="NAME", help="the column to model")
    model.add_argument("--order", required=True, type=_order, metavar="p,d,q", help="AR order, differences, MA order")
    model.add_argument(
        "--input",
        action="append",
        default=[],
        type=_input,
        metavar="NAME[:LAGS]",
        help="an input column, at lag 0 or at lags such as 1, 0-2 or 0,7; repeatable",
    )
    model.add_argument("--transform", choices=["log"], help="fit the logarithm of the series")
    model.add_argument("--drift", action="store_true", help="fit a linear trend in time")
    model.add_argument("--engine", default="fast", metavar="E", help="fast (the default), damsleth or as154")
    add_file_arguments(parser)
    output = parser.add_argument_group("results")
    output.add_argument("--forecast", type=_steps, metavar="N", help="forecast N steps, with 95%% limits")
    output.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the fit, as PNG, SVG or PDF")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")


def run(arguments: argparse.Namespace) -> None:
    from kalrec.plot._figure import check_chart, save
    from kalrec.plot._fit import fit_chart

    if arguments.plot:
        check_chart(arguments.plot, inputs=[arguments.file])
    lags: dict[str, list[int]] = {}
    for name, more in arguments.input:
        lags[name] = sorted({*lags.get(name, []), *more})
    frame = read_frame(arguments, [arguments.series, *lags])
    y = frame[arguments.series]
    if lags and arguments.forecast:
        y = y.loc[: y.last_valid_index()]  # the rows after it supply the future inputs
    fit = kalrec.fit_arima(
        y,
        arguments.order,
        inputs=frame[list(lags)] if lags else None,
        lags=lags or None,
        drift=arguments.drift,
        freq=arguments.freq,
        transform=arguments.transform,
        engine=arguments.engine,
    )
    forecast = _forecast(fit, arguments.forecast) if arguments.forecast else None
    if arguments.plot:
        fan = {level: fit.forecast(arguments.forecast, level=level) for level in FAN_LEVELS if arguments.forecast}
        title = f"{y.name}: ARIMA({','.join(map(str, fit.order))})" + (f" with {', '.join(lags)}" if lags else "")
        save(fit_chart(fit, title=title, label=y.name, fan=fan), arguments.plot, inputs=[arguments.file])
        note(f"Wrote {arguments.plot}.")
    if arguments.json:
        print_json(_as_json(fit, forecast))
        return
    print(fit.summary())
    if forecast is not None:
        print(f"\nForecast, with 95% limits\n{_as_text(forecast)}")


def _forecast(fit: kalrec.ArimaFit, steps: int) -> "pd.DataFrame":
    try:
        return fit.forecast(steps)
    except InputError as error:
        if "input" not in str(error):
            raise
        cause = str(error).partition(": give")[0]  # the library's cure is for Python
        raise InputError(f"{cause}: put future inputs in rows at the end of the file, with the series empty") from None


def _as_text(forecast: "pd.DataFrame") -> str:
    """With enough decimals for four digits of the smallest standard error, whatever the level of the series."""
    smallest = forecast["se"].min()
    style = f"{{:.{max(0, 3 - math.floor(math.log10(smallest)))}f}}" if 1e-6 < smallest < 1e9 else "{:.9g}"
    return forecast.reset_index(allow_duplicates=True).to_string(index=False, float_format=style.format)


def _as_json(fit: kalrec.ArimaFit, forecast: "pd.DataFrame | None") -> dict[str, Any]:
    params: pd.Series = fit.params
    bse: pd.Series = fit.bse
    result = {
        "order": list(fit.order),
        "params": params.to_dict(),
        "bse": bse.to_dict(),
        "llf": float(fit.llf),
        "aic": float(fit.aic),
        "nobs": int(fit.nobs),
        "converged": bool(fit.converged),
    }
    if forecast is not None:
        times = forecast.index if forecast.index.dtype.kind == "i" else forecast.index.astype(str).str.replace(" ", "T")
        result["forecast"] = {"time": times.tolist(), **forecast.to_dict("list")}
    return result


def _order(text: str) -> tuple[int, ...]:
    if not (numbers := re.fullmatch(r"\(?\s*(\d+)\s*,\s*(\d+)\s*,\s*(\d+)\s*\)?", text)):
        raise argparse.ArgumentTypeError(f"give three whole numbers, as in 1,0,1, not {text!r}")
    return tuple(map(int, numbers.groups()))


def _steps(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a number of steps, 1 or more, not {text!r}")
    return int(text)


def _input(text: str) -> tuple[str, list[int]]:
    name, colon, spans = text.rpartition(":")
    if not colon or not re.fullmatch(r"[-\d,. ]*", spans):  # a name may have a colon of its own
        return text, [0]
    lags: list[int] = []
    for span in spans.split(","):
        ends = re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", span.strip())
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise argparse.ArgumentTypeError(f"give lags from 0 up, as in {name}:1 or {name}:0-2, not {text!r}")
        lags += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return name, lags
