"""A hash of all that a Python function's results may depend on, which is the same in every process.

It follows the user's own code: the settings, functions, classes and objects that the function reaches. A
pickle will not do. It knows imported code by name only, and differs from run to run for sets and classes.
"""

import dis
import hashlib
import io
import os
import random
import site
import sys
import sysconfig
import threading
from collections.abc import Container, Iterator
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

SCALARS = frozenset({type(None), bool, int, float, complex, str, bytes})
PLAIN = SCALARS | {list, tuple, dict, set, frozenset}
LOCKS = (type(threading.Lock()), type(threading.RLock()))


class FunctionState:
    """The state of a function at this moment.

    Attributes:
        digest: The hash.
        modules: The names of the user's modules that the function reaches.
        live: The type of something that it holds and that cannot be copied, such as a connection; or empty.
    """

    def __init__(self, function: Any, loaded: Container[str] = sys.modules) -> None:
        """Of the modules that it imports only when it runs, those in `loaded` count."""
        self.modules: set[str] = set()
        self.live = ""
        self._loaded = loaded
        self._seen: dict[int, tuple[Any, str]] = {}  # holds each value, so that its id is not used again
        inner = function
        while isinstance(inner, partial):
            inner = inner.func
        self._package = str(getattr(inner, "__module__", "")).partition(".")[0]
        try:
            self.digest = self._hash(function)
        except RecursionError:
            self.digest, self.live = "", "structure that is nested too deeply"
        self._seen.clear()

    def _hash(self, value: Any) -> str:
        if type(value) in SCALARS:
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"
            text = repr([type(value).__name__, *map(self._hash, self._parts(value))])
            self._seen[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Any:
        """The values that make up a value."""
        kind = type(value)
        if kind in (list, tuple):
            return [repr(value)] if SCALARS.issuperset(map(type, value)) else value
        if kind is dict:
            return [list(value), list(value.values())]
        if kind in (set, frozenset):
            return sorted(map(self._hash, value))
        if kind is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if kind is partial:
            return [value.func, value.args, value.keywords]
        if kind is CodeType:
            return [value.co_code, value.co_consts, value.co_names]
        if issubclass(kind, ModuleType):
            return [value.__name__, self._settings(value)]
        if kind is FunctionType or issubclass(kind, type):
            if not self._is_own(value.__module__):
                return [value.__module__, value.__qualname__, sys.modules.get(value.__module__)]
            return self._of_function(value) if kind is FunctionType else _of_class(value)
        return self._of_object(value)

    def _settings(self, module: ModuleType) -> dict[str, Any]:
        """The public values of a module. Of a library's, only single numbers and words."""
        if module.__name__.partition(".")[0] in sys.stdlib_module_names:
            return {}
        return _public_values(vars(module), PLAIN if self._is_own(module.__name__) else SCALARS)

    def _of_function(self, function: FunctionType) -> list[Any]:
        codes = list(_with_inner(function.__code__))
        names = sorted({name for code in codes for name in code.co_names})
        read = _arguments_of(codes, "LOAD_GLOBAL", "LOAD_NAME")
        used = {name: function.__globals__[name] for name in read if name in function.__globals__}
        if {"globals", "eval", "exec"} & set(read):  # it may read any of them
            used |= _public_values(function.__globals__, PLAIN)
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            try:
                used[name] = cell.cell_contents
            except ValueError:  # not yet assigned
                continue
        for name in _arguments_of(codes, "IMPORT_NAME", "IMPORT_FROM"):
            for full in (name, f"{function.__globals__.get('__package__')}.{name}"):
                if full in self._loaded and self._is_own(import_module(full).__name__):
                    used[f"import {full}"] = sys.modules[full]
        self._add_attributes(used, names)
        if {"environ", "getenv"} & set(names):
            words = [word for code in codes for word in code.co_consts] + list(used.values())
            keys = sorted({word for word in words if type(word) is str and word.isidentifier()})
            used["the environment"] = [os.environ.get(key) for key in keys]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), used]

    def _add_attributes(self, used: dict[str, Any], names: list[str]) -> None:
        """Add what the code may take from the modules that it uses, as in `physics.viscosity`."""
        modules = [value for value in used.values() if isinstance(value, ModuleType)]
        for module in modules:  # which grows
            own = self._is_own(module.__name__)
            for name in names:
                value = vars(module).get(name)
                if value is not None and (own or type(value) is FunctionType):
                    used[f"{module.__name__}.{name}"] = value
                    if isinstance(value, ModuleType) and value not in modules:
                        modules.append(value)

    def _of_object(self, value: Any) -> list[Any]:
        """What pickling would keep of it."""
        if isinstance(value, LOCKS) or value is os.environ:
            return []
        try:
            if not self._is_own(type(value).__module__):
                if "__wrapped__" in getattr(value, "__dict__", ()):  # a cached or compiled function
                    return [value.__wrapped__]
                if _home_of_shared_generator(value):
                    return [value.__name__]
            reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
            parts = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            self.live = self.live or type(value).__name__
            return []
        if isinstance(parts, str):
            return [parts]
        return [*parts[:3], *(list(items or ()) for items in parts[3:5])]

    def _is_own(self, name: str | None) -> bool:
        """Whether a module is the user's, and then note it. The function's package is, wherever it lies."""
        package = (name or "").partition(".")[0]
        file = getattr(sys.modules.get(name or ""), "__file__", None)
        if package == "batchplant" or (file is None and package in sys.stdlib_module_names):
            return False
        if file and package != self._package and _is_installed(file):
            return False
        if file and name:
            self.modules.add(name)
        return True


def _public_values(namespace: dict[str, Any], kinds: Container[type]) -> dict[str, Any]:
    values = sorted(namespace.items())
    return {name: value for name, value in values if type(value) in kinds and not name.startswith("_")}


def _of_class(kind: type) -> list[Any]:
    members = {
        name: value
        for name, value in sorted(vars(kind).items())
        if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    return [kind.__name__, kind.__bases__, members]


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _arguments_of(codes: list[CodeType], *operations: str) -> list[str]:
    steps = (step for code in codes for step in dis.get_instructions(code))
    return sorted({step.argval for step in steps if step.opname in operations})


def _home_of_shared_generator(value: Any) -> ModuleType | None:
    """As after `from random import gauss`. That generator starts differently in every process."""
    name = getattr(value, "__name__", None) if callable(value) else None
    homes = (random, np.random) if isinstance(name, str) else ()
    return next((home for home in homes if getattr(home, str(name), None) is value), None)


class _Pickler(cloudpickle.Pickler):
    """A copy of `random.gauss` would have a generator of its own, which `random.seed` does not reach."""

    def reducer_override(self, value: Any) -> Any:
        home = _home_of_shared_generator(value)
        return (getattr, (home, value.__name__)) if home else super().reducer_override(value)


def pickled(function: Any) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream).dump(function)
    return stream.getvalue()


@cache
def _is_installed(file: str) -> bool:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    folders += [site.getusersitepackages(), os.path.join(sys.base_prefix, "DLLs")]
    path = Path(file)
    return bool({"site-packages", "dist-packages"} & set(path.parts)) or any(
        map(path.is_relative_to, folders)
    )
