"""Schedules against known optima, and learned regions against dense grids.

python -m benchmarks.scheduling [--quick] [--only schedules|random|region|cheapest|three]
"""

import argparse
import math
import time
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from batchplant.files.networks import load_network
from batchplant.plant.network import Network
from batchplant.scheduling.goals import Reach
from batchplant.scheduling.region.learn import learn_region
from batchplant.scheduling.region.result import Region
from batchplant.scheduling.scheduler import schedule
from batchplant.scheduling.slots import Grid
from batchplant.scheduling.solver import Solver
from batchplant.terminal import columns
from benchmarks.scheduling_networks import hourly_optimum, random_network

NETWORKS = Path(__file__).parent.parent / "data" / "networks"
QUICK_OPTIMA = [
    ("kondili", 8, 1498.569),
    ("kondili-profit", 8, 1300),
    ("three-units", 12, 71.518),
    ("small-tanks", 8, 325),
]
SLOW_OPTIMA = [("kondili", 10, 1962.695), ("kondili", 12, 2658.517), ("kondili", 16, 3738.380)]
CHEAPEST = [*(("kondili-profit", 200, seed) for seed in range(3)), ("three-products", 400, 0)]


def schedules(quick: bool) -> str:
    rows = []
    for name, horizon, optimum in QUICK_OPTIMA if quick else QUICK_OPTIMA + SLOW_OPTIMA:
        started = time.process_time()
        result = schedule(NETWORKS / f"{name}.yaml", horizon=horizon)
        profit, seconds = result.profit or 0.0, time.process_time() - started
        figures = [
            str(horizon),
            f"{profit:.3f}",
            f"{profit / optimum:.5f}",
            *map(str, result.grid),
            f"{seconds:.1f}",
        ]
        rows.append([name, result.status, *figures])
    return columns(
        ["Network", "Status", "Horizon", "Profit", "Of the optimum", "Events", "Span", "CPU s"], rows, text=2
    )


def random(quick: bool) -> str:
    networks = [
        random_network(seed, products=1 + seed % 3, whole_hours=True) for seed in range(4 if quick else 24)
    ]
    pairs = [(schedule(network).profit or 0.0, hourly_optimum(network)) for network in networks]
    equal = sum(math.isclose(*pair, rel_tol=1e-5, abs_tol=1e-6) for pair in pairs)
    return f"Random networks with whole-hour batches: {equal} of {len(pairs)} reach the discrete-time optimum"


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
    network, seeds = load_network(NETWORKS / "kondili.yaml"), range(1 if quick else 5)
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
    parts = {part.__name__: part for part in (schedules, random, region, three, cheapest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", choices=list(parts))
    parser.add_argument("--plants", help="ignored, as networks are no plants")
    arguments = parser.parse_args(argv)
    for name in [arguments.only] if arguments.only else parts:
        print(parts[name](arguments.quick), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
