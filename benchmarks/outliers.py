"""How often `ArimaFit.outliers` flags a clean series, and how often it names an outlier's time and kind.

Each outlier is six standard deviations of the innovations in size, in the middle half of the record.
"""

import argparse
import warnings

import numpy as np
from scipy.signal import lfilter

import kalrec

# The order, the MA and the AR polynomial with any difference, the length, and the share missing.
CASES = {
    "white noise, 30 values": ((0, 0, 0), [1], [1], 30, 0.0),
    "AR(1) of 0.5, 50 values": ((1, 0, 0), [1], [1, -0.5], 50, 0.0),
    "AR(1) of 0.7, 200 values": ((1, 0, 0), [1], [1, -0.7], 200, 0.0),
    "AR(1) of 0.9, 100 values": ((1, 0, 0), [1], [1, -0.9], 100, 0.0),
    "AR(1) of 0.9, 40% of 200 missing": ((1, 0, 0), [1], [1, -0.9], 200, 0.4),
    "ARMA(1,1) of 0.6 and 0.4, 100 values": ((1, 0, 1), [1, 0.4], [1, -0.6], 100, 0.0),
    "ARIMA(0,1,1) of -0.6, 20% of 120 missing": ((0, 1, 1), [1, -0.6], [1, -1], 120, 0.2),
}
KINDS = {"spike": 0.0, "temporary change": 0.7, "level shift": 1.0}


def is_found(case: tuple, kind: str | None, rng: np.random.Generator, choose: bool) -> bool:
    """Whether the outlier of `kind` is found or, if there is none, whether any is."""
    order, ma, ar, n, missing = case
    y = lfilter(ma, ar, rng.standard_normal(n + 100))[100:]
    y[rng.random(n) < missing] = np.nan
    time = rng.choice(n // 4 + np.flatnonzero(np.isfinite(y[n // 4 : 3 * n // 4])))
    if kind:
        y[time:] += 6 * KINDS[kind] ** np.arange(n - time)
    found = (
        kalrec.auto_arima(y, outliers=True).outliers(search=False) if choose else kalrec.fit_arima(y, order).outliers()
    )
    return bool(((found["time"] == time) & (found["kind"] == kind)).any() if kind else len(found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=400, help="of clean series; each kind gets an eighth as many")
    parser.add_argument("--choose", action="store_true", help="choose each model with auto_arima")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    print(f"| Noise | Clean series flagged | {' | '.join(KINDS)} |")
    for name, case in CASES.items():
        rng, counts = np.random.default_rng(0), {None: arguments.draws} | dict.fromkeys(KINDS, arguments.draws // 8)
        shares = [
            np.mean([is_found(case, kind, rng, arguments.choose) for _ in range(n)]) for kind, n in counts.items()
        ]
        print(f"| {name} | {shares[0]:.1%} | {' | '.join(f'{share:.0%}' for share in shares[1:])} |", flush=True)


if __name__ == "__main__":
    main()
