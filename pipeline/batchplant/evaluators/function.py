"""A user's simulator that is a Python function."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from batchplant.evaluators.own.earlier_calls import identity_in, is_as_written, loose_identity
from batchplant.evaluators.own.function_state import FunctionState, pickled
from batchplant.evaluators.own.messages import checked_run, failed, request
from batchplant.evaluators.own.sources import content_digest, digest, listed_paths, with_imports
from batchplant.evaluators.store import Store
from batchplant.parallel import CannotBeSentError
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import Years
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.kinds import OWN_SIMULATOR
from batchplant.simulation.simulator import Run

UserFunction = Callable[[dict[str, Any]], Any]

_began_as: dict[str, str] = {}
"""For a state in which a function's own calls left it, with a fuller cache, say: the state before them."""
_unpacked: dict[str, UserFunction] = {}
"""In a worker: the latest function that arrived, by its state."""


class _Parcel(NamedTuple):
    """A function on its way to a worker, and the state that it must be in there."""

    pickles: list[bytes]  # with its modules by name, and with a copy of them
    digest: str
    modules: set[str]


class Function:
    """Calls a Python callable with the request as a dict. It returns the reply, or just the makespans.

    Its identity is its name with `version` or, without one, with its state and its files.
    """

    kind = OWN_SIMULATOR
    certain: bool | None = None
    external = False

    def __init__(self, plant: Plant, function: UserFunction, settings: EvaluatorSettings) -> None:
        self.plant = plant
        self._function: UserFunction | None = function  # None in a worker, which has the parcel
        self._parcel: _Parcel | None = None
        self._state = ""  # the hash in its identity, if that has one
        name = getattr(function, "__qualname__", type(function).__qualname__)
        self.identity: str | None = f"{name} {settings.version}"
        if not settings.version:
            state = FunctionState(function)
            self._state = _began_as.get(state.digest, "" if state.live else state.digest)
            self.identity = _identity(function, name, self._state, state.modules, settings)
        if self.identity and settings.files:
            self.identity += f" {digest(*map(content_digest, listed_paths(settings.files, Path.cwd())))}"

    def run(self, design: Designs, years: Years) -> Run:
        function = _unpack(self._parcel) if self._function is None else self._function
        try:
            reply = function(request(self.plant, design, years))
        except Exception as error:
            return failed(f"raised {type(error).__name__}: {error!s:.2000}")
        return checked_run(reply if isinstance(reply, Mapping) else {"makespans": reply}, years)

    @contextmanager
    def watch(self) -> Iterator[Callable[[bool], None]]:
        """What its own calls change in it does not make it another simulator."""
        before = FunctionState(self._function).digest if self._state else ""
        try:
            yield lambda worked: None
        finally:
            if before and _began_as.get(before, before) == self._state:
                _began_as[FunctionState(self._function).digest or before] = self._state
            if self._function is not None:
                self._parcel = None  # the next batch sends it as it is then

    def stop(self) -> None:
        """A callable ends with the process that runs it."""

    def __getstate__(self) -> dict[str, Any]:
        if self._parcel is None:
            self._parcel = _pack(self._function)
        return vars(self) | {"_function": None}


def _identity(
    function: UserFunction, name: str, state: str, modules: set[str], settings: EvaluatorSettings
) -> str | None:
    if not state:
        return None
    files = _files_of(modules)
    strict = f"{name} {digest(state, sorted(map(content_digest, files)))}"
    if not settings.store or settings.files or not (store := Store(settings.store)).path.exists():
        return strict
    as_written = all(map(is_as_written, modules - {"__main__"}))
    own_file = getattr(inspect.getmodule(function), "__file__", None)
    others = files - {Path(own_file or "").absolute()}
    return identity_in(store, loose_identity(function, name), strict, others, as_written)


def _files_of(modules: set[str]) -> set[Path]:
    """With those of the local modules that they import."""
    files: set[Path] = set()
    for name in modules:
        file = Path(sys.modules[name].__file__ or "").absolute()
        depth = name.count(".") + (file.stem == "__init__")
        files.update(with_imports([file], file.parents[min(depth, len(file.parents) - 1)]))
    return files


def _pack(function: Any) -> _Parcel:
    state, pickles = FunctionState(function), []
    registered = cloudpickle.list_registry_pickle_by_value()
    for copied in () if state.live else ([], [sys.modules[name] for name in state.modules - registered]):
        for module in copied:
            cloudpickle.register_pickle_by_value(module)
        with suppress(Exception):  # the worker then reports that no copy arrived
            pickles.append(pickled(function))
        for module in copied:
            cloudpickle.unregister_pickle_by_value(module)
    return _Parcel(pickles, state.digest, state.modules)


def _unpack(parcel: _Parcel | None) -> UserFunction:
    """A worker imports modules afresh, without the settings that were changed since. So it checks."""
    assert parcel
    if known := _unpacked.get(parcel.digest):
        return known
    for copy in parcel.pickles:
        with suppress(Exception):
            function: UserFunction = cloudpickle.loads(copy)
            if FunctionState(function, parcel.modules).digest == parcel.digest:
                _unpacked.clear()
                _unpacked[parcel.digest] = function
                return function
    raise CannotBeSentError("it holds a connection, or other state that cannot be copied")
