"""The search on our own simulation against scale-up, and the simulation's speed against a SimPy model.

Every winner is confirmed, and then rated on years of another seed.
"""

import sys
import time
from collections.abc import Sequence
from random import Random

import numpy as np
import psutil

from batchplant.baselines.methods import run_method
from batchplant.evaluators.choose import make_replicated
from batchplant.files.plants import load_plant
from batchplant.ledger.objective import objective_value
from batchplant.minlp import solve_minlp
from batchplant.plant.design import Designs, owned_design
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_demand
from batchplant.plant.years import sample_years
from batchplant.settings.minlp import MinlpSettings
from batchplant.settings.study import Settings
from batchplant.simulation.model import SimulatedPlant
from benchmarks.common import arguments, show
from benchmarks.references import EXAMPLES, plants_in

PROTEIN_SEEDS = 5
"""The other plants run on one, since their results hardly vary."""
FRESH_YEARS, FRESH_SEED = 10_000, 1000
PLANTS = ("protein", "small-2x3", "classic-5x6", "stepped-5x6", "pumps-3x4", "protein-standard")
CHANCE = {"changeover": 10, "time_cv": 0.2, "repeat_rate": 0.02}
"""For the plants that state none."""


def with_chance(plant: Plant) -> Plant:
    return plant if plant.simulation.time_cv else plant.replace(simulation=CHANCE)


def speed(plant: Plant, years: int) -> tuple[float, float]:
    """CPU seconds for a simulated year: ours, and SimPy's."""
    from tests import simpy_plant

    design = solve_minlp(plant, MinlpSettings(time_limit=5)).design.with_batches(None)
    model, block, named = SimulatedPlant(plant), sample_years(plant, 0, 0, 0), design.design(plant)
    model.run(design, block)
    began = time.process_time()
    for _ in range(10):
        model.run(design, block)
    ours, began = (time.process_time() - began) / (10 * len(block.demand)), time.process_time()
    for demand in block.demand[:years].tolist():
        simpy_plant.makespan(plant, named, dict(zip(plant.products, demand, strict=True)), Random(0))
    return ours, (time.process_time() - began) / years


def growth(plant: Plant) -> list[list[object]]:
    """The time and the memory of a block of years, as the batches grow tenfold."""
    design, rows = Designs.of(plant, owned_design(plant)), []
    for factor in (1, 10, 100):
        grown = scale_demand(plant, factor)
        model, block = SimulatedPlant(grown), sample_years(grown, 0, 0, 0)
        model.run(design, block)
        began = time.process_time()
        model.run(design, block)
        seconds = (time.process_time() - began) / len(block.demand)
        rows.append([factor, f"{seconds * 1e6:,.0f}", f"{psutil.Process().memory_info().rss / 1e6:,.0f}"])
    return rows


def run(plant: Plant, method: str, budget: int, seed: int) -> tuple[float, int, float]:
    """The objective, all calls with those of the confirmation, and the share of fresh years on time."""
    given = {"evaluator": "simulation", "budget": budget, "seed": seed}
    settings = Settings.model_validate(given | {"simulator": {"store": None}, "cluster": {"workers": 1}})
    evaluator, judge = (
        make_replicated(plant, "simulation", settings.simulator, settings.cluster, own)
        for own in (seed, FRESH_SEED + seed)
    )
    outcome = run_method(method, plant, settings, evaluator)
    value = objective_value(plant.arrays, outcome.rating.expense[0]) if outcome.rating.feasible[0] else np.inf
    level = judge.confirm(outcome.design, FRESH_YEARS).rating.service_level[0]
    return value, evaluator.evaluations + evaluator.confirmation_calls, level


def contest(name: str, plant: Plant, seeds: int, budget: int) -> list[object]:
    ours, theirs = (
        np.array([run(plant, method, budget, seed) for seed in range(seeds)]).T
        for method in ("surrogate", "scale-up")
    )
    value, rival = np.median(ours[0]), np.median(theirs[0])
    levels = f"{ours[2].min():.1%} to {ours[2].max():.1%}"
    calls = f"{ours[1].max():.0f}, {theirs[1].max():.0f}"
    return [name, f"{value:,.0f}", levels, f"{rival:,.0f}", f"{1 - value / rival:.1%}", calls]


def main(argv: Sequence[str] | None = None) -> None:
    quick, examples = arguments(__doc__, argv).quick, plants_in(EXAMPLES, None)
    plants = {name: with_chance(examples[name]) for name in PLANTS[: 1 if quick else None]}
    times = {name: speed(plant, 1 if quick else 3) for name, plant in plants.items()}
    rows = [[name, f"{ours * 1e6:.1f}", f"{theirs / ours:,.0f}"] for name, (ours, theirs) in times.items()]
    show("A simulated year", ["Plant", "µs", "Times as fast as SimPy"], rows)
    show("A year of api-site", ["Demand factor", "µs", "MB"], growth(load_plant(EXAMPLES / "api-site.yaml")))
    budget, rows = 100 if quick else 500, []
    for name, plant in plants.items():
        rows.append(contest(name, plant, PROTEIN_SEEDS if name == "protein" and not quick else 1, budget))
        print(*rows[-1], file=sys.stderr, flush=True)
    header = ["Plant", "Ours", "On time", "Scale-up", "Saving", "Most calls of each"]
    show(f"{budget} evaluations", header, rows)


if __name__ == "__main__":
    main()
