"""The figures that the full rating of a design has, whichever evaluator made it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import Flow, solve_flow, with_batches
from batchplant.equations.units import batches_taken, count_kinds, kind_capacity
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
    smallest_batches: ByTwoNames = field(
        default_factory=dict
    )  # likewise, where a site's small units start less
    fills: ByTwoNames  # by product and vessel: the greatest share of a unit that a batch fills
    lowest_fills: ByTwoNames  # the least; they differ only where units do
    notes: list[str] = field(default_factory=list)  # what is worth knowing, and no fault
    corrected: dict[str, Any] | None = None  # cost, makespan and service level as observations correct them


def shared_figures(plant: Plant, design: Designs, verdict: Verdict, flow: Flow) -> dict[str, Any]:
    """All fields of `SharedFigures` but the reasons. The `flow` has its details."""
    names, rating = equipment_names(plant), verdict.rating
    costs = zip(names, equipment_costs(plant, design)[0].tolist(), design.sizes[0], strict=True)
    fills, lowest_fills = vessel_fills(plant, design, flow)
    scalars = ("cost", "makespan", "makespan_sd", "service_level", "horizon_needed")
    return {
        **{name: float(getattr(rating, name)[0]) for name in scalars},
        "feasible": bool(rating.feasible[0]),
        "objective": plant.objective,
        "cost_by_item": {name: cost for name, cost, size in costs if size > 0},
        "batch_sizes": named(plant, flow.lines[0]["batch"]),
        "smallest_batches": named(plant, _smallest_batches(plant.arrays, flow)),
        "fills": fills,
        "lowest_fills": lowest_fills,
        **vars(accounts_of(plant, float(rating.cost[0]), verdict.production)),
    }


def _smallest_batches(a: PlantArrays, flow: Flow) -> Array:
    """(product, stage)."""
    smallest = flow.lines[0]["batch"].copy()
    for i, j in np.ndindex(smallest.shape) if a.is_site else ():
        taken = batches_taken(a, flow.lines[0, i], flow.kinds[0, i], j)
        smallest[i, j] = min((batch for _, batch in taken), default=smallest[i, j])
    return np.asarray(smallest)


def vessel_fills(plant: Plant, design: Designs, flow: Flow) -> list[ByTwoNames]:
    """By product and vessel, the greatest share of a unit that a batch fills, and the least."""
    a, names, count = plant.arrays, equipment_names(plant), design.counts()[0]
    greatest: ByTwoNames = {product: {} for product in plant.products}
    least: ByTwoNames = {product: {} for product in plant.products}
    for i, product in enumerate(plant.products):
        line, capacities = flow.lines[0, i], limiting_capacities(a, design, i)
        for e in np.flatnonzero(a.size_factor[:, i]).tolist():
            j = a.item_stage[e]
            taken = batches_taken(a, line, flow.kinds[0, i], j) if a.is_site else []
            loads = [batch / kind_capacity(a, k, e, count[j], design.sizes[0, e]) for k, batch in taken]
            fills = a.size_factor[e, i] * np.array(loads or line[j].batch / capacities[:, e])
            greatest[product][names[e]], least[product][names[e]] = float(fills.max()), float(fills.min())
    return [greatest, least]


def batches_as_rated(plant: Plant, design: Designs, *, simulated: bool) -> Designs:
    """One design with its batch sizes stated, such that its rating stays as it was with them open."""
    a = plant.arrays
    if design.batches is not None:
        return design
    if simulated or not a.batch_cost.any():
        return with_batches(a, design, tank_rule=not simulated)
    return design.with_batches(solve_flow(a, design, details=True, compile=False).lines["batch"].copy())


def limiting_capacities(a: PlantArrays, design: Designs, product: int) -> Array:
    """Of each item in one design, the capacity that a batch may not overfill and that it may not underfill.

    Those are of the smallest group and of the largest. On a site, where a batch needs only some unit that may
    run it, it is the other way round. The result is (2, item).
    """
    counts, sizes, present = design.counts()[0], design.sizes[0], np.zeros(len(a.may_run), dtype=int)
    count_kinds(a, counts, present)
    capacities = []
    for e, j in enumerate(a.item_stage):
        kinds = [k for k in range(a.first_kind[j], a.first_kind[j + 1]) if present[k]]
        kinds = [k for k in kinds if a.may_run[k, product]] or kinds
        own = sorted((kind_capacity(a, k, e, counts[j], sizes[e]) for k in kinds), reverse=a.is_site)
        capacities.append((own[0], own[-1]))
    return np.transpose(capacities)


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
        vessels = (
            a.max_fill * limiting_capacities(a, design, i)[0] / a.size_factor[:, i] * reach[a.item_stage]
        )
        tanks = np.where(by_tanks > 0, by_tanks * np.minimum(reach, np.roll(reach, -1)), np.inf)
    timely = line["timely"][part == part[stage]].min()
    limits = np.hstack(
        [vessels, tanks, a.max_batch[i], timely if timely >= FULL * line[stage].batch else np.inf]
    )
    if limits.min() == np.inf:
        return "none"
    if design.batches is not None and 0 < design.batches[0, i, stage] < FULL * limits.min():
        return "batch_sizes"
    return [*equipment_names(plant), "max_batch", "max_time"][int(np.argmin(limits))]
