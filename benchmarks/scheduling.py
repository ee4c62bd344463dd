"""Schedules against known optima and a textbook model, and learned regions against dense grids.

python -m benchmarks.scheduling [--quick] [--only schedules|race|planted|long|region|cheapest|three]
"""

import argparse
import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from statistics import median
from typing import TypeVar

import numpy as np

from batchplant.files.networks import load_network
from batchplant.plant.network import Network
from batchplant.scheduling.goals import Reach
from batchplant.scheduling.region.learn import learn_region
from batchplant.scheduling.region.result import Region
from batchplant.scheduling.result import Schedule
from batchplant.scheduling.scheduler import schedule
from batchplant.scheduling.slots import Grid
from batchplant.scheduling.solver import Solver
from batchplant.terminal import columns
from benchmarks import scheduling_networks as networks
from benchmarks.scheduling_networks import NETWORKS, Case
from benchmarks.scheduling_plain import plain_optimum

T = TypeVar("T")

RACE_SECONDS = 60  # for either model
RACE_SEEDS = range(100, 140)  # no setting was chosen on these
PLANTED_SECONDS = 4
QUICK_OPTIMA = [
    ("kondili", 8, 1498.569),
    ("kondili-profit", 8, 1300),
    ("three-units", 12, 71.518),
    ("small-tanks", 8, 325),
]
SLOW_OPTIMA = [("kondili", 10, 1962.695), ("kondili", 12, 2658.517), ("kondili", 16, 3738.380)]
CHEAPEST = [*(("kondili-profit", 200, seed) for seed in range(3)), ("three-products", 400, 0)]


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def _solve(case: Case, time_limit: float | None = None) -> Schedule:
    return schedule(case.network, targets=case.targets, objective=case.objective, time_limit=time_limit)


def _results(cases: dict[str, Case]) -> str:
    rows = []
    for title, case in cases.items():
        result, seconds = _timed(partial(_solve, case))
        status = result.status + ", proved" * result.proved
        figures = [f"{getattr(result, case.objective):.3f}", f"{result.bound:.3f}", f"{result.gap:.2%}"]
        rows.append([title, status, *figures, f"{seconds:.2f}"])
    return columns(["Network", "Status", "Profit or makespan", "Bound", "Gap", "CPU s"], rows, text=2)


def schedules(quick: bool) -> str:
    cases = {
        f"{name}, {horizon} h (known: {optimum})": Case(
            load_network(NETWORKS / f"{name}.yaml").with_horizon(horizon), {}
        )
        for name, horizon, optimum in (QUICK_OPTIMA if quick else QUICK_OPTIMA + SLOW_OPTIMA)
    }
    return _results(cases)


def long(quick: bool) -> str:
    horizon = 48 if quick else 168
    growing = load_network(NETWORKS / "kondili.yaml").with_horizon(horizon)
    return _results(
        {
            f"kondili-cookbook without limits, {horizon} h": Case(
                networks.cookbook(horizon, unlimited=True), {}
            ),
            f"kondili, {horizon} h": Case(growing, {}),
        }
    )


def _race(case: Case, step: float = 1.0) -> tuple[float | None, float, float, str]:
    """The value, each model's seconds, and a remark."""
    result, ours = _timed(partial(_solve, case, RACE_SECONDS))
    plain, theirs = _timed(partial(plain_optimum, *case, step=step, seconds=RACE_SECONDS))
    value = getattr(result, case.objective)
    remarks = {
        "batchplant has no proof": not result.proved,
        "the plain model has no proof": not plain.proved,
        f"it has {plain.value}": not math.isclose(value or 0, plain.value or 0, rel_tol=1e-6, abs_tol=1e-6),
    }
    return value, ours, theirs, "; ".join(remark for remark, holds in remarks.items() if holds)


def race(quick: bool) -> str:
    """Fixed times. Each model's time includes building it."""
    _race(Case(networks.random_network(0, whole_hours=True), {}))  # loads the libraries
    one_reactor = load_network(NETWORKS / "one-reactor.yaml")
    named = {
        "one-reactor, 50 of each": (Case(one_reactor, dict.fromkeys(one_reactor.products, 50.0)), 2),
        "kondili-1993": (Case(load_network(NETWORKS / "kondili-1993.yaml"), {}), 1),
        "kondili-cookbook, 1 a batch": (Case(networks.cookbook(batch_cost=1), {}), 1),
        "recipes-abc-twice": (networks.recipes(), 0.5),
    }
    if not quick:
        named |= {
            "recipes-abc-twice, changeovers": (networks.recipes(0.5), 0.5),
            "kondili-cookbook, 24 h": (Case(networks.cookbook(24), {}), 1),
            "paint-orders": (Case(load_network(NETWORKS / "paint-orders.yaml"), {}), 0.5),
            "6 by 6 job shop": (networks.job_shop(networks.FISHER_THOMPSON, 60), 1),
        }
    rows = []
    for title, (case, step) in named.items():
        value, ours, theirs, remark = _race(case, step)
        rows.append([title, remark, f"{value:.3f}", f"{ours:.3f}", f"{theirs:.3f}"])
    runs = [_race(networks.whole_hours_case(seed)) for seed in RACE_SEEDS[: 6 if quick else None]]
    ratios = [ours / theirs for _, ours, theirs, _ in runs]
    lines = [
        f"{len(runs)} random networks: faster on {sum(ratio < 1 for ratio in ratios)}, "
        f"median ratio {median(ratios):.2f}, "
        f"{sum(run[1] for run in runs):.1f} s against {sum(run[2] for run in runs):.1f} s in all",
        *(
            f"  seed {seed}: {value}, {ours:.3f} s against {theirs:.3f} s {remark}"
            for seed, (value, ours, theirs, remark) in zip(RACE_SEEDS, runs, strict=False)
            if remark or ours > 2 * theirs
        ),
    ]
    table = columns(["Network", "Remark", "Value", "batchplant, CPU s", "Plain model"], rows, text=2)
    return "\n".join([table, *lines])


