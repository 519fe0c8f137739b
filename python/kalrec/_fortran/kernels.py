"""The build of the tuned kernels for this processor. KALREC_KERNEL forces one: baseline, avx2 or avx512."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from kalrec._core.errors import KalrecError
from kalrec._fortran._tuned import tuned as _baseline

_MODULES = {
    "baseline": "kalrec._fortran._tuned",
    "avx2": "kalrec._fortran._tuned_avx2",
    "avx512": "kalrec._fortran._tuned_avx512",
}

LEVELS = [level for level in list(_MODULES)[: _baseline.processor_level() + 1] if find_spec(_MODULES[level])]


def load(level: str) -> Any:
    """The kernels for one of LEVELS."""
    if level not in LEVELS:
        raise KalrecError(f"KALREC_KERNEL is {level!r}, but this machine can run only {', '.join(LEVELS)}")
    return import_module(_MODULES[level]).tuned


LEVEL = os.environ.get("KALREC_KERNEL") or LEVELS[-1]
tuned = load(LEVEL)
