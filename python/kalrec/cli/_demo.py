"""Fit New York's ozone in the summer of 1973, gaps and all, and draw it."""

import argparse
from pathlib import Path

import kalrec
from kalrec.cli._console import note

INPUTS = ["temp_f", "solar_langley"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", type=Path, default="kalrec-demo.png", metavar="PATH", help="the chart (default: %(default)s)"
    )


def run(arguments: argparse.Namespace) -> None:
    from kalrec.plot import check_chart, save

    air = kalrec.datasets.load("new_york_ozone")
    gaps = air.isna().sum()
    print(
        "Daily ozone in New York, May to September 1973: its logarithm on temperature and solar radiation,\n"
        f"with AR(1) noise. Of {len(air)} days, {gaps['ozone_ppb']} have no ozone and {gaps['solar_langley']} "
        "have no radiation.\n"
    )
    fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air[INPUTS], transform="log")
    print(fit.summary(), flush=True)

    check_chart(arguments.plot)
    title = "New York ozone, 1973: log ozone on temperature and solar radiation, with AR(1) noise"
    save(fit.plot(title=title, label="Ozone (ppb)"), arguments.plot)
    note(f"\nWrote {arguments.plot}.")
