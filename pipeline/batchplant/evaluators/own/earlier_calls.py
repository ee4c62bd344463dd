"""Calls that are stored under a looser identity, which leaves out imported files and a module's settings.

The first release stored all calls so. They are taken for those of one state of the simulator: the first
that asks for them, unless there is a sign that it is not the one that made them.
"""

import ast
import hashlib
import inspect
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from batchplant.evaluators.own.sources import content_digest, digest
from batchplant.evaluators.store import Store
from batchplant.progress import log


def identity_in(store: Store, loose: str, strict: str, files: Iterable[Path], as_written: bool = True) -> str:
    """The identity under which a simulator's calls are stored.

    Args:
        store: The store.
        loose: The simulator's looser identity.
        strict: Its full identity.
        files: Those that only `strict` covers. One that is newer than the store was edited after the calls.
        as_written: False if a setting differs from what its file says.
    """
    if not store.path.exists():
        return strict
    last_stored = store.path.stat().st_mtime
    if loose not in store.evaluators():
        return strict
    if (owner := store.owner_of(loose)) is None:
        unchanged = as_written and all(file.stat().st_mtime <= last_stored for file in files)
        owner = strict if unchanged else ""
        store.set_owner(loose, owner)
        if unchanged:
            log.warning(
                "Earlier calls of the simulator are used, which were stored without its imported files and "
                "run-time settings. If those were different then, change simulator.version."
            )
    return loose if owner == strict else strict


def loose_identity(function: Any, name: str) -> str:
    """A function's name, with a hash of its pickle and its own file. Empty if it has no pickle."""
    try:
        pickle = hashlib.sha256(cloudpickle.dumps(function)).hexdigest()
    except Exception:
        return ""
    inner = getattr(function, "func", function)
    module = inspect.getmodule(inner if inspect.isroutine(inner) else type(inner))
    return f"{name} {digest(pickle, content_digest(getattr(module, '__file__', None) or ''))}"


def is_as_written(module_name: str) -> bool:
    """Whether the constants of an imported module still have the values that its file gives them."""
    module, written = sys.modules[module_name], {}
    with suppress(OSError, SyntaxError, ValueError):
        for statement in ast.parse(Path(module.__file__ or "").read_bytes()).body:
            if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
                with suppress(ValueError, TypeError):
                    written[ast.unparse(target)] = repr(ast.literal_eval(statement.value))
    return all(repr(vars(module)[name]) == value for name, value in written.items() if name in vars(module))
