"""Exact evaluations to come within 1% of the best known cost: our search and its peers."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from batchplant.files.params import load_settings, override
from batchplant.parallel import parallel_map
from batchplant.plant.model import Plant
from batchplant.sampling.raw import RawSpace
from batchplant.sampling.space import PlanSpace
from batchplant.search.surrogate.steps import EquationSteps, run_steps
from batchplant.settings.cluster import ClusterSettings
from benchmarks import peers
from benchmarks.common import arguments, show, verdict
from benchmarks.references import EXAMPLES, plants_in, reference

PRESET = Path(__file__).parent.parent / "examples" / "few-evaluations.yaml"
Job = tuple[str, Plant, int]

# Each runs until it is within 1% or has spent so many evaluations. TPE slows down with every trial.
PEERS: dict[str, tuple[Callable[..., None], type, int]] = {
    "TPE raw": (peers.tpe, RawSpace, 300),
    "CMA-ES raw": (peers.cma_es, RawSpace, 5000),
    "GA raw": (peers.genetic, RawSpace, 10_000),
    "TPE": (peers.tpe, PlanSpace, 300),
    "CMA-ES": (peers.cma_es, PlanSpace, 5000),
    "GA": (peers.genetic, PlanSpace, 10_000),
    "chance": (peers.chance, PlanSpace, 5000),
}


def run(job: Job) -> list[float]:
    """The evaluations to come within 1%, or infinity; for our search, also its gaps about the polish."""
    name, plant, seed = job
    best = reference(plant)["cost"]
    if name in PEERS:
        method, space, most = PEERS[name]
        judge = peers.Judge(space(plant), goal=1.01 * best, most=most)
        with suppress(peers.Done):
            method(judge, seed)
        return [judge.reached]
    outcome = run_steps(EquationSteps(plant, override(load_settings(PRESET), {"seed": seed}))).outcome
    spent, cost = outcome.history.convergence()
    reached = spent[cost <= 1.01 * best].astype(float).min(initial=np.inf)
    return [reached, *(outcome.details[key] / best - 1 for key in ("cost_before_polish", "cost"))]


def comparison(results: dict[tuple[str, str], np.ndarray], plants: Sequence[str]) -> None:
    """A peer that does not get there counts with its limit, so ratios with `>` are too low."""
    rows, ratios = [], []
    for plant in plants:
        own = np.median(results[plant, "ours"], axis=0)
        medians = {name: np.median(results[plant, name]) for name in PEERS}
        capped = np.array([min(median, PEERS[name][2]) for name, median in medians.items()])
        cells = [f"{m:,.0f}" if m < np.inf else f">{PEERS[name][2]:,}" for name, m in medians.items()]
        ratios.append([capped[:3].min() / own[0], capped[3:].min() / own[0]])
        figures = [f"{ratio:.1f}" for ratio in ratios[-1]] + [f"{gap:.3%}" for gap in own[1:3]]
        rows.append([plant, f"{own[0]:.0f}", *cells, *figures])
    header = ["Plant", "Ours", *PEERS, "Raw ratio", "Own ratio", "Gap before polish", "After"]
    show("Median exact evaluations to come within 1%", header, rows)
    raw, own = np.min(ratios, axis=0)
    print(f"Least ratio on raw sizes: {raw:.1f} (10: {verdict(raw >= 10)})")
    print(f"Least ratio in our own space: {own:.1f} (2: {verdict(own >= 2)})")


def main(argv: Sequence[str] | None = None) -> None:
    given = arguments(__doc__, argv)
    plants = plants_in(EXAMPLES, given.plants)
    plants = {name: plants[name] for name in ("small-2x3", "protein")} if given.quick else plants
    names, seeds = ("ours", *PEERS), range(1 if given.quick else 3)
    jobs = [(name, plant, seed) for plant in plants.values() for name in names for seed in seeds]
    runs = parallel_map(run, jobs, ClusterSettings(workers=given.workers), "runs")
    results = {(plant, name): np.array([next(runs) for _ in seeds]) for plant in plants for name in names}
    comparison(results, list(plants))


if __name__ == "__main__":
    main()
