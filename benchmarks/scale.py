"""Time and memory of the whole default `dvc repro`, and of searches that are ten times as large."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import psutil

from batchplant.files.atomic import write_json
from batchplant.files.plants import save_plant
from batchplant.search.budget import MOST_IN_ROUNDS
from batchplant.settings.evaluator import STORE
from batchplant.study.create import create_study
from benchmarks.common import arguments, show
from benchmarks.generated import generated_plant
from benchmarks.references import EXAMPLES
from benchmarks.simulation import with_chance

STAGES = 8
SEARCH = "import batchplant; batchplant.optimize('plant.json', params='params.json').models"


def measure(command: list[str], folder: Path, **environment: str) -> tuple[float, float]:
    """Wall seconds, and the peak of the megabytes that the process and its children hold together."""
    began, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen(command, cwd=folder, env=os.environ | environment, **quiet)
    while process.poll() is None:
        try:
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
        except psutil.Error:  # one of them has just ended
            continue
        time.sleep(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - began, peak / 1e6


def pipeline(folder: Path) -> None:
    rows = []
    create_study(folder, EXAMPLES / "protein-site.yaml")
    for name in ("first run, which compiles", "later run"):
        shutil.rmtree(folder / STORE, ignore_errors=True)  # or it would simulate nothing
        command = [sys.executable, "-m", "dvc", "repro", "--force"]
        seconds, peak = measure(command, folder, NUMBA_CACHE_DIR=str(folder / ".compiled"))
        rows.append([name, f"{seconds:.0f}", f"{peak:,.0f}"])
    show("Every stage of the default `dvc repro`", ["Run", "Seconds", "MB"], rows)


def search(folder: Path, products: int, sample: int) -> tuple[float, float]:
    """On the simulation, with the same rounds whatever the sample."""
    save_plant(with_chance(generated_plant(0, products, STAGES)), folder / "plant.json")
    own = {"evaluator": "simulation", "budget": sample + MOST_IN_ROUNDS, "sample": {"designs": sample}}
    own |= {"refine": {"rounds": 19}}  # a large budget would get fewer
    write_json(folder / "params.json", own | {"simulator": {"store": None}, "certify": {"time_limit": 1}})
    return measure([sys.executable, "-c", SEARCH], folder)


def growth(folder: Path, products: int, sample: int) -> None:
    sizes = [(products, sample), (products, 10 * sample), (10 * products, sample)]
    runs = [search(folder, *size) for size in sizes]
    rows = [
        [*size, f"{seconds:.0f}", f"{peak:,.0f}", f"{seconds / runs[0][0]:.1f}", f"{peak / runs[0][1]:.1f}"]
        for size, (seconds, peak) in zip(sizes, runs, strict=True)
    ]
    header = ["Products", "Sample", "Seconds", "MB", "Times the time", "Times the memory"]
    show(f"A search on the simulation, on {STAGES} stages", header, rows)


def main(argv: Sequence[str] | None = None) -> None:
    quick = arguments(__doc__, argv).quick
    with tempfile.TemporaryDirectory() as folder:
        if not quick:
            pipeline(Path(folder) / "study")
        growth(Path(folder), 2, 30 if quick else 300)


if __name__ == "__main__":
    main()
