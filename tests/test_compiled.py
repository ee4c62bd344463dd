import os
import signal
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
