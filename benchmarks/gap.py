"""The gap of the surrogate search with default settings, against the proven or best known cost."""

import sys
import time
from collections.abc import Sequence

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.parallel import parallel_map
from batchplant.plant.model import Plant
from batchplant.search.loop import Loop
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.study import Settings
from benchmarks.common import arguments, show
from benchmarks.references import EXAMPLES, generated_plants, plants_in, reference

SEEDS = 3


def search(job: tuple[Plant, int]) -> list[float]:
    began = time.process_time()
    rating = Loop(Equations(job[0]), Settings(seed=job[1])).run().outcome.rating
    return [rating.cost[0] if rating.feasible[0] else np.inf, time.process_time() - began]


def main(argv: Sequence[str] | None = None) -> None:
    given = arguments(__doc__, argv)
    named = {
        name: plant
        for name, plant in plants_in(EXAMPLES, given.plants).items()
        if plant.objective == "investment"
    }
    plants = named | ({} if given.quick else generated_plants())
    seeds = {name: range(SEEDS if name in named and not given.quick else 1) for name in plants}
    jobs = [(plant, seed) for name, plant in plants.items() for seed in seeds[name]]
    runs = parallel_map(search, jobs, ClusterSettings(workers=given.workers), "searches")
    rows = []
    for name, plant in plants.items():
        costs, seconds = np.array([next(runs) for _ in seeds[name]]).T
        gaps = costs / reference(plant)["cost"] - 1
        rows.append(
            [name, len(costs), f"{np.median(gaps):.3%}", f"{gaps.max():.3%}", f"{np.median(seconds):.1f}"]
        )
        print(*rows[-1], file=sys.stderr)
    show("Gap of the surrogate search on the equations", ["Plant", "Seeds", "Median", "Worst", "CPU s"], rows)


if __name__ == "__main__":
    main()
