"""Nothing that batchplant starts is left running."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from batchplant import processes
from batchplant.plant.design import Designs
from tests.helpers import ROOT
from tests.simulated import line, program, replicated, sized, vessel, wait_for

pytestmark = pytest.mark.skipif(os.name == "nt", reason="signals and sessions")

PLANT = line(vessel("a", 10), demand_sd=50)
DESIGN = Designs.of(PLANT, sized(PLANT, 20))
NAP = 60
"""Seconds that a process lives if nothing ends it."""


def wrapper(folder, ending, options=""):
    """A simulator that starts a solver, and notes both their ids."""
    start = f"""import subprocess
solver = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep({NAP})"], {options})
print(os.getpid(), solver.pid, file=open({str(folder / "pids")!r}, "a"), flush=True)
"""
    return program(folder, start + ending)


def noted(folder):
    return [int(pid) for pid in (folder / "pids").read_text().split()] if (folder / "pids").exists() else []


def survivors(pids):
    """Those that still run after a generous wait."""
    found = []
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(pid)
            for _ in range(10 * NAP // 3):
                if process.status() == psutil.STATUS_ZOMBIE:
                    break
                with suppress(psutil.TimeoutExpired):
                    process.wait(0.1)
            else:
                found.append(pid)
                process.kill()
    return found


def run_script(text):
    return subprocess.Popen([sys.executable, "-c", f"from tests.test_processes import *\n{text}"], cwd=ROOT)


@pytest.mark.parametrize("options", ["", "start_new_session=True", "env={}"])
def test_a_crashed_wrappers_children_are_ended(tmp_path, options):
    replicated(PLANT, "command", command=wrapper(tmp_path, "sys.exit(1)", options)).rate(DESIGN)
    assert len(noted(tmp_path)) == 2 and not survivors(noted(tmp_path))


def test_a_time_out_ends_grandchildren_without_process_groups_as_on_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "WINDOWS", True)
    monkeypatch.delattr(os, "killpg")
    replicated(PLANT, "command", command=wrapper(tmp_path, f"time.sleep({NAP})"), timeout=3).rate(DESIGN)
    assert len(noted(tmp_path)) == 2 and not survivors(noted(tmp_path))


def test_a_server_that_a_good_call_started_outlives_another_calls_failure(tmp_path):
    command = wrapper(tmp_path, "assert size == 20; print(json.dumps(reply))")
    replicated(PLANT, "command", command=command).rate(Designs.of(PLANT, sized(PLANT, 20), sized(PLANT, 10)))
    server, other = noted(tmp_path)[1::2]
    assert not survivors([other])
    assert psutil.Process(server).status() != psutil.STATUS_ZOMBIE
    psutil.Process(server).kill()


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL", None])
def test_simulators_end_with_batchplant(tmp_path, name):
    command = wrapper(tmp_path, f"time.sleep({NAP})" if name else "print(json.dumps(reply))")
    with run_script(
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        f"replicated(PLANT, 'command', command={command!r}).rate(DESIGN)"
    ) as run:
        wait_for(lambda: len(noted(tmp_path)) == 2)
        if name:
            run.send_signal(getattr(signal, name))
    assert not survivors(noted(tmp_path))


def test_local_workers_end_with_batchplant(tmp_path):
    with run_script(f"""
import time
from batchplant.parallel import ClusterSettings, parallel_map
def work(item):
    print(os.getpid(), file=open({str(tmp_path / "pids")!r}, "a"), flush=True)
    time.sleep(NAP)
list(parallel_map(work, range(2), ClusterSettings(workers=2), "Napping"))
""") as run:
        wait_for(lambda: len(noted(tmp_path)) == 2)
        run.terminate()
    assert not survivors(noted(tmp_path))
