"""One design as the simulation sees it: its units, and each product's way through them."""

from typing import NamedTuple

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.equations.units import count_kinds, kind_capacity
from batchplant.errors import InputError
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.simulation.kernel.state import MOST_UNITS
from batchplant.simulation.route import MOST_BATCHES, route_of


class Unit(NamedTuple):
    """One unit, or one group of units in phase."""

    stage: int
    kind: int  # as in `PlantArrays`
    number: int  # within its stage, from 0: the owned ones first
    rank: int  # by size


class Layout:
    """Of the first design, at its own batches or else with full vessels."""

    def __init__(self, a: PlantArrays, design: Designs) -> None:
        self.a, self.design = a, design[0]
        flow = solve_flow(a, self.design, tank_rule=False, details=True)
        self.lines, self.kinds = flow.lines[0], flow.kinds[0]
        self.units = self._units()
        self.unit_stages = np.array([unit.stage for unit in self.units])
        self.routes = [route_of(line) for line in self.lines]

    def _units(self) -> list[Unit]:
        """Stage by stage, the smallest first. Off a site, all of a stage count as its smallest."""
        a, counts, sizes = self.a, self.design.counts()[0], self.design.sizes[0]
        if counts["out_of_phase"].sum() > MOST_UNITS:
            raise InputError(f"the simulation takes at most {MOST_UNITS:,} units out of phase in all")
        groups, units = np.zeros(len(a.may_run), dtype=int), []
        count_kinds(a, counts, groups)
        for j, count in enumerate(counts):
            kinds = [k for k in range(a.first_kind[j], a.first_kind[j + 1]) for _ in range(groups[k])]
            ranks = [0] * len(kinds)
            if a.is_site and kinds[0] != kinds[-1]:
                e = min(np.flatnonzero(a.item_stage == j).tolist(), key=a.is_duty.__getitem__)
                capacities = [kind_capacity(a, k, e, count, sizes[e]) for k in kinds]
                ranks = list(map(sorted(capacities).index, capacities))
            own = (Unit(j, kind, number, ranks[number]) for number, kind in enumerate(kinds))
            units += sorted(own, key=lambda unit: unit.rank)
        return units

    def batches_in(self, demand: Array) -> float:
        """About how many a year passes through all stops together."""
        routes = zip(demand.tolist(), self.routes, strict=True)
        return sum(min(amount / stop.batch, MOST_BATCHES) for amount, route in routes for stop in route)

    def units_at(self, stages: list[int]) -> list[int]:
        """Their positions among the `units`."""
        return [u for u, unit in enumerate(self.units) if unit.stage in stages]
