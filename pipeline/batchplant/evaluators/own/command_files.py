"""Which files a command consists of, and so when it has become another simulator.

A command may also name files that it writes, such as its log. Those are told from its inputs by watching them
while it runs, and are noted beside the store for later runs.
"""

import json
import os
import re
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from batchplant import processes
from batchplant.errors import BatchplantError
from batchplant.evaluators.own.earlier_calls import identity_in
from batchplant.evaluators.own.sources import (
    content_digest,
    digest,
    files_in,
    listed_paths,
    module_files,
    with_imports,
)
from batchplant.evaluators.store import Store
from batchplant.files.atomic import write_json
from batchplant.progress import log
from batchplant.settings.evaluator import STORE, EvaluatorSettings

NOTES = "commands.json"
MOST_FILES = 1000
"""A folder with more is watched only if `simulator.files` lists it."""
SCRIPTS = (".py", ".m", ".jl", ".r", ".sh", ".bat", ".cmd", ".ps1", ".vbs", ".js", ".jar", ".exe", ".gms")
LOG = re.compile(r"(?<![a-z])log(s|file)?(?![a-z])", re.IGNORECASE)


class SimulatorChangedError(BatchplantError):
    """Going on would mix the results of two simulators."""


def find_program(name: str, folder: str | Path) -> str | None:
    """The full path of a command's first word, as the PATH gives it.

    Left to itself, Windows looks beside the running interpreter first, and so leaves a virtual environment.
    """
    found = shutil.which(os.path.join(folder, name) if os.path.dirname(name) else name)
    if name.lower().removesuffix(".exe") in ("python", "python3"):
        # Windows may have a stand-in that only opens its shop, or the interpreter that ours was made from.
        stand_in = "WindowsApps" in (found or "") or Path(found or "").parent == Path(sys.base_prefix)
        if found is None or (processes.WINDOWS and stand_in):
            return sys.executable
    return found and os.path.abspath(found)


@dataclass
class _Watched:
    path: Path
    counts_as: str  # its hash before the command wrote to it; empty if it was not there
    stamp: Any  # its size and time when it was last looked at
    is_log: bool  # by its name, or by that of its option
    is_input: bool  # for certain: a program, a script, or listed by the user
    written: bool = False  # by the command
    left_alone: bool = False  # by some call that worked

    @property
    def may_be_written(self) -> bool:
        """A file that was there before is the command's own only if all its calls write to it."""
        plausible = self.is_log or not self.counts_as or not self.left_alone or os.path.isdir(self.path)
        return plausible and not self.is_input


