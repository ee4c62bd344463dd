"""A user's simulator: a program that reads a request and writes a reply, or a Python callable."""

import hashlib
import inspect
import json
import os
import shlex
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import IO, Any

import numpy as np

from batchplant.errors import InputError, suggest
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.simulation.simulator import Run
from batchplant.simulation.years import Years

UserFunction = Callable[[dict[str, Any]], Any]

REPLY_KEYS = ("format", "makespans", "cost", "operating_costs", "error")
LONGEST_REPLY = 2**24
"""Bytes. Only the end of longer output is read."""

_under_way: dict[subprocess.Popen[bytes], int] = {}  # each process, and the id of the Command that began it


def request(plant: Plant, design: Designs, years: Years) -> dict[str, Any]:
    return {
        "format": 1,
        "seed": years.seed,
        "design": design.design(plant).model_dump(),
        "demands": [dict(zip(plant.products, row, strict=True)) for row in years.demand.tolist()],
        "plant": plant.model_dump(),
    }


def read_reply(reply: Any, count: int) -> Run:
    """The run in a reply, or a failed run that says what is wrong with it."""
    if not isinstance(reply, Mapping):
        return _failed(f'the reply must be an object with "makespans", got {reply!r:.80}')
    if reply.get("error"):
        return _failed(f"the simulator reports: {reply['error']!s:.2000}")
    if reply.get("format", 1) != 1:
        return _failed(f"the reply's format must be 1, got {reply['format']!r:.80}")
    for key in reply:
        if key not in REPLY_KEYS:
            return _failed(f'the reply has an unknown key "{key!s:.80}". {suggest(str(key), REPLY_KEYS)}')
    lists = {"makespans": reply.get("makespans")}
    if reply.get("operating_costs") is not None:
        lists["operating_costs"] = reply["operating_costs"]
    for key, values in lists.items():
        if fault := _list_fault(key, values, count):
            return _failed(fault)
    cost = reply.get("cost")
    if cost is not None and not (_is_amount(cost) and cost > 0):
        return _failed(f"the cost must be a finite number above 0, got {cost!r:.80}")
    arrays = {key: np.array(values, dtype=float) for key, values in lists.items()}
    return Run(
        arrays["makespans"],
        None if cost is None else float(cost),
        operating_costs=arrays.get("operating_costs"),
    )


def _list_fault(key: str, values: Any, count: int) -> str:
    """What is wrong with a list that must hold one amount for each demand."""
    if to_list := getattr(values, "tolist", None):
        values = to_list()
    if not isinstance(values, list | tuple) or len(values) != count:
        got = len(values) if isinstance(values, list | tuple) else f"{values!r:.80}"
        return f'"{key}" must list {count} numbers, one for each of the demands, got {got}'
    kind = "a makespan" if key == "makespans" else "an operating cost"
    wrong = [value for value in values if not _is_amount(value)]
    return f"{kind} must be a finite number, 0 or more, got {wrong[0]!r:.80}" if wrong else ""


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(0 <= value < 1e100)  # type: ignore[operator]


def _failed(error: str) -> Run:
    return Run(None, error=error.encode(errors="replace").decode())


def _checked(reply: Any, years: Years) -> Run:
    run = read_reply(reply, len(years.demand))
    if run.makespans is not None and years.demand.any() and not run.makespans.any():
        return _failed("every makespan is 0")
    return run


