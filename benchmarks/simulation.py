"""The simulation's speed against the tests' SimPy model, and the search on it against surrogate-free rivals.

The rivals start from the surrogate search's own first sample, get five times its budget, and end with the
same further replications and confirmation. Every winner is then rated on 4,000 years of another seed.
"""

import time
from collections.abc import Callable
from random import Random

import numpy as np
from batchplant.search.slow.confirm import confirmed
from batchplant.search.slow.evolution import Population
from batchplant.search.slow.moves import Moves
from batchplant.search.slow.standings import race
from batchplant.search.slow.starts import annealed, first_sample
from batchplant.surrogates.ratio import ELASTICITY

from batchplant.baselines.methods import run_method
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.outcome import Ledger, Outcome
from batchplant.evaluators.replicated import Replicated
from batchplant.plant.arrays import Array, sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.settings.study import Settings
from batchplant.simulation.model import SimulatedPlant
from batchplant.simulation.years import sample_years
from benchmarks.common import arguments
from benchmarks.generated import generated_plant
from benchmarks.references import EXAMPLES, plants_in
from tests import simpy_plant

FRESH, FRESH_SEED = 4000, 1000
RACE_BLOCKS = 15
FINISH = 3 * (RACE_BLOCKS + 1)


def speed(name: str, plant: Plant, years: int) -> None:
    design = annealed(plant, np.array([plant.horizon]), np.random.default_rng(0))
    model, block, named = SimulatedPlant(plant), sample_years(plant, 0, 0, 0), design.design(plant)
    model.run(design, block)
    began = time.process_time()
    for _ in range(10):
        model.run(design, block)
    ours, began = (time.process_time() - began) / (10 * len(block.demand)), time.process_time()
    for demand in block.demand[:years].tolist():
        simpy_plant.makespan(plant, named, dict(zip(plant.products, demand, strict=True)), Random(0))
    theirs = (time.process_time() - began) / years
    print(f"{name:24}{ours * 1e6:12.1f}{theirs * 1e6:12,.0f}{theirs / ours:10,.0f}", flush=True)


def worth(ledger: Ledger, cost: Array, needed: Array) -> Array:
    """The log cost that a design would have if it were scaled to the horizon, and a pull towards it."""
    lateness = np.log(needed / ledger.plant.horizon)
    return np.log(cost) + ELASTICITY * lateness + 8 * lateness**2


def ranked(ledger: Ledger) -> Designs:
    history = ledger.history()
    return history.designs[np.argsort(worth(ledger, history.ratings.cost, history.ratings.horizon_needed))]


def cma_es(ledger: Ledger, seed: int) -> None:
    """On the logarithms of all sizes, tanks included, in the best structure of the sample."""
    from cmaes import CMA

    start = ranked(ledger)[0]
    present = start.sizes[0] > 0
    strategy = CMA(np.log(start.sizes[0, present]), 0.06, seed=seed)
    while ledger.remaining >= strategy.population_size + FINISH:
        points = np.array([strategy.ask() for _ in range(strategy.population_size)])
        designs = start[[0] * len(points)]
        designs.sizes[:, present] = np.exp(points)
        ratings = ledger.rate(designs.with_sizes(sizes_on_offer(ledger.plant.arrays, designs.sizes)))
        strategy.tell(list(zip(points, worth(ledger, ratings.cost, ratings.horizon_needed), strict=True)))


