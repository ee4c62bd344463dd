"""Programs that batchplant starts, and the rule that none of them is left running.

Each call puts a mark in its program's environment, which that program's children inherit. The mark finds them
on any system, even after their parent has crashed. No handler runs when batchplant itself is killed, so this
file also runs as a small guard process, which waits for that. It therefore imports nothing of the package.
"""

import atexit
import itertools
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import IO, Any

WINDOWS = os.name == "nt"
SWEEPS = 5
"""A program may start another while it is being ended, so the search is repeated, at most this often."""

_call_numbers = itertools.count()
_one_guard = threading.Lock()


class Call:
    """One run of a program, without a shell."""

    def __init__(self, words: Sequence[str], folder: str | None, streams: Sequence[IO[bytes]]) -> None:
        """`streams` are the files for its standard input, output and error."""
        with _one_guard:
            self._guard = _guard_of(os.getpid())
        self._number = str(next(_call_numbers))
        self._process = subprocess.Popen(
            words,
            stdin=streams[0],
            stdout=streams[1],
            stderr=streams[2],
            cwd=folder,
            env=os.environ | {self._guard.mark: self._number},
            start_new_session=True,
        )
        self._guard.tell(f"started {self._process.pid}")

    def wait(self, timeout: float) -> int:
        """Its exit code. What a good call leaves running, such as a server, may serve the next calls."""
        try:
            return self._process.wait(timeout)
        finally:
            if self._process.returncode != 0:
                self.end()
            self._guard.tell(f"ended {self._process.pid}")

    def end(self) -> None:
        """End the program and all that it started."""
        _end_marked(self._guard.mark, self._guard.began, self._number)
        _end_group(self._process.pid)
        self._process.kill()
        self._process.wait()


class _Guard:
    """The guard process. Its input closes when this process ends, however that happens."""

    def __init__(self) -> None:
        import psutil

        self.began = psutil.Process().create_time()  # no older process can bear the mark
        self.mark = f"BATCHPLANT_CALL_{uuid.uuid4().hex.upper()}"
        # Away from the terminal, so that Ctrl-C or a closed window does not end the guard first.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, self.mark, str(self.began)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **apart,
        )
        atexit.register(self._close)

    def tell(self, line: str) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # a call does not fail for want of a guard
            self._process.stdin.write(f"{line}\n".encode())

    def _close(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=5)


@cache
def _guard_of(pid: int) -> _Guard:
    return _Guard()


def _keep_guard(mark: str, began: float) -> None:
    import psutil  # noqa: F401 (now, so that no time is lost when it is needed)

    under_way: set[str] = set()
    for line in sys.stdin:
        event, pid = line.split()
        under_way = under_way | {pid} if event == "started" else under_way - {pid}
    _end_marked(mark, began)
    for pid in under_way:
        _end_group(int(pid))


def _end_group(leader: int) -> None:
    """This reaches children that were given another environment. Windows has no such groups."""
    if not WINDOWS:
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _end_marked(mark: str, began: float, number: str | None = None) -> None:
    """End the processes of the call with that number, or of all calls."""
    import psutil

    ended: set[int] = set()
    for _ in range(SWEEPS):
        found = []
        for pid in set(psutil.pids()) - ended:
            with suppress(psutil.Error, OSError):  # it has gone, or is someone else's
                process = psutil.Process(pid)
                own = process.environ().get(mark) if process.create_time() >= began else None
                if own is not None and number in (None, own):
                    found += [process, *process.children(recursive=True)]
        if not found:
            return
        for process in found:
            ended.add(process.pid)
            with suppress(psutil.Error):
                process.kill()


@cache
def end_with(pid: int) -> None:
    """End this process soon after the one that it works for."""
    import psutil

    def wait_and_end() -> None:
        with suppress(psutil.NoSuchProcess):
            employer = psutil.Process(pid)
            while employer.is_running() and employer.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    if pid != os.getpid():
        threading.Thread(target=wait_and_end, daemon=True).start()


if __name__ == "__main__":
    _keep_guard(sys.argv[1], float(sys.argv[2]))
