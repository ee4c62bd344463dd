"""What a method is tried on, and what its answer is truly worth."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from batchplant import Design, Plant
from batchplant.evaluators.choose import make_replicated
from batchplant.plant.design import Designs
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from benchmarks.simulators.catalogue import SIMULATORS, best_known
from benchmarks.simulators.simulator import Request, read_line, sample_demands

FRESH_YEARS, FRESH_SITE_YEARS, FRESH_SEED = 2**16, 10_000, 271_828


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    plant: Plant
    simulator: Callable[[Request], dict[str, Any]] | None  # None for a site, which runs on our simulation
    reference: float  # the cost of the optimum, or the best known


@cache
def case_of(case: Case | str) -> Case:
    """A name stands for one of the ten simulators in catalogue.py."""
    return Case(case, *SIMULATORS[case], best_known()[case]["cost"]) if isinstance(case, str) else case


def truth(case: Case | str, design: Mapping[str, Any]) -> tuple[float, float]:
    """The cost of a design by the simulator, and the share of fresh years in which it is on time."""
    case = case_of(case)
    plant, simulator = case.plant, case.simulator
    if simulator is None:
        return _truth_on_site(plant, design)
    line = read_line(plant.model_dump(), design, simulator.follows_batches)
    random = np.random.default_rng(FRESH_SEED)
    makespans, cost, crashed = simulator.physics(line, sample_demands(plant, FRESH_YEARS, random), random)
    if line.overfilled[0] or (crashed is not None and crashed[0]):
        return math.inf, 0.0
    on_time = makespans[0] <= plant.horizon * (1 + 1e-6)
    return float((line.cost if cost is None else cost)[0]), float(on_time.mean())


def _truth_on_site(plant: Plant, design: Mapping[str, Any]) -> tuple[float, float]:
    settings, cluster = EvaluatorSettings(store=None), ClusterSettings(workers=1)
    judge = make_replicated(plant, "simulation", settings, cluster, FRESH_SEED)
    rating = judge.confirm(Designs.of(plant, Design.model_validate(design)), FRESH_SITE_YEARS).rating
    if rating.broken_limits[0]:
        return math.inf, 0.0
    return float(rating.cost[0]), float(rating.service_level[0])
