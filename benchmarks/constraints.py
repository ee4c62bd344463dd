"""What the makespan regressor and the SVC add to the default search: it runs with each switched off.

Near misses are not verified here, since a constraint that is off cannot say what a near miss is.
"""

from collections.abc import Sequence
from unittest.mock import patch

import numpy as np

from batchplant.parallel import parallel_map
from batchplant.plant.model import Plant
from batchplant.search.surrogate import trials
from batchplant.search.surrogate.steps import EquationSteps, run_steps
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.study import Settings
from benchmarks.common import arguments, show
from benchmarks.references import EXAMPLES, generated_plants, plants_in, reference

SWITCHED_OFF = {
    "both": (),
    "SVC only": ("late",),
    "regressor only": ("refused",),
    "neither": ("late", "refused"),
}


def search(job: tuple[Plant, Sequence[str]]) -> list[float]:
    """The gap before the polish, and how many candidates were infeasible, of how many."""
    (plant, off), screen = job, trials.screen

    def lenient(*given: object) -> object:
        seen = screen(*given)
        return seen._replace(**dict.fromkeys(off, -np.ones(len(seen.cost))))

    with patch.object(trials, "screen", lenient), patch.object(trials, "AUDITED", 0):
        finished = run_steps(EquationSteps(plant, Settings()))
    candidates = finished.evidence[np.isfinite(finished.evidence.outputs["predicted_cost"])]
    gap = finished.outcome.details["cost_before_polish"] / reference(plant)["cost"] - 1
    return [gap, (~candidates.ratings.feasible).sum(), len(candidates)]


def main(argv: Sequence[str] | None = None) -> None:
    given = arguments(__doc__, argv)
    plants = plants_in(EXAMPLES, given.plants) | generated_plants()
    plants = {name: plants[name] for name in ("small-2x3", "stepped-5x6")} if given.quick else plants
    jobs = [(plant, off) for off in SWITCHED_OFF.values() for plant in plants.values()]
    runs = parallel_map(search, jobs, ClusterSettings(workers=given.workers), "searches")
    rows = []
    for name in SWITCHED_OFF:
        gap, wasted, verified = np.array([next(runs) for _ in plants]).T
        rows.append(
            [name, f"{gap.mean():.3%}", f"{gap.max():.3%}", f"{wasted.sum():.0f} of {verified.sum():,.0f}"]
        )
    header = ["Constraints", "Mean gap before polish", "Worst", "Infeasible candidates"]
    show(f"The search by its constraints, one seed on each of {len(plants)} plants", header, rows)


if __name__ == "__main__":
    main()
