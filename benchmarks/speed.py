"""Designs rated in a second against plain NumPy, and the time that the command takes to start."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings
from batchplant.files.plants import load_plant
from batchplant.search.loop import Loop
from benchmarks.common import arguments, show
from benchmarks.plain_evaluator import plain_rate
from benchmarks.references import EXAMPLES

DESIGNS = 10_000
PROTEIN = EXAMPLES / "protein.yaml"


def least_times(
    tasks: Sequence[Callable[[], object]], repeats: int, clock: Callable[[], float]
) -> np.ndarray:
    """The tasks take turns, so that each meets the same load on the machine."""
    seconds = np.empty((repeats, len(tasks)))
    for repeat, k in np.ndindex(seconds.shape):
        began = clock()
        tasks[k]()
        seconds[repeat, k] = clock() - began
    return seconds.min(axis=0)


def rating(repeats: int) -> None:
    protein, rows = load_plant(PROTEIN), []
    variant = protein.replace(storage={"rule": "max", "max_batch_ratio": protein.storage.max_batch_ratio})
    for name, plant in (("protein", protein), ("protein, `max` rule", variant)):
        equations = Equations(plant)
        settings = load_settings({"budget": 2 * DESIGNS, "sample": {"designs": DESIGNS, "draws": 1}})
        designs = Loop(equations, settings).sample().designs.with_batches(None)
        ours, (cost, makespan, _, _) = equations.rate(designs), plain_rate(plant.arrays, designs)
        np.testing.assert_allclose([cost, makespan], [ours.cost, ours.makespan], rtol=1e-5)
        tasks = [partial(equations.rate, designs), partial(plain_rate, plant.arrays, designs)]
        own, plain = least_times(tasks, repeats, time.process_time) * 1e6 / DESIGNS
        rows.append([name, f"{own:.2f}", f"{plain:.2f}", f"{plain / own:.1f}"])
    show("Microseconds to rate a design", ["Plant", "Ours", "Plain NumPy", "Ratio"], rows)


def start_up(repeats: int) -> None:
    design = EXAMPLES.parent / "designs" / "protein.json"
    commands = [
        ["-c", "import numpy"],
        ["-m", "batchplant", "--help"],
        ["-m", "batchplant", "evaluate", PROTEIN, design],
    ]
    tasks = [
        partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True)
        for words in commands
    ]
    base, *seconds = least_times(tasks, repeats, time.perf_counter)
    rows = [
        [name, f"{own:.3f}", f"{own / base:.1f}"]
        for name, own in zip(("--help", "evaluate"), seconds, strict=True)
    ]
    show(
        f"Start-up, against {base:.3f} s for Python and NumPy",
        ["Command", "Seconds", "Ratio"],
        rows,
    )


def main(argv: Sequence[str] | None = None) -> None:
    repeats = 5 if arguments(__doc__, argv).quick else 25
    rating(repeats)
    start_up(repeats)


if __name__ == "__main__":
    main()
