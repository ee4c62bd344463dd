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


def search(plant: Plant) -> list[float]:
    began = time.process_time()
    rating = Loop(Equations(plant), Settings()).run().outcome.rating
    return [rating.cost[0] if rating.feasible[0] else np.inf, time.process_time() - began]


def main(argv: Sequence[str] | None = None) -> None:
    given = arguments(__doc__, argv)
    named = {
        name: plant
        for name, plant in plants_in(EXAMPLES, given.plants).items()
        if plant.objective == "investment"
    }
    plants = named | ({} if given.quick else generated_plants())
    runs = parallel_map(search, list(plants.values()), ClusterSettings(workers=given.workers), "searches")
    rows = []
    for (name, plant), (cost, seconds) in zip(plants.items(), runs, strict=True):
        rows.append([name, f"{cost / reference(plant)['cost'] - 1:.3%}", f"{seconds:.1f}"])
        print(*rows[-1], file=sys.stderr)
    show("Gap of the surrogate search on the equations, seed 0", ["Plant", "Gap", "CPU s"], rows)


if __name__ == "__main__":
    main()
