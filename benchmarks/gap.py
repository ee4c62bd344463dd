"""The gap of the surrogate search with default settings, against the proven or best known cost."""

import sys
import time
from collections.abc import Sequence

import numpy as np
from batchplant.search.surrogate.steps import EquationSteps, run_steps

from batchplant.parallel import parallel_map
from batchplant.plant.model import Plant
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.study import Settings
from benchmarks.common import arguments, show, verdict
from benchmarks.references import EXAMPLES, generated_plants, plants_in, reference

SMALL = ("small-2x3", "classic-5x6", "stepped-5x6", "protein")


def search(job: tuple[Plant, int]) -> list[float]:
    began = time.process_time()
    outcome = run_steps(EquationSteps(job[0], Settings(seed=job[1]))).outcome
    costs = [outcome.details["cost"], outcome.details["cost_before_polish"]]
    return [*costs, outcome.evaluations, time.process_time() - began]


def main(argv: Sequence[str] | None = None) -> None:
    given = arguments(__doc__, argv)
    plants = plants_in(EXAMPLES, given.plants) | ({} if given.quick else generated_plants())
    seeds = range(1 if given.quick else 10)
    jobs = [(plant, seed) for plant in plants.values() for seed in seeds]
    runs = parallel_map(search, jobs, ClusterSettings(workers=given.workers), "searches")
    rows = []
    for name, plant in plants.items():
        after, before, evaluations, seconds = np.array([next(runs) for _ in seeds]).T
        after, before = (costs / reference(plant)["cost"] - 1 for costs in (after, before))
        met = np.median(after) <= (0.001 if name in SMALL else 0.0025) and after.max() <= 0.01
        gaps = [f"{gap:.3%}" for gap in (np.median(after), after.max(), np.median(before), before.max())]
        rows.append([name, *gaps, f"{evaluations.max():,.0f}", f"{np.median(seconds):.1f}", verdict(met)])
        print(*rows[-1], file=sys.stderr)
    header = [
        "Plant",
        "Median",
        "Worst",
        "Median before polish",
        "Worst",
        "Most evaluations",
        "CPU s",
        "Target",
    ]
    show(f"Gap of the surrogate search, {len(seeds)} seeds", header, rows)


if __name__ == "__main__":
    main()
