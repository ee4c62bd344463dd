"""The full rating of one design by the equations, in the plant's own names."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from batchplant.equations.kernel import Flow
from batchplant.evaluators.equations import (
    Equations,
    equipment_costs,
    excess,
    makespan_moments,
    size_errors,
    tank_shortfall,
)
from batchplant.plant.arrays import CYCLE_RULE, MAX_RULE, sizes_on_offer
from batchplant.plant.design import Design, Designs, equipment_names
from batchplant.plant.model import Plant

ByProductAndStage = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Rating:
    """What the equations say of one design."""

    cost: float
    makespan: float
    makespan_sd: float
    service_level: float
    feasible: bool
    reasons: list[str]  # why the design is infeasible
    horizon_needed: float  # to reach the plant's service level
    demand_factor: float  # by which all demand, mean and spread, could be multiplied
    cost_by_item: dict[str, float]
    hours_by_product: dict[str, float]
    bottlenecks: dict[str, dict[str, str]]  # by product: "size" limits its batch, "time" is its slowest stage
    batch_sizes: ByProductAndStage
    cycle_times: ByProductAndStage
    idle_times: ByProductAndStage  # per batch
    tanks_needed: dict[str, float]  # by the stage before the tank

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def rate_design(plant: Plant, design: Design) -> Rating:
    designs = Designs.of(plant, design)
    equations = Equations(plant, compile=False)
    flow = equations.flow(designs, details=True)
    ratings = equations.judge(designs, flow)
    products, stages = list(plant.products), [stage.name for stage in plant.stages]
    hours, batch, cycle = flow.hours_per_mass[0], flow.batch_size[0], flow.cycle_time[0]
    needed = float(ratings.horizon_needed[0])
    costs = zip(equipment_names(plant), equipment_costs(plant, designs)[0], designs.sizes[0], strict=True)
    idle = hours[:, None] * batch - cycle

    def named(values: Any) -> ByProductAndStage:
        return {
            p: dict(zip(stages, row, strict=True)) for p, row in zip(products, values.tolist(), strict=True)
        }

    return Rating(
        cost=float(ratings.cost[0]),
        makespan=float(ratings.makespan[0]),
        makespan_sd=float(makespan_moments(plant.arrays, flow.hours_per_mass)[1][0]),
        service_level=float(ratings.service_level[0]),
        feasible=bool(ratings.feasible[0]),
        reasons=[*limit_reasons(plant, designs), *_flow_reasons(plant, designs, flow, needed)],
        horizon_needed=needed,
        demand_factor=plant.horizon / needed if needed else float("inf"),
        cost_by_item={name: float(cost) for name, cost, size in costs if size > 0},
        hours_by_product=dict(zip(products, (hours * plant.arrays.demand).tolist(), strict=True)),
        bottlenecks={name: _bottlenecks(plant, designs, flow, i) for i, name in enumerate(products)},
        batch_sizes=named(batch),
        cycle_times=named(cycle),
        idle_times=named(np.where(idle > 1e-9 * cycle, idle, 0.0)),
        tanks_needed={stages[j]: float(flow.tank_needed[0, j]) for j in np.flatnonzero(designs.tanks[0])},
    )


def limit_reasons(plant: Plant, designs: Designs) -> Iterator[str]:
    """Each count, size or missing tank of the first design that the plant does not allow."""
    for j, stage in enumerate(plant.stages):
        for words, count, most in (
            ("out of phase", designs.out_of_phase[0, j], stage.max_out_of_phase),
            ("in phase", designs.in_phase[0, j], stage.max_in_phase),
        ):
            if count > most:
                yield f"{stage.name} has {count} units {words}; the most allowed is {most}"
        if stage.tank_after and stage.tank_after.required and not designs.tanks[0, j]:
            yield f"the tank after {stage.name} is required"
    names, offered = equipment_names(plant), sizes_on_offer(plant.arrays, designs.sizes[0])
    for e in np.flatnonzero(size_errors(plant, designs)[0]):
        yield f"{names[e]} has size {designs.sizes[0, e]:.7g}; the nearest on offer is {offered[e]:.7g}"


def _flow_reasons(plant: Plant, designs: Designs, flow: Flow, needed: float) -> Iterator[str]:
    if plant.arrays.rule == CYCLE_RULE:
        for j in np.flatnonzero(tank_shortfall(designs, flow)[0]):
            size, wanted = designs.tanks[0, j], flow.tank_needed[0, j]
            yield f"the tank after {plant.stages[j].name} has size {size:.7g} and needs {wanted:.7g}"
    if excess(np.array(needed), plant.horizon):
        level = (
            f" at a service level of {100 * plant.service_level:g}%" if plant.arrays.covariance.any() else ""
        )
        yield f"making all demand{level} takes {needed:,.7g}; the horizon is {plant.horizon:,.7g}"


def _bottlenecks(plant: Plant, designs: Designs, flow: Flow, i: int) -> dict[str, str]:
    """The slowest stage of product i, and what keeps its batch there from growing."""
    a, names = plant.arrays, equipment_names(plant)
    items = len(a.item_stage)
    # The stages of a semi-continuous train tie; its slowest machine is the one to name.
    own_duty = np.bincount(a.item_stage, a.duty[:, i] / designs.sizes[0, :items]) / designs.in_phase[0]
    paces = flow.best_pace[0, i]
    if (tank := flow.limiting_tank[0, i]) >= 0:
        part = np.append(0, np.cumsum(designs.tanks[0] > 0)[:-1])
        batch = flow.batch_size[0, i]
        beside = np.isin(part, part[tank : tank + 2]) & (batch > 0)
        slowest = int(np.argmax(np.where(beside, flow.cycle_time[0, i] / np.maximum(batch, 1e-300), 0)))
        return {"size": names[items + tank], "time": plant.stages[slowest].name}
    slowest = int(np.argmax(np.where(paces >= paces.max() * (1 - 1e-9), 1 + own_duty, 0)))
    part = np.append(0, np.cumsum(designs.tanks[0] > 0)[:-1])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reach = a.max_ratio ** np.abs(part - part[slowest])
        holds = designs.sizes[0, :items] * designs.in_phase[0, a.item_stage] / a.size_factor[:, i]
        tanks = designs.tanks[0] / a.tank_factor[:, i] * np.minimum(reach, np.roll(reach, -1))
    tanks = np.where((designs.tanks[0] > 0) & (a.rule == MAX_RULE), tanks, np.inf)
    limits = np.hstack([holds * reach[a.item_stage], tanks, a.max_batch[i]])
    limit = [*names, "max_batch"][int(np.argmin(limits))] if limits.min() < np.inf else "none"
    return {"size": limit, "time": plant.stages[slowest].name}