def evolution(ledger: Ledger, seed: int) -> None:
    """The surrogate search's own genetic algorithm, with all its moves, run straight on the simulator."""

    def simulate(designs: Designs) -> tuple[Array, Array]:
        ratings = ledger.rate(designs)
        return np.log(ratings.cost), np.log(ratings.horizon_needed / ledger.plant.horizon)

    population = Population(Moves(ledger.plant, np.random.default_rng(seed)), simulate, ranked(ledger)[:8])
    population.evolve((ledger.remaining - FINISH) // 12, 8)


def rival(search: Callable[[Ledger, int], None], evaluator: Replicated, settings: Settings) -> Outcome:
    plant, seed, ledger = evaluator.plant, settings.seed, Ledger(evaluator, 5 * settings.most_evaluations)
    count = int(settings.slow.sample * settings.most_evaluations)
    first_sample(ledger, count, np.random.default_rng([seed, 0, 2]))
    search(ledger, seed)
    design = ranked(ledger)[0]
    for _ in range(3):  # scale the best design to the horizon, on further years
        needed = race(evaluator, design, RACE_BLOCKS).ratings.horizon_needed
        design = design.with_sizes(sizes_on_offer(plant.arrays, design.sizes * needed / plant.horizon))
        rating = ledger.rate(design)
    return confirmed(Outcome("rival", design, rating, ledger.history(), evaluator.evaluations), evaluator)


METHODS: dict[str, Callable[[Replicated, Settings], Outcome]] = {
    "surrogate search": lambda own, settings: run_method("surrogate", own.plant, settings, own),
    "CMA-ES": lambda own, settings: rival(cma_es, own, settings),
    "GA with our moves": lambda own, settings: rival(evolution, own, settings),
    "scale-up": lambda own, settings: run_method("scale-up", own.plant, settings, own),
}


def contest(plant: Plant, seeds: int, budget: int) -> None:
    base = Settings.model_validate(
        {"evaluator": "simulation", "budget": budget, "simulator": {"store": None}, "cluster": {"workers": 1}}
    )
    print(f"{'method':20}{'evaluations':>12}{'median cost':>13}   ratio  wall s  CPU s  fresh level")
    ours = 0.0
    for name, method in METHODS.items():
        rows, errors = [], []
        for seed in range(seeds):
            evaluator, judge = (
                make_replicated(plant, "simulation", base.simulator, base.cluster, s)
                for s in (seed, FRESH_SEED + seed)
            )
            wall, cpu = time.perf_counter(), time.process_time()
            outcome = method(evaluator, base.model_copy(update={"seed": seed}))
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            cost = outcome.rating.cost[0] if outcome.rating.feasible[0] else np.inf
            level = judge.confirm(outcome.design, FRESH).rating.service_level[0]
            oversized = outcome.design.sizes * np.random.default_rng(seed).uniform(
                1, 1.01, outcome.design.sizes.shape
            )
            rough = judge.confirm(outcome.design.with_sizes(oversized), FRESH).rating.service_level[0]
            rows.append((evaluator.evaluations, cost, wall, cpu, level, rough - level))
            if card := outcome.details.get("ratio"):
                errors.append([card[f"{kind}_error"] for kind in ("equations", "trend", "ratio")])
        (spent, cost, wall, cpu, _, _), (_, costs, _, _, levels, changes) = (
            np.median(rows, axis=0),
            np.transpose(rows),
        )
        ours = ours or cost
        print(
            f"{name:20}{spent:12,.0f}{cost:13,.0f}{cost / ours:8.4f}{wall:8.1f}{cpu:7.1f}"
            f"  {levels.min():.1%} to {levels.max():.1%}\n  by seed: {', '.join(f'{c:,.0f}' for c in costs)}",
            flush=True,
        )
        print(f"  with sizes up to 1% larger, at random: {changes.min():+.1%} to {changes.max():+.1%}")
        if errors:
            print(
                "  error on unseen designs: equations {:.2%}, trend {:.2%}, with trees {:.2%}".format(
                    *np.median(errors, 0)
                )
            )


def main(argv: list[str] | None = None) -> None:
    options = arguments(__doc__, argv)
    plants = plants_in(EXAMPLES, options.plants)
    chance = {"changeover": 10, "time_cv": 0.2, "repeat_rate": 0.02}
    timed = plants | {f"generated-{seed}": generated_plant(seed) for seed in range(5)}
    print(f"{'µs a simulated year':24}{'compiled':>12}{'SimPy':>12}{'ratio':>10}")
    for name, plant in timed.items():
        varied = plant if plant.simulation.time_cv else plant.replace(simulation=chance)
        speed(name, varied, 1 if options.quick else 3)
    for name, plant in plants.items():
        if plant.simulation.time_cv:
            print(f"\n{name}")
            contest(plant, *((1, 100) if options.quick else (5, 500)))


if __name__ == "__main__":
    main()
