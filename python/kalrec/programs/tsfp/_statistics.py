"""The manual's complete statistical analysis (PRST), and the displays of a series' distribution."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kalrec._core.checks import Floats
from kalrec.legacy import tsfp
from kalrec.programs._printer_plot import printer_plot
from kalrec.programs.tsfp._report import matrix, table
from kalrec.stats import describe

_LONGEST_LAG = 9
_CLASSES = 20
_BAR_WIDTH = 60

Named = Sequence[tuple[str, Floats]]


def moments(series: Named) -> list[str]:
    found = describe(np.column_stack([values for _, values in series]))
    columns = (found.count, found.mean, found.sd, found.cv, found.skewness, found.kurtosis)
    heading = ["SERIES", "VALUES", "MEAN", "ST. DEVIATION", "COEF. OF VARIATION", "SKEWNESS", "EXCESS KURTOSIS"]
    return table(heading, list(zip([name for name, _ in series], *columns, strict=True)))


def complete_analysis(series: Named, period: NDArray[np.int64]) -> list[str]:
    """Moments, correlations and FTAUTO's autocorrelations, which never pair one period with another."""
    names, values = [name for name, _ in series], np.column_stack([values for _, values in series])
    found, lines = describe(values), moments(series)
    if len(series) > 1:
        lower = [[*row[: i + 1], *[None] * (len(row) - i - 1)] for i, row in enumerate(found.correlation)]
        lines += ["", *matrix("CROSS-CORRELATIONS", names, names, lower)]
    if lags := min(_LONGEST_LAG, min(filter(None, found.count), default=0) // 10):
        apart = np.full((len(values) + lags * period[-1], len(series)), np.nan)
        apart[np.arange(len(values)) + lags * period] = values
        correlations = np.transpose([tsfp.ftauto(column, lags).ar for column in apart.T])
        lines += ["", *matrix("AUTOCORRELATIONS", [f"LAG {lag + 1}" for lag in range(lags)], names, correlations)]
    return lines


def distribution(values: Floats) -> list[str]:
    """The sample's distribution function, against the normal one with its mean and variance."""
    sample = np.sort(values[~np.isnan(values)])
    if np.unique(sample).size < 2:
        return ["There are too few different values."]
    points = np.linspace(sample[0], sample[-1], 2 * _CLASSES + 1)
    curves = {
        "S": np.searchsorted(sample, points, side="right") / sample.size,
        "N": special.ndtr((points - sample.mean()) / sample.std(ddof=1)),
    }
    plot = printer_plot(curves, [f"{point:.5G}" for point in points], width=81, low=0, high=1, time_heading="VALUE")
    return ["S = SAMPLE   N = NORMAL   * = overlap", "", *plot]


def histogram(samples: Mapping[str, Floats]) -> list[str]:
    """Counts in the same classes, with bars of each sample's initial."""
    known = {name: values[np.isfinite(values)] for name, values in samples.items()}
    pooled = np.concatenate(list(known.values()))
    if np.unique(pooled).size < 2:
        return ["There are too few different values."]
    edges = np.linspace(pooled.min(), pooled.max(), _CLASSES + 1)
    counts = np.array([np.histogram(values, edges)[0] for values in known.values()])
    lengths = np.ceil(counts * (_BAR_WIDTH // len(known)) / counts.max()).astype(int)
    columns: list[Sequence[object]] = [edges[:-1].tolist(), edges[1:].tolist()]
    for name, count, length in zip(known, counts, lengths, strict=True):
        columns += [count, [name[0] * each for each in length]]
    return table(["FROM", "TO", *(text for name in known for text in (name, ""))], list(zip(*columns, strict=True)))
