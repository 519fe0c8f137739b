"""Whether the samples see enough of each cycle to determine its harmonics."""

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import warn
from kalrec._core.record import Record
from kalrec.arima._specify.model import Harmonic, Specification
from kalrec.arima._specify.regressors import phases, regressor_columns

# Of the pattern's standard error in the unseen stretch, over that from as many samples spread evenly. One harmonic
# reaches this when about half of its cycle is unseen, and two when nearly a third is.
_MOST_INFLATION = 3.0


def warn_of_unseen_cycles(model: Specification, record: Record) -> None:
    """Waves that are fitted to one part of a cycle may go anywhere in the rest, and the fit shows no sign of it."""
    fixed = dict(model.fixed)
    counts = {wave.period: wave.cycles for wave in model.harmonics if not fixed.keys() >= set(wave.names)}
    used = ~np.isnan(record.y + regressor_columns(model, record, len(record)).sum(axis=1) if model.terms else record.y)
    for period, count in counts.items():
        seen = np.sort(phases(Harmonic(period, 1), record, len(record))[used])
        if seen.size <= 2 * count + 1:  # the fit will be refused
            continue
        gaps = np.diff(seen, append=seen[0] + 1)
        widest = gaps.argmax()
        if 2 * count * gaps[widest] < 1:  # shorter than half of the shortest wave
            continue
        if (inflation := _inflation(seen, seen[widest] + gaps[widest] / 2, count)) > _MOST_INFLATION:
            warn(
                f"the samples leave {gaps[widest]:.0%} of {f'the cycle of {period:g} steps' if period else 'the year'} "
                f"unseen, where the harmonics are {inflation:,.0f} times as uncertain as even sampling would leave "
                "them: use forecasts, fills and totals only for the part that was sampled, or fit fewer harmonics"
            )


def _inflation(seen: Floats, phase: float, count: int) -> float:
    """From the leverage at `phase` of a regression on the waves, which under even sampling is the same everywhere."""
    angles = 2 * np.pi * np.outer(np.append(seen, phase), np.arange(1, count + 1))
    waves = np.column_stack([np.ones(len(angles)), np.sin(angles), np.cos(angles)])
    weights = np.linalg.lstsq(waves[:-1].T, waves[-1])[0]
    return float(np.sqrt(weights @ weights * seen.size / waves.shape[1]))
