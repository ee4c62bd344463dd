"""A plant as a geometric program, after Kocis and Grossmann (1988) and Ravemark and Rippin (1998).

The variables are the logarithms of the counts M and G, of sizes V, of each product's hours per unit of mass E
and of its batch B in each *segment* (the stages between two tank places); and t, which is 1 where a tank
exists. With S a size factor, D a duty, C the capacity of the smallest group (G·V where nothing is owned), and
θ/B = D/C for a semi-continuous stage:

    fill         S·B / (max_fill·C) ≤ 1, and min_fill·C′ / (S·B) ≤ 1 for the largest group C′
    pace         (θ before + time + g·(B/G)^d + Σ D·B/C + θ after) / (M·B·E) ≤ 1,   θ / (B·E) ≤ 1
    limits       min_batch ≤ B ≤ max_batch, and time + g·(B/G)^d + Σ D·B/C ≤ max_time
    tank         ST·(B + B′) / V ≤ 1 or ST·max(B, B′) / V ≤ 1, where t = 1
    ratio        |log B − log B′| ≤ t·log(max_batch_ratio)
    horizon      demand·E + z·√(EᵀΣE) ≤ H
    running      demand·(material_cost + Σ batch_cost·G/B + hourly_cost·E), under `annual_cost`

Each limit has the margin that a rating allows. So every feasible design is a point of this program, whose
least cost bounds the plant's. The converse fails only in the cases that `Model.relaxed` names.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from batchplant.minlp.equipment import Equipment
from batchplant.minlp.program import Powers, Program, Term, raised, term
from batchplant.minlp.ranges import NEGLIGIBLE, batch_ranges, least_sizes, pace_ranges, with_tolerance
from batchplant.plant.arrays import CYCLE_RULE, MAX_RULE, TOLERANCE, Array, PlantArrays
from batchplant.plant.design import Designs

MARGIN = math.log1p(TOLERANCE)


class Model:
    """The program of a plant, and the way from its points to designs."""

    def __init__(self, arrays: PlantArrays) -> None:
        a = self.arrays = arrays
        self.program = Program()
        self.margin = self.program.variable(MARGIN, MARGIN)  # a variable, so that designs can do without it
        self.segment = np.cumsum(a.tank_place) - a.tank_place  # (stage,)
        self.equipment = Equipment(a, self.program, least_sizes(with_tolerance(a), self.segment))
        self._batches: dict[int, list[int]] = {}  # by product and stage
        self._add_products()
        # Otherwise mean + z·sd rises with every E, whatever the correlations, and so is convex in log E.
        self._hedges = (
            (a.covariance < 0).any(axis=1) & (a.z * np.sqrt(a.covariance.diagonal()) > a.demand)
        ).any()

    @property
    def loose(self) -> list[str]:
        """Why a point of the program may be far from a feasible design."""
        a, reasons = self.arrays, []
        if a.rule == CYCLE_RULE and a.tank_place.any():
            reasons.append(
                "the cycle rule is not convex, so tanks are charged only for what they surely need"
            )
        if self._hedges:
            reasons.append("a negative correlation could reward a slower product, so products may be slowed")
        return reasons

    @property
    def relaxed(self) -> list[str]:
        """Why a point of the program may not be a feasible design. Empty when the model is exact."""
        pieces = "a unit of any size beside owned ones is not convex, so their capacity is slightly overrated"
        return self.loose + [pieces] * bool(self.equipment.in_pieces)

    def design(self, point: Array) -> Designs:
        """The equipment at a point, with the point's batches. Those of idle products may be left open."""
        if self._hedges:  # slowing a product pays only in years of negative demand, which do not come
            return self.equipment.design(point)
        batches = np.zeros(self.arrays.time.T.shape)
        batches[list(self._batches)] = np.exp(point[list(self._batches.values())])
        return self.equipment.design(point).with_batches(batches[None])

    def _add_products(self) -> None:
        a, program, wide = self.arrays, self.program, with_tolerance(self.arrays)
        weight = a.demand + a.z * np.sqrt(a.covariance.diagonal())
        made = weight > 0
        fastest, slowest = pace_ranges(wide, self.segment)
        smallest, largest = batch_ranges(wide, self.segment, slowest)
        # A product without demand takes no time, but must still be able to fill the vessels.
        for i in np.flatnonzero(made | (a.min_fill @ a.size_factor > 0) | a.min_batch.any(axis=0)).tolist():
            pace = program.variable(math.log(fastest[i]), math.log(slowest[i])) if made[i] else -1
            ranges = zip(np.log(smallest[:, i]), np.log(largest[:, i]), strict=True)
            batches = [program.variable(*r) for r in ranges]
            self._batches[i] = [batches[s] for s in self.segment]
            own = _Product(self, i, pace, self._batches[i])
            own.add_fills()
            own.add_batch_limits()
            if made[i]:
                own.add_paces()
                program.shares.append(term(weight[i] / a.horizon, (pace, 1.0), own.margin))
            for j in self.equipment.tank_size:
                own.add_ratio(j)
                if made[i] or a.rule != CYCLE_RULE:
                    own.add_tank(j)
            if a.yearly:
                own.add_running_costs()
        program.share_mean = a.demand[made] / weight[made]
        scale = a.z / weight[made]
        program.share_covariance = a.covariance[np.ix_(made, made)] * np.outer(scale, scale)


