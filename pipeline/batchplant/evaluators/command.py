"""A user's simulator that is a program, which reads a request and writes a reply."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO

from batchplant.errors import InputError
from batchplant.evaluators.own.command_files import CommandFiles, find_program
from batchplant.evaluators.own.messages import checked_run, failed, find_reply, request
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import Years
from batchplant.processes import Call
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.kinds import OWN_SIMULATOR
from batchplant.simulation.simulator import Run

LONGEST_REPLY = 2**24
"""Bytes. Only the end of longer output is read."""

_under_way: dict[Call, int] = {}  # each call, and the id of the Command that began it


class Command:
    """Runs a program, without a shell, once for each design and block of years."""

    kind = OWN_SIMULATOR
    certain: bool | None = None
    external = True

    def __init__(self, plant: Plant, settings: EvaluatorSettings, *, local: bool = True) -> None:
        if not settings.command:
            raise InputError(
                "the evaluator is `command`, but none is named. Set simulator.command in params.yaml."
            )
        self.plant, self.words, self.timeout = plant, settings.command, settings.timeout
        self._folder = os.getcwd()
        if local and find_program(self.words[0], self._folder) is None:
            raise InputError(
                f'simulator.command: "{self.words[0]}" is no program that can be run from {self._folder}. '
                "Check its path, or put its interpreter before it, as in `python simulator.py`."
            )
        self._files = CommandFiles(settings, Path(self._folder))
        self.identity: str | None = self._files.identity

    def run(self, design: Designs, years: Years) -> Run:
        # Files, unlike pipes, cannot fill up or be held open by a process that the program leaves behind.
        with (
            tempfile.TemporaryFile() as given,
            tempfile.TemporaryFile() as out,
            tempfile.TemporaryFile() as err,
        ):
            given.write(json.dumps(request(self.plant, design, years)).encode() + b"\n")
            given.seek(0)
            if fault := self._call([given, out, err]):
                said = _end_of(err, 2000).strip() or _end_of(out, 2000).strip()
                return failed(f"{fault}\n{said}".strip())
            output = _end_of(out, LONGEST_REPLY)
        reply = find_reply(output)
        if reply is None:
            return failed(f"standard output holds no JSON object; it ends with {output.strip()[-200:]!r}")
        return checked_run(reply, years)

    def _call(self, streams: Sequence[IO[bytes]]) -> str:
        """What went wrong, if anything. A worker that lacks this folder uses its own."""
        folder = self._folder if os.path.isdir(self._folder) else os.getcwd()
        program = find_program(self.words[0], folder) or self.words[0]
        try:
            call = Call([program, *self.words[1:]], folder, streams)
        except (OSError, ValueError) as error:
            return f"could not be started: {error}"
        _under_way[call] = id(self)
        try:
            code = call.wait(self.timeout)
        except subprocess.TimeoutExpired:
            return f"timed out after {self.timeout:g} s"
        finally:
            del _under_way[call]
        if code < 0:
            return f"was killed by signal {-code}"
        return f"exited with code {code}" if code else ""

    def watch(self) -> AbstractContextManager[Callable[[bool], None]]:
        return self._files.watch()

    def stop(self) -> None:
        for call, owner in list(_under_way.items()):
            if owner == id(self):
                call.end()


def _end_of(file: IO[bytes], size: int) -> str:
    """Windows programs may write UTF-16, whose ASCII is every other byte."""
    file.seek(max(file.seek(0, os.SEEK_END) - size, 0))
    return file.read().replace(b"\0", b"").decode("utf-8-sig", errors="replace")
