"""No argument ends the interpreter, hangs it, or escapes as anything but a KalrecError.

On the bounds-checked build a read out of bounds would end the interpreter, so passing there shows that none happens.
"""

import contextlib
import copy
import inspect
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_equal

import kalrec
from kalrec import legacy
from public_calls import CALLS

SCALARS = [None, "1", True, -1, 0, 1, 2, 7, 2**31 - 1, 2**70, -0.5, 0.0, 1.5, 1e-300, 1e300, np.inf, np.nan, 1j]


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
        return [*SCALARS, [value], np.array([value] * 2)]
    return [*SCALARS, *(damage(np.atleast_1d(value)) for damage in DAMAGE)]


def name(call):
    return f"{call[0].__module__.rpartition('.')[2]}.{call[0].__name__}"


def survives(function, arguments):
    arrays = {key: value for key, value in arguments.items() if isinstance(value, np.ndarray)}
    before = copy.deepcopy(arrays)
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(kalrec.KalrecError):
        function(**arguments)
    assert all(arrays[key].tobytes() == before[key].tobytes() for key in arrays)


@pytest.mark.parametrize("call", CALLS, ids=name)
@settings(max_examples=60, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_damaged_arguments_give_a_result_or_a_kalrec_error(call, data):
    function, arguments = call
    numeric = [key for key, value in arguments.items() if not callable(value)]
    keys = data.draw(st.lists(st.sampled_from(numeric), min_size=1, max_size=2, unique=True))
    survives(function, arguments | {key: data.draw(st.sampled_from(variants(arguments[key]))) for key in keys})


def test_every_legacy_routine_has_a_call():
    modules = [getattr(legacy, module) for module in legacy.__all__]
    public = [getattr(module, member) for module in modules for member in module.__all__]
    assert {member for member in public if inspect.isfunction(member)} <= {function for function, _ in CALLS}


def numbers_in(result):
    return repr(result), {
        key: value for key, value in getattr(result, "__dict__", {}).items() if isinstance(value, np.ndarray | float)
    }


@pytest.mark.parametrize("call", CALLS, ids=name)
def test_eight_threads_give_the_serial_result(call):
    function, arguments = call
    serial = numbers_in(function(**arguments))
    with ThreadPoolExecutor(8) as pool:
        for result in pool.map(lambda _: function(**arguments), range(16)):
            assert_equal(numbers_in(result), serial)
