"""Processor time and peak memory of a call."""

import ctypes
import math
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

SHORTEST_TIMING = 0.1  # seconds

_PROCESS = Path("/proc/self")


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    result: Any


def once(call: Callable[[], Any]) -> Cost:
    """The memory is how far the resident set grew, which counts every language's allocations. NaN except on Linux."""
    before = _reset_peak()
    began = time.process_time()
    result = call()
    seconds = time.process_time() - began
    return Cost(seconds, before if math.isnan(before) else _megabytes("VmHWM") - before, result)


def repeatedly(call: Callable[[], Any]) -> Cost:
    """As `once`, but a short call's time is the mean of further ones."""
    cost = once(call)
    if cost.seconds > 2 * SHORTEST_TIMING:
        return cost
    calls, began = 0, time.process_time()
    while (seconds := time.process_time() - began) < SHORTEST_TIMING:
        call()
        calls += 1
    return cost._replace(seconds=seconds / calls)


def _reset_peak() -> float:
    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)  # or the call would reuse freed pages, unseen
        (_PROCESS / "clear_refs").write_text("5")
    except OSError:
        return math.nan
    return _megabytes("VmRSS")


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", (_PROCESS / "status").read_text())[0]) * 1024 / 1e6