def planted(quick: bool) -> str:
    """Without prices, since the question is whether there is a schedule, and not which is best."""
    outcomes: Counter[tuple[str, str]] = Counter()
    for seed in range(6 if quick else 200):
        (network, targets, _), _ = networks.planted(seed, priced=False)
        result = schedule(network, targets=targets, time_limit=PLANTED_SECONDS)
        outcomes["growing" if seed % 2 else "fixed", "scheduled" if result.found else result.status] += 1
    kinds = ["scheduled", "unknown", "infeasible"]
    rows = [[times, *(str(outcomes[times, kind]) for kind in kinds)] for times in ("fixed", "growing")]
    return columns(["Planted schedules: times", *kinds], rows)


def dense_grid(
    network: Network, upper: dict[str, float], points: int, grid: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """Targets on a grid, and which can be made: one proved solve for each line along the first product."""
    first, *others = upper
    amounts = np.linspace(0, upper[first], points)
    targets, feasible = [], []
    for levels in product(*(np.linspace(0, upper[name], points).tolist() for name in others)):
        goal = Reach(
            {first: 1.0} | dict.fromkeys(others, 0.0), dict(zip(others, levels, strict=True)), math.inf
        )
        attempt = Solver(network).attempt(goal, grid, node_limit=10**8)
        assert attempt.proven
        targets += [(amount, *levels) for amount in amounts]
        feasible += list(amounts <= attempt.value * (1 + 1e-7))
    return np.array(targets), np.array(feasible)


def _accuracy(title: str, regions: Sequence[Region], targets: np.ndarray, feasible: np.ndarray) -> list[str]:
    called = np.array([region.models.classify(targets)[0] for region in regions])
    right, wrongly = (called == feasible).mean(axis=1), (called & ~feasible).mean(axis=1)
    figures = [np.median(right), right.min(), np.median(wrongly), wrongly.max()]
    return [
        title,
        str(max(region.milp_solves for region in regions)),
        *(f"{figure:.2%}" for figure in figures),
    ]


_ACCURACY = ["Set-up", "Solves", "Right, median", "worst", "Wrongly feasible, median", "worst"]


def region(quick: bool) -> str:
    network, seeds = load_network(NETWORKS / "kondili.yaml"), range(1 if quick else 3)
    truth = dense_grid(network, {"Product1": 100, "Product2": 100}, 101, Grid(4 if quick else 5))
    setups = {
        "default": {},
        "paper, best kernel": {"preset": "paper"},
        "paper, linear kernel": {"preset": "paper", "kernel": "linear"},
    }
    rows = [
        _accuracy(title, [learn_region(network, seed=seed, **options) for seed in seeds], *truth)
        for title, options in setups.items()
    ]
    return f"Kondili's region on a 101 x 101 grid, {len(seeds)} seeds\n" + columns(_ACCURACY, rows)


def three(quick: bool) -> str:
    network = load_network(NETWORKS / "three-products.yaml")
    regions = [learn_region(network, seed=seed) for seed in range(1 if quick else 3)]
    manifest, points = regions[0].models.manifest, 6 if quick else 12
    grid = Grid((manifest.events or 0) + 1, manifest.span or 0)
    row = _accuracy(
        "default", regions, *dense_grid(network, regions[0].models.constraint.upper, points, grid)
    )
    return f"Three products on a grid of {points} points a side, {len(regions)} seeds\n" + columns(
        _ACCURACY, [row]
    )


def cheapest(quick: bool) -> str:
    rows = []
    for name, min_profit, seed in CHEAPEST[:1] if quick else CHEAPEST:
        found = learn_region(NETWORKS / f"{name}.yaml", min_profit=min_profit, seed=seed)
        cost, direct = found.min_cost or math.nan, found.direct.cost if found.direct else math.nan
        counts = map(str, (min_profit, seed, found.milp_solves))
        rows.append([name, *counts, f"{cost:.2f}", f"{direct:.2f}", f"{cost / direct:.3f}"])
    header = ["Least cost", "Minimum profit", "Seed", "Solves", "Classifier", "Directly", "Ratio"]
    return columns(header, rows)


def main(argv: Sequence[str] | None = None) -> None:
    parts = {part.__name__: part for part in (schedules, race, planted, long, region, three, cheapest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", choices=list(parts))
    parser.add_argument("--plants", help="ignored, as networks are no plants")
    arguments = parser.parse_args(argv)
    for name in [arguments.only] if arguments.only else parts:
        print(parts[name](arguments.quick), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
