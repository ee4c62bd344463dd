"""The full rating of one design by the equations, in the plant's own names."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from batchplant.equations.horizon import excess
from batchplant.equations.times import pace
from batchplant.evaluators.equations import Equations, tank_shortfall
from batchplant.evaluators.evaluator import Ratings, Verdict
from batchplant.evaluators.figures import ByTwoNames, SharedFigures, batch_limit, named, shared_figures
from batchplant.evaluators.reasons import at_service_level, batch_reasons, limit_reasons
from batchplant.plant.arrays import MAX_RULE, SUM_RULE, Array
from batchplant.plant.design import Design, Designs, equipment_names
from batchplant.plant.model import Plant

TIE = 1e-9
ROUGH = (
    "The equations take a site's keys only roughly, and leave out shared resources and changeovers. "
    "Go by the simulation."
)


@dataclass(frozen=True, kw_only=True)
class Rating(SharedFigures):
    """What the equations say of one design."""

    demand_factor: float  # by which all demand, mean and spread, could be multiplied
    hours_by_product: dict[str, float]
    bottlenecks: dict[str, dict[str, str]]  # by product: "size" limits its batch, "time" is its slowest stage
    cycle_times: ByTwoNames  # by product and stage
    idle_times: ByTwoNames  # per batch
    tanks_needed: dict[str, float]  # by the stage before the tank

    def to_dict(self) -> dict[str, Any]:
        """Return what `batchplant evaluate --json` prints."""
        return self._without_absent(asdict(self))


def rate_design(plant: Plant, design: Design) -> Rating:
    designs = Designs.of(plant, design)
    equations = Equations(plant, compile=False)
    flow = equations.flow(designs, details=True)
    ratings, lines, hours = equations.judge(designs, flow), flow.lines[0], flow.hours_per_mass[0]
    needed = float(ratings.horizon_needed[0])
    cycle = np.array(
        [[step.batch * pace(step, step.batch) if step.batch else 0.0 for step in line] for line in lines]
    )
    idle = hours[:, None] * lines["batch"] - cycle
    reasons = [*limit_reasons(plant, designs), *batch_reasons(plant, designs, flow)]
    for j in np.flatnonzero(tank_shortfall(designs, flow)[0]):
        size, wanted = designs.tanks[0, j], flow.tank_needed[0, j]
        reasons.append(f"the tank after {plant.stages[j].name} has size {size:.7g} and needs {wanted:.7g}")
    return Rating(
        **shared_figures(plant, designs, Verdict.exact(plant.arrays, ratings), flow),
        reasons=[*reasons, *_late_reasons(plant, ratings)],
        notes=[ROUGH] * plant.arrays.is_site,
        demand_factor=plant.horizon / needed if needed else float("inf"),
        hours_by_product=dict(zip(plant.products, (hours * plant.arrays.demand).tolist(), strict=True)),
        bottlenecks={
            name: _bottlenecks(plant, designs, lines[i], i, hours[i]) for i, name in enumerate(plant.products)
        },
        cycle_times=named(plant, cycle),
        idle_times=named(plant, np.where(idle > TIE * cycle, idle, 0.0)),
        tanks_needed={
            plant.stages[j].name: float(flow.tank_needed[0, j]) for j in np.flatnonzero(designs.tanks[0])
        },
    )


def _late_reasons(plant: Plant, ratings: Ratings) -> Iterator[str]:
    needed = ratings.horizon_needed[0]
    if excess(needed, plant.horizon) and plant.arrays.meets_demand:
        level = at_service_level(plant)
        yield f"making all demand{level} takes {needed:,.7g}; the horizon is {plant.horizon:,.7g}"


def _bottlenecks(plant: Plant, designs: Designs, line: Array, i: int, hours: float) -> dict[str, str]:
    """The slowest stage of product i, and what keeps its batch there from growing."""
    a, batch = plant.arrays, line["batch"]
    paces = np.array([pace(step, step.most) for step in line])
    part = np.append(0, np.cumsum(designs.tanks[0] > 0)[:-1])
    if a.rule == SUM_RULE and hours > paces.max() * (1 + TIE):
        tank = int(
            np.argmax((batch + np.roll(batch, -1)) / np.where(line["holds"] > 0, line["holds"], np.inf))
        )
        beside = np.isin(part, part[tank : tank + 2]) & (batch > 0)
        slowest = int(np.argmax(beside * np.array([pace(step, step.batch) for step in line])))
        return {"size": equipment_names(plant)[len(a.item_stage) + tank], "time": plant.stages[slowest].name}
    # The stages of a semi-continuous train tie; its slowest machine is the one to name.
    slowest = int(np.argmax(np.where(paces >= paces.max() * (1 - TIE), 1 + line["duty"], 0)))
    return {
        "size": batch_limit(plant, designs, line, i, slowest, line["holds"] * (a.rule == MAX_RULE)),
        "time": plant.stages[slowest].name,
    }
