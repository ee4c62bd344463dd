"""Hot loops are plain Python functions that Numba compiles on first use.

Importing Numba takes longer than rating one design without it, so nothing is decorated at import.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """The function, compiled together with the package's functions that it calls."""
    return cast(F, _compile(function))


def allocation_free(function: F) -> F:
    """Mark a function that creates and returns no arrays, so that it runs without counting references."""
    function.__dict__["allocation_free"] = True
    return function


@cache
def _compile(function: FunctionType) -> Any:
    import numba

    _keep_overlap_checks_inside()
    callees = _callees(function, {})
    for callee in callees:
        _register(callee)
    # Numba's cache watches the function's own file only, so the callees' files go into its name.
    files = sorted({callee.__code__.co_filename for callee in callees})
    stamp = hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()[:8]
    copy = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__)
    copy.__qualname__ = f"{function.__name__}_{stamp}"
    try:
        return numba.njit(cache=True, **_options(function))(copy)
    except RuntimeError:  # nowhere to write a cache
        return numba.njit(**_options(function))(copy)


@cache
def _keep_overlap_checks_inside() -> None:
    """Loops over lanes read one stage's row and write the next one's, which never overlap.

    From version 18 LLVM asks that once for all stages together, finds that they do, and runs such loops four
    times slower, without vector instructions. An unknown option ends the process, hence the upper limit.
    """
    from llvmlite import binding

    if 18 <= binding.llvm_version_info[0] <= 22:
        binding.set_option("batchplant", "-hoist-runtime-checks=false")


def _options(function: FunctionType) -> dict[str, Any]:
    return {"error_model": "numpy", "_nrt": not function.__dict__.get("allocation_free")}


def _callees(function: FunctionType, found: dict[FunctionType, None]) -> dict[FunctionType, None]:
    for name in function.__code__.co_names:
        callee = function.__globals__.get(name)
        if (
            isinstance(callee, FunctionType)
            and callee.__module__.startswith("batchplant.")
            and callee not in found
        ):
            found[callee] = None
            _callees(callee, found)
    return found


@cache
def _register(function: FunctionType) -> None:
    from numba.extending import register_jitable

    register_jitable(**_options(function))(function)
