"""No argument ends the interpreter, hangs it, or escapes as anything but a KalrecError.

On the bounds-checked build a read out of bounds would end the interpreter, so passing there shows that none happens.
"""

import contextlib
import copy
import importlib
import inspect
import pkgutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_equal

import kalrec
from kalrec.cli import main
from kalrec.statespace import Hamming, InputNoise, LinearModel, Model, OutputNoise
from public_calls import CALLS, CHARTS

SCALARS = [None, "1", True, -1, 0, 1, 2, 7, 2**31 - 1, 2**70, -0.5, 0.0, 1.5, 1e-300, 1e300, np.inf, np.nan, 1j]
TEXTS = ["", "\0", "\ud800", "x" * 5000 + ".png", b"x"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def with_first(array, value):
    array = array.astype(float)
    array.flat[:1] = value
    return array


DAMAGE = [
    lambda array: array[:0],
    lambda array: array[:1],
    lambda array: array[:-1],
    lambda array: np.concatenate([array, array]),
    lambda array: array[None],
    lambda array: array[..., None],
    lambda array: array.ravel(),
    lambda array: array[..., :0],
    lambda array: np.repeat(array, 2, axis=0)[::-2],
    lambda array: array.astype(int),
    lambda array: array + 1j,
    lambda array: array.astype(str),
    lambda array: array * 0,
    lambda array: array * -1,
    lambda array: array * 1e300,
    lambda array: array * np.nan,
    lambda array: np.ma.masked_equal(array, array.flat[0]),
    lambda array: [array.tolist(), []],
    lambda array: with_first(array, np.inf),
    lambda array: with_first(array, np.nan),
    read_only,
]


def variants(value):
    if isinstance(value, dict):
        return [*SCALARS, *({key: other} for key in value for other in SCALARS)]
    if isinstance(value, str):
        return [*SCALARS, *TEXTS, [value], np.array([value] * 2)]
    if isinstance(value, Path):
        return [*SCALARS, *TEXTS, f"\0{value}", f"absent/{value.name}", Path(), [value], np.array([value] * 2)]
    if not np.issubdtype(np.asarray(value).dtype, np.number) and not isinstance(value, bool):
        return [*SCALARS, *TEXTS, [], [value], *([other] for other in SCALARS)]
    return [*SCALARS, *(damage(np.atleast_1d(value)) for damage in DAMAGE)]


def name(call):
    return f"{call[0].__module__.rpartition('.')[2]}.{call[0].__name__}"


def survives(function, arguments):
    arrays = {key: value for key, value in arguments.items() if isinstance(value, np.ndarray) and value.dtype != object}
    before = copy.deepcopy(arrays)
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(kalrec.KalrecError):
        function(**arguments)
    assert all(arrays[key].tobytes() == before[key].tobytes() for key in arrays)


def damage_one_or_two(call, data):
    function, arguments = call
    keys = data.draw(st.lists(st.sampled_from(list(arguments)), min_size=1, max_size=2, unique=True))
    survives(function, arguments | {key: data.draw(st.sampled_from(variants(arguments[key]))) for key in keys})


SEEDED = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))


@pytest.mark.parametrize("call", [call for call in CALLS if call[1]], ids=name)
@settings(SEEDED, max_examples=60)
@given(data=st.data())
def test_damaged_arguments_give_a_result_or_a_kalrec_error(call, data):
    damage_one_or_two(call, data)


@pytest.mark.parametrize("call", [call for call in CHARTS if call[1]], ids=name)
@settings(SEEDED, max_examples=12)
@given(data=st.data())
def test_damaged_arguments_give_a_chart_or_a_kalrec_error(call, data):
    damage_one_or_two(call, data)


def public_callables():
    """Functions, methods, and the classes that users construct. The rest are results and errors."""
    modules = [found.name for found in pkgutil.walk_packages(kalrec.__path__, "kalrec.") if "._" not in found.name]
    for module in map(importlib.import_module, ["kalrec", *modules]):
        for member in (getattr(module, each) for each in getattr(module, "__all__", [])):
            if inspect.isclass(member):
                methods = inspect.getmembers(member, inspect.isfunction)
                yield from (f for key, f in methods if key[0] != "_" and f.__module__.startswith("kalrec"))
                if issubclass(member, LinearModel | Model | Hamming | InputNoise | OutputNoise):
                    yield member
            elif inspect.isfunction(member):
                yield inspect.unwrap(member)


def test_every_public_callable_has_a_call():
    called = [inspect.unwrap(function) for function, _ in CALLS + CHARTS]
    # main takes a command line and returns a status, as the tests of the commands check.
    assert set(public_callables()) - {getattr(function, "__func__", function) for function in called} == {main}


def numbers_in(result):
    return repr(result), {
        key: value for key, value in getattr(result, "__dict__", {}).items() if isinstance(value, np.ndarray | float)
    }


@pytest.mark.filterwarnings("ignore:the fit did not converge")  # it is cut short, to be quick
@pytest.mark.parametrize("call", CALLS, ids=name)
def test_eight_threads_give_the_serial_result(call):
    function, arguments = call
    serial = numbers_in(function(**arguments))
    with ThreadPoolExecutor(8) as pool:
        for result in pool.map(lambda _: function(**arguments), range(16)):
            assert_equal(numbers_in(result), serial)