class _Product:
    """The limits that one product puts on the plant."""

    def __init__(self, model: Model, index: int, pace: int, batch: list[int]) -> None:
        self.equipment, self.a, self.program = model.equipment, model.arrays, model.program
        self.i, self.pace, self.batch = index, pace, batch  # batch is by stage
        self.margin = model.margin, -1.0

    def add_fills(self) -> None:
        a, program = self.a, self.program
        for e in np.flatnonzero(a.size_factor[:, self.i]).tolist():
            factor, batch = a.size_factor[e, self.i], self.batch[a.item_stage[e]]
            per_capacity = raised(self.equipment.smallest[e], -1)
            program.limit([term(factor / a.max_fill[e], (batch, 1.0), *per_capacity, self.margin)])
            for group in self.equipment.largest[e] if a.min_fill[e] else ():
                program.limit(
                    t.times((batch, -1.0), self.margin, factor=a.min_fill[e] / factor) for t in group
                )

    def add_batch_limits(self) -> None:
        a, program = self.a, self.program
        for batch in dict.fromkeys(self.batch) if a.max_batch[self.i] < math.inf else ():
            program.limit([term(1 / a.max_batch[self.i], (batch, 1.0), self.margin)])
        for j, batch in enumerate(self.batch):
            if a.min_batch[j, self.i]:
                program.limit([term(a.min_batch[j, self.i], (batch, -1.0), self.margin)])
            if 0 < (limit := a.max_time[j, self.i]) < math.inf:
                program.limit(
                    t.times((batch, 1.0), self.margin, factor=1 / limit) for t in self.processing(j)
                )

    def add_paces(self) -> None:
        for j in range(len(self.batch)):
            for pace in self.paces(j):
                self.program.limit(t.times((self.pace, -1.0)) for t in pace)

    def add_running_costs(self) -> None:
        a, demand = self.a, self.a.expected_demand[self.i]
        self.program.cost(demand * a.material_cost[self.i])
        self.program.cost(demand * a.hourly_cost, (self.pace, 1.0))
        for j, batch in enumerate(self.batch):
            self.program.cost(
                demand * a.batch_cost[j, self.i], (self.equipment.in_phase[j], 1.0), (batch, -1.0)
            )

    def processing(self, j: int) -> list[Term]:
        """A stage's own time over B: p/B, or θ/B."""
        a, i, equipment = self.a, self.i, self.equipment
        terms = [
            term(a.duty[e, i], *raised(equipment.smallest[e], -1))
            for e in np.flatnonzero((a.item_stage == j) & (a.duty[:, i] > 0))
        ]
        if a.time[j, i]:
            terms.append(term(a.time[j, i], (self.batch[j], -1.0)))
        if a.growth[j, i]:
            power = a.growth_exponent[j, i]
            terms.append(term(a.growth[j, i], (self.batch[j], power - 1), (equipment.in_phase[j], -power)))
        return terms

    def joined(self, j: int, step: int) -> Iterator[tuple[int, Powers]]:
        """The stages that may share j's sub-process, outwards, with powers that a tank between cancels."""
        gate: Powers = ()
        for k in range(j + step, len(self.batch) if step > 0 else -1, step):
            place = min(k, k - step)
            if self.a.tank_required[place]:
                return
            if self.a.tank_place[place]:
                gate += ((self.equipment.tank[place], math.log(NEGLIGIBLE)),)
            yield k, gate

    def transfers(self, j: int, step: int) -> list[list[Term]]:
        """θ/B of each stage in the train on one side of a batch stage. The longest counts."""
        train = []
        for k, gate in self.joined(j, step):
            if not self.a.semicontinuous[k]:
                break
            train += [[t.times(*gate)] for t in self.processing(k)]
        return train or [[]]

    def paces(self, j: int) -> list[list[Term]]:
        """Sums whose largest is the stage's cycle over B."""
        own = self.processing(j)
        if self.a.semicontinuous[j]:
            return [own]
        return [
            [t.times((self.equipment.out_of_phase[j], -1.0)) for t in before + own + after]
            for before, after in product(self.transfers(j, -1), self.transfers(j, 1))
        ]

    def add_ratio(self, j: int) -> None:
        ratio, program = math.log(self.a.max_ratio), self.program
        for one, other in ((self.batch[j], self.batch[j + 1]), (self.batch[j + 1], self.batch[j])):
            if ratio < math.inf:
                program.limit([Term(-ratio, ((one, 1.0), (other, -1.0), self.margin))])
            if not self.a.tank_required[j]:
                reach = min(ratio + MARGIN, max(program.upper[one] - program.lower[other], 0))
                program.limit([term(1.0, (one, 1.0), (other, -1.0), (self.equipment.tank[j], -reach))])

    def add_tank(self, j: int) -> None:
        a, exists = self.a, self.equipment.tank[j]
        sides = [self.batch[j], self.batch[j + 1]]
        if a.rule == CYCLE_RULE:
            sides = [self.waiting(j, -1), self.waiting(j + 1, 1)]
        factor, size = a.tank_factor[j, self.i], self.equipment.tank_size[j]
        # Without the tank the two batches are one, so this much relief lets the size fall to its least.
        most = min(self.program.upper[self.batch[j]], self.program.upper[self.batch[j + 1]])
        batches = 1 if a.rule == MAX_RULE else 2
        relief = max(math.log(batches * factor) + most - self.program.lower[size], 0) * (
            not a.tank_required[j]
        )
        held = [
            Term(math.log(factor) - relief, ((s, 1.0), (size, -1.0), (exists, relief), self.margin))
            for s in sides
        ]
        for terms in [held] if batches == 2 else [held[:1], held[1:]]:
            self.program.limit(terms)

    def waiting(self, j: int, step: int) -> int:
        """A variable no larger than (TL − θ)/E need be, on the side of a tank that starts at stage j."""
        least, most = self.program.lower[self.batch[j]], self.program.upper[self.batch[j]]
        mass = self.program.variable(least + math.log(NEGLIGIBLE), most)
        for k, gate in [(j, ()), *self.joined(j, step)]:
            per_mass = (self.batch[k], 1.0), (self.pace, -1.0), (mass, -1.0), *gate
            if not self.a.semicontinuous[j]:  # θ is 0, and TL is the longest of these cycles
                for pace in self.paces(k):
                    self.program.limit(t.times(*per_mass) for t in pace)
            elif not self.a.semicontinuous[k]:  # with one unit, the nearest batch stage's cycle includes θ
                alone = (self.equipment.out_of_phase[k], math.log2(NEGLIGIBLE))
                for far in self.transfers(k, step):
                    self.program.limit(t.times(*per_mass, alone) for t in far + self.processing(k))
                break
        return mass
