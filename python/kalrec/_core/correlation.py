"""What the correlations and the diagnostics share: sums at every lag, and a correlogram as text."""

from collections.abc import Sequence

import numpy as np
import scipy

from kalrec._core.checks import Floats
from kalrec._core.stoppable import stoppable

_HALF_BAR = 15  # characters for a correlation of 1


def lagged_products(x: Floats, y: Floats, lags: int) -> Floats:
    """The sums of ``x[t + k] * y[t]`` for k from 0 to `lags`, in a time that hardly depends on `lags`."""
    size = scipy.fft.next_fast_len(x.size + lags, real=True)
    forward, back = (stoppable(transform, size) for transform in (scipy.fft.rfft, scipy.fft.irfft))
    return back(forward(x, size) * forward(y, size).conj(), size)[: lags + 1]


def centred(values: Floats) -> Floats:
    """`values` less their mean, in a unit that makes them safe to square. NaN stays."""
    scaled = np.ldexp(values, -np.frexp(np.nanmax(np.abs(values)))[1])
    scaled -= np.nanmin(scaled)  # exact at a high level, where the mean's rounding would matter
    return scaled - np.nanmean(scaled)


def correlogram_rows(lags: Sequence[str], r: Floats, n_pairs: Sequence[int], band: Floats) -> list[str]:
    """A table with a bar for each correlation, and a star where it is outside its band."""
    width = max(3, *map(len, lags))
    rows = [f"{'lag':>{width}} {'r':>7} {'band':>7} {'pairs':>8}  {'-1':{_HALF_BAR}}0{'1':>{_HALF_BAR}}"]
    for lag, value, count, reach in zip(lags, r, n_pairs, band, strict=True):
        if np.isnan(value):
            rows.append(f"{lag:>{width}} {'-':>7} {'-':>7} {count:8d}")
            continue
        bar = "#" * round(abs(value) * _HALF_BAR)
        left, right = (bar, "") if value < 0 else ("", bar)
        star = "*" if abs(value) > reach else " "
        rows.append(f"{lag:>{width}} {value:z7.3f}{star}{reach:7.3f} {count:8d}  {left:>{_HALF_BAR}}|{right}")
    return rows
