"""The papers' claims on the protein plant: the median gaps of the rivals, and the time of their preset.

`python -m benchmarks.rivals [--quick] [--plants DIR]` reads protein.yaml from DIR, if it is there. Times are
CPU seconds.
"""

import time

import numpy as np

from batchplant.baselines.methods import run_method
from batchplant.files.params import load_settings
from batchplant.terminal import columns
from benchmarks.common import arguments
from benchmarks.references import EXAMPLES, plants_in, reference

CLAIMED_GAPS = {"ga": 0.005, "nsga2": 0.005, "pso": 0.10}
CLAIMED_SECONDS = 1.0


def measure(plant, method, seeds, **rivals):
    """A row of the table, and the median time."""
    least, runs = reference(plant)["cost"], []
    for seed in range(seeds):
        began = time.process_time()
        outcome = run_method(method, plant, load_settings({"seed": seed, "rivals": rivals}))
        gap = outcome.rating.cost[0] / least - 1 if outcome.rating.feasible[0] else np.inf
        runs.append((gap, outcome.evaluations, time.process_time() - began))
    (gap, evaluations, seconds), worst = np.median(runs, axis=0), max(runs)[0]
    name = f"{method}, {rivals.get('preset', 'defaults')}, {rivals.get('space', 'plans')}"
    gaps = f"{gap:.2%}", f"{worst:.2%}", f"{gap / CLAIMED_GAPS[method]:.2f}"
    return [name, str(seeds), f"{evaluations:,.0f}", *gaps, f"{seconds:.2f}"], seconds


def main(argv=None):
    options = arguments(__doc__, argv)
    plant, (seeds, few) = plants_in(EXAMPLES, options.plants)["protein"], (3, 1) if options.quick else (30, 5)
    for method in CLAIMED_GAPS:  # loads the libraries and the compiled code
        run_method(method, plant, load_settings({"budget": 200}))
    rows = [measure(plant, method, seeds)[0] for method in CLAIMED_GAPS]
    rows += [measure(plant, method, few, space="raw")[0] for method in CLAIMED_GAPS]
    presets = {space: measure(plant, "ga", few, preset="papers", space=space) for space in ("plans", "raw")}
    head = ["Method, settings, space", "Seeds", "Evaluations", "Median gap", "Worst", "Over claim", "Seconds"]
    print(columns(head, rows + [row for row, _ in presets.values()]))
    ratios = [f"{seconds / CLAIMED_SECONDS:.2f} in {space}" for space, (_, seconds) in presets.items()]
    print(f"The 200 by 1,000 preset over the papers' one second: {', '.join(ratios)}")


if __name__ == "__main__":
    main()
