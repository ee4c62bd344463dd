import os
import signal
import sys
from importlib import import_module
from types import FunctionType

import numba
import numpy as np
import pytest

from batchplant.compiled import compiled


def double(number):
    return 2 * number


def long_sum(count):
    total = 0.0
    for step in range(count):
        total += np.sin(step)
    return np.full(1, total), np.full(1, total)


def anew(function):
    """As a later run would have it."""
    return compiled(FunctionType(function.__code__, function.__globals__))


@pytest.mark.parametrize(("ending", "kept"), [("nbi", 0), ("nbc", 0), ("nbc", 200)])
def test_a_damaged_cache_is_written_anew(tmp_path, monkeypatch, ending, kept):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    anew(double)(1)
    [file] = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:kept])
    assert anew(double)(2) == 4
    assert file.stat().st_size > kept


@pytest.mark.skipif(os.name == "nt", reason="a timer's signal")
def test_ctrl_c_inside_compiled_code_is_a_keyboard_interrupt():
    run = compiled(long_sum)
    run(1)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
            while True:
                run(10**7)
    finally:
        signal.signal(signal.SIGVTALRM, before)


KERNEL = """
from other_file import FACTOR, TABLE, Outer

def kernel(outer: Outer):
    return FACTOR * TABLE[1500] * outer.inner.first
"""
OTHER_FILE = """
from typing import NamedTuple
import numpy as np

FACTOR, TABLE = 2.0, np.ones(3000)
TABLE[1500] = 1

class Inner(NamedTuple):
    first: float
    second: float

class Outer(NamedTuple):
    inner: Inner
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("2.0", "3.0", 15),
        ("[1500] = 1", "[1500] = 4", 40),
        ("first: float\n    second: float", "second: float\n    first: float", 10),
    ],
)
def test_the_cache_notices_a_change_to_what_a_kernel_takes_from_another_file(
    tmp_path, monkeypatch, old, new, expected
):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "kernel_file.py").write_text(KERNEL)

    def run_with(text):
        (tmp_path / "other_file.py").write_text(text)
        other, kernel = import_module("other_file"), import_module("kernel_file").kernel
        result = compiled(kernel)(other.Outer(other.Inner(first=5.0, second=0.0)))
        del sys.modules["other_file"], sys.modules["kernel_file"]
        return result, len(list(tmp_path.rglob("*.nbi")))

    assert run_with(OTHER_FILE) == run_with(OTHER_FILE) == (10, 1)
    assert run_with(OTHER_FILE.replace(old, new)) == (expected, 2)
