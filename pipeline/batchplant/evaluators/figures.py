"""The figures that the full rating of a design has, whichever evaluator made it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import solve_flow, with_batches
from batchplant.equations.line import groups
from batchplant.evaluators.evaluator import Verdict
from batchplant.ledger.accounts import Accounts, accounts_of
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant

ByTwoNames = dict[str, dict[str, float]]
FULL = 0.999
"""A batch of this share of what a vessel holds is limited by it."""


@dataclass(frozen=True, kw_only=True)
class SharedFigures(Accounts):
    cost: float
    makespan: float
    makespan_sd: float
    service_level: float
    feasible: bool
    reasons: list[str]  # why the design is infeasible
    horizon_needed: float  # to reach the plant's service level
    objective: str
    cost_by_item: dict[str, float]  # of what is bought, at the plant's prices
    batch_sizes: ByTwoNames  # by product and stage
    fills: ByTwoNames  # by product and vessel: the share of it that a batch fills, in the smallest group
    lowest_fills: ByTwoNames  # in the largest group; they differ only beside owned units
    notes: list[str] = field(default_factory=list)  # what is worth knowing, and no fault
    corrected: dict[str, Any] | None = None  # cost, makespan and service level as observations correct them


def shared_figures(plant: Plant, design: Designs, verdict: Verdict, lines: Array) -> dict[str, Any]:
    """All fields of `SharedFigures` but the reasons. `lines`, (product, stage), hold the batches as run."""
    names, rating = equipment_names(plant), verdict.rating
    costs = zip(names, equipment_costs(plant, design)[0].tolist(), design.sizes[0], strict=True)
    fills, lowest_fills = vessel_fills(plant, design, lines)
    scalars = ("cost", "makespan", "makespan_sd", "service_level", "horizon_needed")
    return {
        **{name: float(getattr(rating, name)[0]) for name in scalars},
        "feasible": bool(rating.feasible[0]),
        "objective": plant.objective,
        "cost_by_item": {name: cost for name, cost, size in costs if size > 0},
        "batch_sizes": named(plant, lines["batch"]),
        "fills": fills,
        "lowest_fills": lowest_fills,
        **vars(accounts_of(plant, float(rating.cost[0]), verdict.production)),
    }


def vessel_fills(plant: Plant, design: Designs, lines: Array) -> list[ByTwoNames]:
    """By product and vessel, the share that a batch fills: of the smallest group, and of the largest."""
    a, names = plant.arrays, equipment_names(plant)
    volumes = a.size_factor.T * lines["batch"][:, a.item_stage]
    return [
        {
            product: {
                names[e]: float(volumes[i, e] / capacity[e]) for e in np.flatnonzero(a.size_factor[:, i])
            }
            for i, product in enumerate(plant.products)
        }
        for capacity in capacities(a, design)
    ]


def batches_as_rated(plant: Plant, design: Designs, *, simulated: bool) -> Designs:
    """One design with its batch sizes stated, such that its rating stays as it was with them open."""
    a = plant.arrays
    if design.batches is not None:
        return design
    if simulated or not a.batch_cost.any():
        return with_batches(a, design, tank_rule=not simulated)
    return design.with_batches(solve_flow(a, design, details=True, compile=False).lines["batch"].copy())


def capacities(a: PlantArrays, design: Designs) -> Array:
    """The capacity of each item's smallest and largest group in one design, (2, item)."""
    counts = design.counts()[0]
    return np.transpose([
        groups(a.owned_out_of_phase[j], a.owned_in_phase[j], a.owned_size[e], counts[j], design.sizes[0, e])
        for e, j in enumerate(a.item_stage)
    ])  # fmt: skip


def named(plant: Plant, values: Array) -> ByTwoNames:
    """An array (product, stage) by their names."""
    stages = [stage.name for stage in plant.stages]
    return {
        p: dict(zip(stages, row, strict=True)) for p, row in zip(plant.products, values.tolist(), strict=True)
    }


def batch_limit(plant: Plant, design: Designs, line: Array, i: int, stage: int, by_tanks: Array) -> str:
    """What keeps product i's batch at a stage from growing. `by_tanks`, (stage,), is 0 for no limit."""
    a = plant.arrays
    part = np.append(0, np.cumsum(design.tanks[0] > 0)[:-1])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reach = a.max_ratio ** np.abs(part - part[stage])
        vessels = a.max_fill * capacities(a, design)[0] / a.size_factor[:, i] * reach[a.item_stage]
        tanks = np.where(by_tanks > 0, by_tanks * np.minimum(reach, np.roll(reach, -1)), np.inf)
    limits = np.hstack([vessels, tanks, a.max_batch[i]])
    if limits.min() == np.inf:
        return "none"
    if design.batches is not None and 0 < design.batches[0, i, stage] < FULL * limits.min():
        return "batch_sizes"
    return [*equipment_names(plant), "max_batch"][int(np.argmin(limits))]
