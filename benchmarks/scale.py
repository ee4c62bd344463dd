"""Time and memory of the whole default `dvc repro`, and of searches that are ten times as large."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import psutil

from batchplant.files.atomic import write_json
from batchplant.files.plants import save_plant
from batchplant.study.create import create_study
from benchmarks.common import arguments, show, verdict
from benchmarks.generated import generated_plant
from benchmarks.references import EXAMPLES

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
    create_study(folder, EXAMPLES / "protein.yaml", EXAMPLES.parent / "networks" / "kondili.yaml")
    for name in ("first run, which compiles", "later run"):
        command = [sys.executable, "-m", "dvc", "repro", "--force"]
        seconds, peak = measure(command, folder, NUMBA_CACHE_DIR=str(folder / ".compiled"))
        rows.append([name, f"{seconds:.0f}", f"{peak:,.0f}", verdict(seconds <= 240 and peak <= 2000)])
    show("Every stage of the default `dvc repro`", ["Run", "Seconds", "MB", "Target 240 s, 2 GB"], rows)


def search(folder: Path, products: int, **params: object) -> tuple[float, float]:
    save_plant(generated_plant(0, products, 12), folder / "plant.json")
    write_json(folder / "params.json", params)
    return measure([sys.executable, "-c", SEARCH], folder)


def growth(folder: Path, products: int) -> None:
    search(folder, 2, budget=100)  # compiles
    usual = search(folder, products)
    larger = {
        "30,000 samples": search(folder, products, sample={"designs": 30_000}, budget=100_000),
        f"{10 * products} products": search(folder, 10 * products),
    }
    rows = [[f"3,000 samples, {products} products", f"{usual[0]:.0f}", f"{usual[1]:,.0f}", "", "", ""]]
    for name, (seconds, peak) in larger.items():
        slower, fuller = seconds / usual[0], peak / usual[1]
        figures = [f"{seconds:.0f}", f"{peak:,.0f}", f"{slower:.1f}", f"{fuller:.1f}"]
        rows.append([name, *figures, verdict(slower <= 12 and fuller <= 10)])
    show("A search on 12 stages", ["Size", "Seconds", "MB", "Time", "Memory", "Target 12, 10"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    quick = arguments(__doc__, argv).quick
    with tempfile.TemporaryDirectory() as folder:
        if not quick:
            pipeline(Path(folder) / "study")
        growth(Path(folder), 3 if quick else 20)


if __name__ == "__main__":
    main()
