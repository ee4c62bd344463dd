"""Hot loops are plain Python functions that Numba compiles on first use.

Importing Numba takes longer than rating one design without it, so nothing is decorated at import.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """The function, compiled together with the package's functions that it calls.

    Numba's cache on disk notices a change to the function's own file only. After editing a callee in
    another file, run `make clean`.
    """
    return cast(F, _compile(function))


@cache
def _compile(function: FunctionType) -> Any:
    import numba

    _register_callees(function)
    try:
        return numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # nowhere to write a cache
        return numba.njit(error_model="numpy")(function)


def _register_callees(function: FunctionType) -> None:
    for name in function.__code__.co_names:
        callee = function.__globals__.get(name)
        if isinstance(callee, FunctionType) and callee.__module__.startswith("batchplant."):
            _register(callee)


@cache
def _register(function: FunctionType) -> None:
    from numba.extending import register_jitable

    register_jitable(error_model="numpy")(function)
    _register_callees(function)
