"""The best known cost of each simulator, with its design.

That is the least cost found at which the share of 32,768 years on time reaches the level that a confirmation
aims at: about 96% for a target of 95%. Batch sizes are free where the simulator follows them.

`python -m benchmarks.simulators.best_known [NAME...]` searches again, and best_known.json keeps the better of
the old and the new. Delete the file after a change to the physics. No search under test may read it.
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from batchplant import Plant
from batchplant.evaluators.on_time import aim, confirmation_size
from benchmarks.simulators.catalogue import BEST_KNOWN, SIMULATORS, best_known
from benchmarks.simulators.line import Line
from benchmarks.simulators.long_search import HOT, WARM, anneal, neighbours, polish, random_plans
from benchmarks.simulators.plans import Plans, Problem
from benchmarks.simulators.simulator import read_line

CHAINS, STRUCTURES, NEAR_STEPS = 64, 2, 800
WORTHWHILE = 0.002  # a gain after which the neighbours are tried again


def problem_of(name: str) -> Problem:
    plant, simulator = SIMULATORS[name]
    return Problem(plant, simulator, aim(plant.service_level, confirmation_size(plant.service_level)))


def search(problem: Problem, starts: list[Line], steps: int, seed: int) -> Line:
    """Anneal from random plans, then from the neighbours of the best design so far, and polish the winner."""
    random = np.random.default_rng(seed)

    def cheapest_first(lines: list[Line | None]) -> list[Line]:
        rated = [(*problem.truth(line), line) for line in lines if line]
        return [line for _, late, line in sorted(rated, key=lambda each: each[0][0]) if late[0] <= 0]

    def annealed(plans: Plans, steps: int, heat: float) -> list[Line | None]:
        ends, cheapest = anneal(problem, plans, steps, heat, random)
        structures = ends.structures()
        rows = [structures.index(each) for each in dict.fromkeys(structures)][:STRUCTURES]
        polished = [polish(problem, ends.take([row]), 100, 0.02, seed) for row in rows]
        return [*polished, *(problem.line(cheapest.take([row])) for row in range(CHAINS // 4))]

    polished = [polish(problem, problem.plans(line), 100, 0.005, seed) for line in starts]
    fresh = annealed(random_plans(problem, CHAINS, random), steps, HOT) if steps else []
    found, least = cheapest_first([*starts, *polished, *fresh]), np.inf
    while (cost := problem.truth(found[0])[0][0]) < least * (1 - WORTHWHILE):
        near = neighbours(problem, problem.plans(found[0]), CHAINS, NEAR_STEPS, random)
        chains = near.take(np.arange(CHAINS) % min(CHAINS // 8, len(near.batch)))
        found, least = cheapest_first([*found, *annealed(chains, NEAR_STEPS, WARM)]), cost
    return cheapest_first([found[0], polish(problem, problem.plans(found[0]), 250, 0.01, seed + 1)])[0]


def design_of(plant: Plant, line: Line, with_batches: bool) -> dict[str, Any]:
    sizes = iter(line.item_size[0, :, 0].tolist())
    design: dict[str, Any] = {
        "stages": {
            stage.name: {
                "out_of_phase": int(line.out_of_phase[0, j, 0]),
                "in_phase": int(line.in_phase[0, j, 0]),
                "sizes": {item.name: next(sizes) for item in stage.items},
                "tank": float(line.tank[0, j, 0]) or None,
            }
            for j, stage in enumerate(plant.stages)
        }
    }
    if with_batches:
        design["batch_sizes"] = {
            product: {
                stage: float(line.batch[0, j, i])
                for j, stage in enumerate(line.recipe.stages)
                if line.recipe.used[j, i]
            }
            for i, product in enumerate(plant.products)
        }
    return design


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="simulators; all unless given")
    parser.add_argument(
        "--steps", type=int, default=4000, help=f"of each of {CHAINS} chains from random plans"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=Path, action="append", default=[], help="a JSON file with a `design`")
    options = parser.parse_args(argv)
    for name in options.names or SIMULATORS:
        began, problem = time.process_time(), problem_of(name)
        plant, follows = problem.plant, problem.follows_batches
        known = [best_known().get(name), *(json.loads(path.read_text()) for path in options.start)]
        starts = [read_line(plant.model_dump(), each["design"], follows) for each in known if each]
        best = search(problem, starts, options.steps, options.seed)
        cost = float(problem.truth(best)[0][0])
        entry = {"cost": cost, "aim": problem.aim, "design": design_of(plant, best, follows)}
        BEST_KNOWN.write_text(json.dumps(best_known() | {name: entry}, indent=1) + "\n")
        before = f"{known[0]['cost']:,.0f}" if known[0] else "none"
        print(f"{name:12}{cost:12,.0f}, was {before}  ({time.process_time() - began:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
