import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from batchplant import optimize
from batchplant.errors import InputError
from batchplant.evaluators.stress import simulate_design
from batchplant.parallel import disconnect, parallel_map
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from tests.simulated import QUICK, line, program, sized, vessel, wait_for

PLANT = line(vessel("a", 10), vessel("b", 3), demand_sd=50, time_cv=0.2)
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_cluster(folder, count):
    """A real scheduler and workers, started as users start them. Yields its address and the workers."""
    pytest.importorskip("distributed")
    processes, file = [], folder / "scheduler.json"

    def start(*arguments, **variables):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)} | variables
        processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(count):
            start("worker", address, "--nthreads", "1", "--no-nanny", ON_A_WORKER="yes")
        yield address, processes[1:]
    finally:
        disconnect()
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize(("workers", "threads"), [(1, False), (2, False), (3, True)])
def test_results_come_in_order_and_each_is_reported_once(workers, threads):
    def work(item):
        time.sleep(0.05 * (item == 0))
        return item * item

    seen = []
    cluster, note = ClusterSettings(workers=workers), lambda *pair: seen.append(pair)
    results = list(parallel_map(work, range(6), cluster, "Squares", on_result=note, threads=threads))
    assert results == [0, 1, 4, 9, 16, 25]
    assert sorted(seen) == list(enumerate(results))


def test_a_cluster_that_loses_a_worker_gives_the_result_of_a_local_run(tmp_path):
    calls = tmp_path / "calls"
    ending = f"""
if os.environ.get("ON_A_WORKER"):
    with open({str(calls)!r}, "a") as file:
        print(os.getppid(), file=file)
    workers = open({str(calls)!r}).read().split()
    if len(workers) > 15 and len(set(workers)) == 2:
        try:
            os.mkdir({str(tmp_path / "killed")!r})
            os.kill(os.getppid(), 9)
        except FileExistsError:
            pass
print(json.dumps(reply))"""
    simulator = {"command": program(tmp_path, ending), "store": None, "confirmation": 400}

    def search(**cluster):
        return optimize(
            PLANT, evaluator="command", budget=40, params=QUICK | {"simulator": simulator, "cluster": cluster}
        )

    def rating(**cluster):
        return simulate_design(
            PLANT, sized(PLANT, 12, 12), settings=EvaluatorSettings(), cluster=ClusterSettings(**cluster)
        )

    with dask_cluster(tmp_path, 2) as (address, workers):
        settings, pids = ClusterSettings(scheduler=address), {worker.pid for worker in workers}
        wait_for(lambda: set(parallel_map(lambda _: os.getpid(), range(8), settings, "Waiting")) == pids)
        remote = search(scheduler=address)
        assert sorted(worker.poll() is None for worker in workers) == [False, True]
        assert rating(scheduler=address) == rating(workers=1)
    for local in (search(workers=1), search(workers=3)):
        assert (local.design, local.service_level) == (remote.design, remote.service_level)
        assert local.exact_evaluations == remote.exact_evaluations
    assert remote.feasible
    assert len(np.loadtxt(calls)) > remote.exact_evaluations


def test_a_cluster_without_workers_is_reported(tmp_path):
    with dask_cluster(tmp_path, 0) as (address, _), pytest.raises(InputError, match="dask worker"):
        list(parallel_map(abs, [1], ClusterSettings(scheduler=address, wait=3), "Nothing"))


def test_an_address_without_a_scheduler_is_reported():
    pytest.importorskip("distributed")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        cluster = ClusterSettings(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}", wait=0.5)
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(parallel_map(abs, [1], cluster, "Nothing"))
