"""Ctrl-C reaches compiled code. Each call here would otherwise run for many times the test's patience."""

import signal
import subprocess
import sys

import pytest

SCRIPT = """
import signal
import numpy as np
import kalrec
from kalrec.legacy import tsfp

y = np.random.default_rng(0).standard_normal(2_000_000)
y[::7] = np.nan
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.5)
try:
    {}
except KeyboardInterrupt:
    print("stopped", kalrec.fit_arima(y[:200], (1, 0, 0)).converged)
"""


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
@pytest.mark.parametrize(
    "call",
    [
        "kalrec.fit_arima(y, (1, 0, 1), seasonal_order=(0, 1, 1, 365))",
        "kalrec.fit_many([y, y], (1, 0, 1), seasonal_order=(0, 1, 1, 365), workers=2)",
        "tsfp.ftauto(np.nan_to_num(y), 1_000_000)",
    ],
)
def test_an_interrupted_call_returns_and_leaves_kalrec_usable(call):
    done = subprocess.run([sys.executable, "-c", SCRIPT.format(call)], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (0, "stopped True\n", "")
