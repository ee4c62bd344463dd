"""Hashes of a simulator's files, and the local modules that a Python script imports."""

import ast
import hashlib
import json
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from batchplant.errors import InputError

PASSED_OVER = (".", "~$", "__pycache__")
RESULTS = ("runs", "reports", "models/initial", "models/final", "models/region")
"""The folders that the stages of a study write."""


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def content_digest(path: str | Path) -> str:
    """A hash of a file, or of all files in a folder. It is empty if there is nothing to read."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        if inside := sorted(files_in(path)):
            return digest([(file.relative_to(path).as_posix(), content_digest(file)) for file in inside])
    return ""


def files_in(folder: str | Path) -> Iterator[Path]:
    """The files in and below a folder, but for hidden ones, locks, caches and a study's results."""
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(PASSED_OVER)]
        if _holds_results(Path(parent).absolute()):
            folders.clear()
        else:
            files = (Path(parent, name) for name in names if not name.startswith(PASSED_OVER))
            yield from filter(os.path.isfile, files)


def _holds_results(folder: Path) -> bool:
    studies = (folder.parents[name.count("/")] for name in RESULTS if folder.match(name))
    return any((study / "dvc.yaml").exists() for study in studies)


def listed_paths(names: Iterable[str], folder: Path) -> list[Path]:
    """The paths of the setting `simulator.files`."""
    for name in names:
        if not os.path.exists(folder / name):
            raise InputError(f'simulator.files: there is no file or folder "{name}" in {folder}')
        if folder.resolve().is_relative_to((folder / name).resolve()):
            raise InputError(
                f'simulator.files: "{name}" would include the results. Name the files, or a subfolder.'
            )
    return [folder / name for name in names]


def module_files(name: str, root: Path) -> list[Path]:
    """The files below `root` that importing the dotted name runs."""
    parts = [part for part in name.split(".") if part.isidentifier()]
    places = [root.joinpath(*parts[:count]) for count in range(1, len(parts) + 1)]
    files = [file for place in places for file in (place / "__init__.py", place.with_suffix(".py"))]
    return list(filter(os.path.isfile, files))


def with_imports(scripts: Iterable[Path], root: Path) -> list[Path]:
    """The scripts, and the files below `root` that they import, directly or through each other."""
    found = list(dict.fromkeys(scripts))
    for script in found:  # which grows
        for file in _imported_by(script, root):
            if file not in found:
                found.append(file)
    return found


def _imported_by(script: Path, root: Path) -> Iterator[Path]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(script.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError):  # running it will tell the user
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from module_files(alias.name, root)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(script.parents):
            start = script.parents[node.level - 1] if node.level else root
            for alias in node.names:
                yield from module_files(f"{node.module or ''}.{alias.name}", start)
