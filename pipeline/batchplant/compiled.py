"""Hot loops are plain Python functions that Numba compiles on first use.

Importing Numba takes longer than rating one design without it, so nothing is decorated at import.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast, get_type_hints

F = TypeVar("F", bound=Callable[..., Any])
PACKAGE = "batchplant."


def compiled(function: F) -> F:
    """The function, compiled together with the package's functions that it calls."""
    return cast(F, _compile(function))


def allocation_free(function: F) -> F:
    """Mark a function that creates and returns no arrays, so that it runs without counting references."""
    function.__dict__["allocation_free"] = True
    return function


def inlined(function: F) -> F:
    """Mark a function of a hot loop that is `allocation_free`, and is copied into its callers."""
    function.__dict__["inlined"] = True
    return allocation_free(function)


@cache
def _compile(function: FunctionType) -> Any:
    import numba

    callees = _callees(function, {})
    for callee in callees:
        _register(callee)
    stamp = _stamp([function, *callees])
    copy = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__)
    copy.__qualname__ = f"{function.__name__}_{stamp}"
    dispatcher = numba.njit(**_options(function))(copy)
    with suppress(RuntimeError):  # nowhere to write a cache
        dispatcher._cache = _forgiving_cache(copy)
    return _interruptible(dispatcher)


def _forgiving_cache(function: FunctionType) -> Any:
    """Numba's own fails for good on a file that a crash or a full disk has left empty or cut short."""
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception as error:
                _raise_if_interrupted(error)
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(OSError, EOFError, UnpicklingError):
                super().save_overload(*arguments)

    return ForgivingCache(function)


def _interruptible(dispatcher: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **named: Any) -> Any:
        try:
            return dispatcher(*arguments, **named)
        except SystemError as error:
            _raise_if_interrupted(error)
            raise

    return call


def _raise_if_interrupted(error: BaseException | None) -> None:
    """Ctrl-C takes effect while Numba hands back a result, and comes out as the cause of a SystemError."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise error from None
        error = error.__cause__ or error.__context__


def _options(function: FunctionType) -> dict[str, Any]:
    counts_references = not function.__dict__.get("allocation_free")
    options = {"error_model": "numpy", "_nrt": counts_references, "no_cfunc_wrapper": True, "nogil": True}
    return options | {"forceinline": "inlined" in function.__dict__}


def _stamp(functions: list[FunctionType]) -> str:
    """A hash of all that is frozen into compiled functions, for the name of their cache.

    Numba watches only the file of the outermost function, and knows a named tuple only by its fields' types.
    """
    files = sorted({function.__code__.co_filename for function in functions})
    used = [[*_globals_read(function), *get_type_hints(function).values()] for function in functions]
    return hashlib.sha256(
        b"".join(Path(file).read_bytes() for file in files) + repr(_describe(used)).encode()
    ).hexdigest()[:8]


def _describe(value: Any) -> Any:
    """A constant, or the layout of a named tuple, in a form whose text is the same in every process."""
    if isinstance(value, type):
        return _layout(value)
    if isinstance(value, tuple | list):
        return [_describe(type(value)), *map(_describe, value)]
    if callable(value) or isinstance(value, ModuleType):
        return None
    return value.tolist() if hasattr(value, "tolist") else value  # NumPy shortens the text of a long array


@cache
def _layout(kind: type) -> list[tuple[str, Any]]:
    fields = get_type_hints(kind) if issubclass(kind, tuple) else {}
    return [(name, _describe(hint)) for name, hint in fields.items()]


def _globals_read(function: FunctionType) -> list[Any]:
    """The globals that a function names, and what it names in those that are modules of this package."""
    names = _names(function.__code__)
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [own for own in found if isinstance(own, ModuleType) and own.__name__.startswith(PACKAGE)]
    return found + [vars(module)[name] for module in modules for name in names if name in vars(module)]


def _names(code: CodeType) -> list[str]:
    inner = [name for own in code.co_consts if isinstance(own, CodeType) for name in _names(own)]
    return [*code.co_names, *inner]


def _callees(function: FunctionType, found: dict[FunctionType, None]) -> dict[FunctionType, None]:
    for callee in _globals_read(function):
        if isinstance(callee, FunctionType) and callee.__module__.startswith(PACKAGE) and callee not in found:
            found[callee] = None
            _callees(callee, found)
    return found


@cache
def _register(function: FunctionType) -> None:
    from numba.extending import register_jitable

    register_jitable(**_options(function))(function)
