"""The published methods on the protein plant: how far above its proven optimum they end, and how soon.

`python -m benchmarks.rivals [--quick]` counts seeds from 0. Times are CPU seconds.
"""

import time

import numpy as np

from batchplant.baselines import RIVALS
from batchplant.baselines.methods import run_method
from batchplant.files.params import load_settings
from batchplant.plant.variants import scale_demand
from batchplant.terminal import columns
from benchmarks.common import arguments
from benchmarks.references import EXAMPLES, plants_in, reference

BUDGET = 10_000
OTHER_DEMANDS = (0.8, 1.3, 2.0)
"""No setting was chosen on these."""
SET_UPS = [
    ("ga", {"preset": "papers", "space": "raw"}, 5),
    ("ga", {"preset": "papers", "space": "plans"}, 5),
    *((method, {"space": space}, seeds) for method in RIVALS for space, seeds in (("raw", 5), ("plans", 15))),
]
"""The method, its settings and the number of seeds."""


def measure(plant, least, method, rivals, seeds):
    """A row of the table."""
    runs = []
    for seed in range(seeds):
        began = time.process_time()
        settings = {"seed": seed, "rivals": rivals, "budget": None if "preset" in rivals else BUDGET}
        outcome = run_method(method, plant, load_settings(settings | {"evaluator": "equations"}))
        gap = outcome.rating.cost[0] / least - 1 if outcome.rating.feasible[0] else np.inf
        runs.append((gap, outcome.evaluations, time.process_time() - began))
    (gap, evaluations, seconds), worst = np.median(runs, axis=0), max(runs)[0]
    name = ", ".join([method, *rivals.values()])
    return [name, str(seeds), f"{evaluations:,.0f}", f"{gap:.2%}", f"{worst:.2%}", f"{seconds:.2f}"]


def main(argv=None):
    options, plant = arguments(__doc__, argv), plants_in(EXAMPLES)["protein"]
    for method in ("minlp", *RIVALS):  # loads the libraries and the compiled code
        run_method(method, plant, load_settings({"budget": 200, "evaluator": "equations"}))
    least = reference(plant)["cost"]
    rows = [measure(plant, least, "minlp", {}, 1)]
    rows += [
        measure(plant, least, method, own, 1 if options.quick else seeds) for method, own, seeds in SET_UPS
    ]
    for factor in () if options.quick else OTHER_DEMANDS:
        variant = scale_demand(plant, factor)
        least = run_method("minlp", variant, load_settings({})).rating.cost[0]
        own = (measure(variant, least, method, {"space": "plans"}, 5) for method in RIVALS)
        rows += [[f"{name}, {factor} times the demand", *figures] for name, *figures in own]
    print(columns(["Method", "Seeds", "Evaluations", "Median gap", "Worst", "Seconds"], rows))


if __name__ == "__main__":
    main()