class Command:
    """Runs a program, without a shell, once for each design and block of years."""

    name = "command"
    certain: bool | None = None
    external = True

    def __init__(self, plant: Plant, settings: EvaluatorSettings, *, local: bool = True) -> None:
        if not settings.command:
            raise InputError(
                "the evaluator is `command`, but none is named. Set simulator.command in params.yaml."
            )
        self.plant, self.words, self.timeout = plant, settings.command, settings.timeout
        program = shutil.which(self.words[0])
        if local and program is None:
            raise InputError(
                f'simulator.command: "{self.words[0]}" is no program that can be run from {Path.cwd()}. '
                "Check its path, or put its interpreter before it, as in `python simulator.py`."
            )
        files = [_file_digest(word) for word in (program or "", *self.words[1:])]
        self.identity: str | None = f"{shlex.join(self.words)} {_digest(files, settings.version)}"
        self._folder = os.getcwd()

    def run(self, design: Designs, years: Years) -> Run:
        # Files, unlike pipes, cannot fill up or be held open by a process that the program leaves behind.
        with (
            tempfile.TemporaryFile() as given,
            tempfile.TemporaryFile() as out,
            tempfile.TemporaryFile() as err,
        ):
            given.write(json.dumps(request(self.plant, design, years)).encode() + b"\n")
            given.seek(0)
            if fault := self._call(given, out, err):
                said = _end_of(err, 2000).strip() or _end_of(out, 2000).strip()
                return _failed(f"{fault}\n{said}".strip())
            output = _end_of(out, LONGEST_REPLY)
        reply = _find_reply(output)
        if reply is None:
            return _failed(f"standard output holds no JSON object; it ends with {output.strip()[-200:]!r}")
        return _checked(reply, years)

    def _call(self, given: IO[bytes], out: IO[bytes], err: IO[bytes]) -> str:
        """What went wrong, if anything. A worker that lacks this folder uses its own."""
        folder = self._folder if os.path.isdir(self._folder) else None
        try:
            process = subprocess.Popen(
                self.words, stdin=given, stdout=out, stderr=err, cwd=folder, start_new_session=True
            )
        except (OSError, ValueError) as error:
            return f"could not be started: {error}"
        _under_way[process] = id(self)
        try:
            code = process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            return f"timed out after {self.timeout:g} s"
        finally:
            _end(process)
            del _under_way[process]
        return (
            "" if code == 0 else f"exited with code {code}" if code > 0 else f"was killed by signal {-code}"
        )

    def stop(self) -> None:
        for process, owner in list(_under_way.items()):
            if owner == id(self):
                _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    """End a process that still runs, and those that it started."""
    if process.poll() is None:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
        process.wait()


def _end_of(file: IO[bytes], size: int) -> str:
    """Windows programs may write UTF-16, whose ASCII is every other byte."""
    file.seek(max(file.seek(0, os.SEEK_END) - size, 0))
    return file.read().replace(b"\0", b"").decode("utf-8-sig", errors="replace")


def _find_reply(output: str) -> Any:
    """The last JSON object with a key of a reply, or else the last of all. Simulators like to print logs."""
    decoder, other, start = json.JSONDecoder(), None, len(output)
    for _ in range(1000):
        if (start := output.rfind("{", 0, start)) < 0:
            break
        with suppress(ValueError, RecursionError):
            found = decoder.raw_decode(output, start)[0]
            if "makespans" in found or found.get("error"):
                return found
            other = other or found
    return other


class Function:
    """Calls a Python callable with the request as a dict. It returns the reply, or just the makespans."""

    name = "command"
    certain: bool | None = None
    external = False

    def __init__(self, plant: Plant, function: UserFunction, settings: EvaluatorSettings) -> None:
        self.plant, self.function = plant, function
        self.identity = _function_identity(function, settings.version)

    def run(self, design: Designs, years: Years) -> Run:
        try:
            reply = self.function(request(self.plant, design, years))
        except Exception as error:
            return _failed(f"raised {type(error).__name__}: {error!s:.2000}")
        return _checked(reply if isinstance(reply, Mapping) else {"makespans": reply}, years)

    def stop(self) -> None:
        """A callable ends with the process that runs it."""


def _function_identity(function: UserFunction, version: str) -> str | None:
    """Its name and `version` or, without one, its code, the values it closes over and its file."""
    import cloudpickle

    name = getattr(function, "__qualname__", type(function).__qualname__)
    if version:
        return f"{name} {version}"
    try:
        state = hashlib.sha256(cloudpickle.dumps(function)).hexdigest()
    except Exception:  # it holds a connection, a lock or the like
        return None
    inner = getattr(function, "func", function)
    module = inspect.getmodule(inner if inspect.isroutine(inner) else type(inner))
    return f"{name} {_digest(state, _file_digest(getattr(module, '__file__', None) or ''))}"


def _file_digest(word: str) -> str:
    """A hash of the file that a word of the command names, alone or as in `--model=FILE`."""
    for name in (word, word.partition("=")[2]):
        with suppress(OSError, ValueError):
            if os.path.isfile(name):
                with open(name, "rb") as file:
                    return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]
