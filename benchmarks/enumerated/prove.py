"""Finds each case's optimum by enumeration, and stores it in optima.json. No search under test may read that.

python -m benchmarks.enumerated.prove [NAME...]

A simulator's optimum is the cheapest design whose share of 65,536 quasi-random years on time reaches the
level that a confirmation aims at. The simulators ignore batch sizes, so that covers every design.

A site's optimum is the cheapest design that passes the verdict of `evaluate`, with seed 0. That covers every
count, size and tank, with owned units kept or replaced, but only full vessels. A search that also chooses
batch sizes may find a cheaper design.
"""

import argparse
import json
import time
from typing import Any, NamedTuple

import numpy as np

from batchplant import Plant
from batchplant.equations.cost import equipment_costs
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.on_time import aim, confirmation_size, is_on_time, pass_mark
from batchplant.evaluators.replicated import Replicated
from batchplant.plant.design import Designs
from batchplant.plant.years import CONFIRMATION
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from benchmarks.enumerated.catalogue import NAMES, OPTIMA, SITES, optima, plant_of
from benchmarks.enumerated.physics import SIMULATORS
from benchmarks.enumerated.space import Space
from benchmarks.simulators.line import Array, Line, Recipe
from benchmarks.simulators.simulator import Physics, sample_demands

SCREENS = ((32, 0.5), (1024, 0.85))
"""Years, and the share of them that a design must make in time to go on.

With independent years, each would drop a design that is on time in 95% with a chance below 1e-13.
"""
MANY_YEARS, YEARS_SEED = 2**16, 31_415
DESIGN_YEARS = 2**18  # in one call of the physics
NEAR = 0.005


class Optimum(NamedTuple):
    designs: int  # how many the plant has
    cost: float
    service_level: float
    best_cheaper_level: float  # the highest service level of a cheaper design that the screens let through
    near_optimal: int  # the designs that pass and cost at most 0.5% more, itself included
    design: dict[str, Any]


def optimum_of(name: str) -> Optimum:
    plant = plant_of(name)
    return site_optimum(plant) if name in SITES else simulator_optimum(plant, SIMULATORS[name].physics)


def simulator_optimum(plant: Plant, physics: Physics) -> Optimum:
    space = Space(plant)
    costs, levels = simulate(space, physics, np.arange(len(space)), SCREENS[0][0])
    hopeful = np.flatnonzero(levels >= SCREENS[0][1])
    needed = aim(plant.service_level, confirmation_size(plant.service_level))
    rated, least = {}, np.inf
    for number in hopeful[np.argsort(costs[hopeful], kind="stable")]:
        if costs[number] > least * (1 + NEAR):
            break
        if simulate(space, physics, number[None], SCREENS[1][0])[1][0] >= SCREENS[1][1]:
            rated[number] = simulate(space, physics, number[None], MANY_YEARS)[1][0]
            if rated[number] >= needed:
                least = min(least, costs[number])
    return _summary(space, costs, rated, needed)


def simulate(space: Space, physics: Physics, numbers: Array, years: int) -> tuple[Array, Array]:
    """The cost of each design, and its share of years on time. A crash is never on time."""
    plant, costs, levels = space.plant, [], []
    recipe = Recipe(plant.model_dump())
    demands = sample_demands(plant, years, np.random.default_rng(YEARS_SEED))
    for part in np.array_split(numbers, -(-len(numbers) * years // DESIGN_YEARS)):
        designs = space.designs(part)
        line = Line(recipe, designs.out_of_phase, designs.in_phase, designs.sizes)
        makespans, cost, crashed = physics(line, demands, np.random.default_rng(YEARS_SEED + 1))
        level = is_on_time(makespans, plant.horizon).mean(axis=1)
        costs.append(line.cost if cost is None else cost)
        levels.append(level if crashed is None else level * ~crashed)
    return np.hstack(costs), np.hstack(levels)


def site_optimum(plant: Plant) -> Optimum:
    space, evaluator = Space(plant), site_evaluator(plant)
    designs = space.designs(np.arange(len(space)))
    costs = equipment_costs(plant, designs).sum(axis=1)
    mark = pass_mark(plant.service_level, evaluator.confirmation)
    rated, least = {}, np.inf
    for number in np.argsort(costs, kind="stable"):
        if costs[number] > least * (1 + NEAR):
            break
        if not _has_failed(evaluator, designs[number], most_late=evaluator.confirmation - mark):
            verdict = evaluator.confirm(designs[number])
            rated[number] = 0.0 if verdict.rating.broken_limits[0] else verdict.rating.service_level[0]
            if verdict.passed:
                least = min(least, costs[number])
    return _summary(space, costs, rated, mark / evaluator.confirmation)


def site_evaluator(plant: Plant) -> Replicated:
    return make_replicated(plant, "simulation", EvaluatorSettings(store=None), ClusterSettings(workers=1))


def _has_failed(evaluator: Replicated, design: Designs, most_late: int) -> bool:
    """Whether the verdict's own first years hold more late ones than it allows in all."""

    def late(block: int, count: int) -> int:
        run = evaluator.simulator.run(design, evaluator.runner.years(CONFIRMATION, block, count))
        return int(np.count_nonzero(~is_on_time(run.makespans, evaluator.plant.horizon)))

    size = evaluator.replications
    return late(0, most_late + 4) > most_late or late(0, size) + late(1, size) > most_late


def _summary(space: Space, costs: Array, levels: dict[int, float], needed: float) -> Optimum:
    """`levels` are by the design's number, cheapest first."""
    passing = [number for number, level in levels.items() if level >= needed]
    if not passing:
        raise ValueError(f"no design of {space.plant.name} is on time")
    best = passing[0]
    cheaper = max((level for number, level in levels.items() if costs[number] < costs[best]), default=0.0)
    design = space.designs(np.array([best])).design(space.plant).model_dump()
    return Optimum(len(space), float(costs[best]), float(levels[best]), float(cheaper), len(passing), design)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES, help=", ".join(NAMES))
    for name in parser.parse_args(argv).names:
        began, found = time.process_time(), optimum_of(name)
        OPTIMA.write_text(json.dumps(optima() | {name: found._asdict()}, indent=1) + "\n", encoding="utf-8")
        print(
            f"{name:8}{found.designs:10,} designs: {found.cost:10,.0f}, on time {found.service_level:.2%}, "
            f"cheaper ones at most {found.best_cheaper_level:.2%}, {found.near_optimal} within {NEAR:.1%} "
            f"({time.process_time() - began:.0f} s)",
            flush=True,
        )


if __name__ == "__main__":
    main()