class CommandFiles:
    """`identity` changes with the command, its version and its files, but not with what it writes itself."""

    def __init__(self, settings: EvaluatorSettings, folder: Path) -> None:
        words = settings.command or []
        self._folder, self._command = folder, shlex.join(words)
        # The stages of a study must know the command as the same one, even if they store no results.
        home = settings.store or (STORE if (folder / "dvc.yaml").exists() else None)
        self._home = folder / home if home else None
        self._notes = self._all_notes().get(self._command, {})
        self._watched: dict[Path, _Watched] = {}

        listed = [self._add(path, is_input=True) for path in listed_paths(settings.files, folder)]
        program = find_program(words[0], folder)
        named = [self._add(Path(program), is_input=True).counts_as if program else ""]
        further: list[_Watched] = []
        for option, word in pairwise(words):
            own = [self._add(path, hint=_option_of(option, word)) for path in _paths_in(word, folder)]
            plain = (folder / word, folder / word.partition("=")[2])
            whole = [file for file in own if file.path in plain and not os.path.isdir(file.path)]
            named.append(next((file.counts_as for file in whole if file.counts_as), ""))
            further += [file for file in own if file not in whole]
        further += [self._add(path, is_input=True) for path in self._imported(words)]
        further = [file for file in further + listed if file.counts_as]

        self.identity = loose = f"{self._command} {digest(named, settings.version)}"
        if further:
            self.identity += f" {digest([(file.path.name, file.counts_as) for file in further])}"
        if further and self._home and not listed:
            inputs = [file.path for file in further if not file.written]
            self.identity = identity_in(Store(self._home), loose, self.identity, inputs)

    @contextmanager
    def watch(self) -> Iterator[Callable[[bool], None]]:
        """Wrap a batch of calls. Yields what to do before a result is kept, given whether the call worked."""
        untouched = set(self._watched)

        def check(worked: bool) -> None:
            for file in self._watched.values():
                if touched := self._touched(file):
                    untouched.discard(file.path)
                file.left_alone |= worked and file.path in untouched
                self._judge(file, touched)

        for file in self._watched.values():
            if self._touched(file) and not file.written:  # while no call was under way
                file.left_alone = True
                self._judge(file, touched=True)
        self._note_written(under_way=True)
        try:
            yield check
        finally:
            self._note_written(under_way=False)

    def _touched(self, file: _Watched) -> bool:
        before, file.stamp = file.stamp, _stamp(file.path)
        return bool(file.stamp != before)

    def _judge(self, file: _Watched, touched: bool) -> None:
        if file.may_be_written:
            if touched and not file.written and content_digest(file.path) != file.counts_as:
                file.written = True
                self._note_written(under_way=True)
        elif touched or file.written:
            file.written = False
            if content_digest(file.path) != file.counts_as:
                file.stamp = None  # so that it is found again if the caller goes on
                own = " If the simulator writes this file itself, delete it first." * (not file.is_input)
                raise SimulatorChangedError(
                    f"{file.path} changed while the simulator was in use, and results from before and after "
                    f"must not be mixed. Start the run again.{own}"
                )

    def _add(self, path: Path, *, hint: str = "", is_input: bool = False) -> _Watched:
        if path in self._watched:
            return self._watched[path]
        is_log = bool(LOG.search(f"{hint} {path.name}"))
        file = self._watched[path] = _Watched(path, "", _stamp(path), is_log, is_input)
        note = None if is_input else self._notes.get("written", {}).get(self._name(path))
        now = "" if note and is_log else content_digest(path)
        if note and (not now or note["left_as"] in (None, now)):
            file.counts_as, file.written = note["counts_as"], True
            if now and note["left_as"] is None:
                log.warning(
                    "The simulator writes to %s, and was stopped midway. If you have edited that file since, "
                    "change simulator.version.",
                    path,
                )
        else:
            file.counts_as = now
            file.is_input |= bool(now) and path.suffix.lower() in SCRIPTS
        return file

    def _imported(self, words: list[str]) -> list[Path]:
        """The local modules that the command's Python scripts import, or that it runs with `-m`."""
        scripts = [path for path in self._watched if path.suffix == ".py"]
        found = [file for script in scripts for file in with_imports([script], script.parent)[1:]]
        for option, word in pairwise(words):
            if option == "-m":
                found += with_imports(module_files(f"{word}.__main__", self._folder), self._folder)
        return found

    def _note_written(self, under_way: bool) -> None:
        """How the command left a file shows, in a later run, whether someone else has edited it."""
        written = {
            self._name(file.path): {
                "counts_as": file.counts_as,
                "left_as": None if under_way or file.is_log else content_digest(file.path),
            }
            for file in self._watched.values()
            if file.written
        }
        if written != self._notes.get("written", {}):
            self._notes["written"] = written
            self._save_notes()

    def _name(self, path: Path) -> str:
        return (path.relative_to(self._folder) if path.is_relative_to(self._folder) else path).as_posix()

    def _all_notes(self) -> dict[str, Any]:
        """Without them calls are repeated, and nothing worse."""
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads((self._home / NOTES).read_bytes())) if self._home else {}
        return {}

    def _save_notes(self) -> None:
        if self._home:
            Store(self._home).make_folder()
            write_json(self._home / NOTES, self._all_notes() | {self._command: self._notes})


def _option_of(before: str, word: str) -> str:
    """The option whose value a word is or holds."""
    if "=" in word:
        return word.partition("=")[0]
    return before if before.startswith("-") else ""


def _paths_in(word: str, folder: Path) -> list[Path]:
    """What a word may name: as a whole, as in `--model=FILE`, `-mFILE` or `/m:FILE`, or in a shell line."""
    value = re.sub(r"^(/\w+:|-\w|@)", "", word)
    names = [word, word.partition("=")[2], value, *re.split(r"""[\s,;=<>|&"']+""", value)]
    paths = dict.fromkeys(folder / name for name in names if name and "\0" not in name)
    return [path for path in paths if not os.path.isdir(path) or _is_small_subfolder(path, folder)]


def _is_small_subfolder(path: Path, folder: Path) -> bool:
    inside = folder.resolve() in path.resolve().parents
    return inside and next(islice(files_in(path), MOST_FILES, None), None) is None


def _stamp(path: Path) -> Any:
    try:
        files = sorted(files_in(path)) if path.is_dir() else [path]
        return [(file, (status := file.stat()).st_mtime_ns, status.st_size) for file in files]
    except (OSError, ValueError):
        return []
