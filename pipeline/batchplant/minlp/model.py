"""A plant as a geometric program: the log-space model of Kocis and Grossmann, and of Ravemark and Rippin.

The variables are the logarithms of the counts M and G, of sizes V, of each product's hours per unit of mass E
and of its batch B in each *segment* (the stages between two tank places); and t, which is 1 where a tank
exists. With S a size factor, D a duty, and θ/B = D/(G·V) for a semi-continuous stage:

    vessel       S·B / (G·V) ≤ 1
    pace         (θ before + time + g·(B/G)^d + Σ D·B/(G·V) + θ after) / (M·B·E) ≤ 1,   θ / (B·E) ≤ 1
    tank         ST·(B + B′) / V ≤ 1 or ST·max(B, B′) / V ≤ 1, where t = 1
    ratio        |log B − log B′| ≤ t·log(max_batch_ratio)
    horizon      demand·E + z·√(EᵀΣE) ≤ H

Every feasible design is a point of this program, so its least cost bounds the plant's. The converse fails
only in the cases that `Model.relaxed` names.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from batchplant.minlp.program import Choices, Program, Term, term
from batchplant.minlp.ranges import NEGLIGIBLE, batch_ranges, least_sizes, pace_ranges
from batchplant.plant.arrays import CYCLE_RULE, MAX_RULE, Array, PlantArrays, sizes_on_offer
from batchplant.plant.design import Designs

Powers = tuple[tuple[int, float], ...]


class Model:
    """The program of a plant, and the way between its points and designs."""

    def __init__(self, arrays: PlantArrays) -> None:
        a = self.arrays = arrays
        self.program = program = Program()
        self.items = len(a.item_stage)
        self.places = np.flatnonzero(a.tank_place).tolist()
        self.segment = np.cumsum(a.tank_place) - a.tank_place  # (stage,)
        self.out_of_phase = [program.variable(0, math.log(most)) for most in a.max_out_of_phase]
        self.in_phase = [program.variable(0, math.log(most)) for most in a.max_in_phase]
        self.tank = [
            program.variable(*map(float, t)) for t in zip(a.tank_required, a.tank_place, strict=True)
        ]
        self.size = [program.variable(*r) for r in np.log([least_sizes(a, self.segment), a.size_max]).T]
        self.structure = np.array([*self.out_of_phase, *self.in_phase, *self.tank])
        self._add_costs()
        self._add_products()

    @property
    def relaxed(self) -> list[str]:
        """Why a point of the program may not be a feasible design. Empty when the model is exact."""
        a, reasons = self.arrays, []
        if a.rule == CYCLE_RULE and self.places:
            reasons.append(
                "the cycle rule is not convex, so tanks are charged only for what they surely need"
            )
        # Otherwise mean + z·sd rises with every E, whatever the correlations, and so is convex in log E.
        hedges = (a.covariance < 0).any(axis=1) & (a.z * np.sqrt(a.covariance.diagonal()) > a.demand)
        if hedges.any():
            reasons.append("a negative correlation could reward a slower product, so products may be slowed")
        return reasons

    def choices(self, *, sizes: bool) -> Choices:
        """The discrete variables: the structure and, on request, stepped and catalogue sizes."""
        a, program = self.arrays, self.program
        stepped = dict.fromkeys([*self.out_of_phase, *self.in_phase], (1.0, 1.0))
        stepped |= dict.fromkeys(self.tank, (1.0, math.e - 1))
        listed = {}
        for e, variable in enumerate(self.size if sizes else []):
            if a.size_step[e]:
                stepped[variable] = (a.size_min[e], a.size_step[e])
            elif len(catalogue := a.catalogue[a.catalogue_start[e] : a.catalogue_start[e + 1]]) > 1:
                listed[variable] = catalogue
        return Choices({v: s for v, s in stepped.items() if program.lower[v] < program.upper[v]}, listed)

    def design(self, point: Array) -> Designs:
        """The design at a point, with counts and sizes rounded up and tanks to the nearest."""
        counts = np.ceil(np.exp(point[[self.out_of_phase, self.in_phase]]) - 1e-5).astype(np.int64)
        sizes = np.exp(point[self.size])
        sizes[self.items :] *= point[self.tank] > 0.5
        nearest = sizes_on_offer(self.arrays, sizes[None])
        above = sizes_on_offer(self.arrays, sizes[None], "up")
        return Designs(counts[:1], counts[1:], np.where(nearest >= sizes * (1 - 1e-7), nearest, above))

    def structure_of(self, design: Designs) -> Array:
        """The values of the variables `structure` in a design."""
        return np.hstack([np.log(design.out_of_phase[0]), np.log(design.in_phase[0]), design.tanks[0] > 0])

    def _add_costs(self) -> None:
        a, program = self.arrays, self.program
        for e, j in enumerate(a.item_stage):
            units = (self.out_of_phase[j], 1.0), (self.in_phase[j], 1.0)
            if a.cost_fixed[e]:
                program.costs.append(term(a.cost_fixed[e], *units))
            if a.cost_coefficient[e]:
                program.costs.append(term(a.cost_coefficient[e], (self.size[e], a.cost_exponent[e]), *units))
        for j in self.places:
            # An absent tank shrinks to its least size, whose price is refunded.
            e = self.items + j
            refund = a.cost_coefficient[e] * math.exp(program.lower[self.size[e]] * a.cost_exponent[e])
            program.constant_cost -= refund
            program.linear_cost[self.tank[j]] = refund + a.cost_fixed[e]
            if a.cost_coefficient[e]:
                program.costs.append(term(a.cost_coefficient[e], (self.size[e], a.cost_exponent[e])))

    def _add_products(self) -> None:
        a, program = self.arrays, self.program
        weight = a.demand + a.z * np.sqrt(a.covariance.diagonal())
        made = np.flatnonzero(weight > 0)
        fastest, slowest = pace_ranges(a, self.segment)
        smallest, largest = batch_ranges(a, self.segment, slowest)
        for i in made.tolist():
            pace = program.variable(math.log(fastest[i]), math.log(slowest[i]))
            ranges = zip(np.log(smallest[:, i]), np.log(largest[:, i]), strict=True)
            batches = [program.variable(*r) for r in ranges]
            _Product(self, i, pace, [batches[s] for s in self.segment]).add_limits()
            program.shares.append(term(weight[i] / a.horizon, (pace, 1.0)))
        program.share_mean = a.demand[made] / weight[made]
        scale = a.z / weight[made]
        program.share_covariance = a.covariance[np.ix_(made, made)] * np.outer(scale, scale)


class _Product:
    """The limits that one product puts on the plant."""

    def __init__(self, model: Model, index: int, pace: int, batch: list[int]) -> None:
        self.model, self.a, self.program = model, model.arrays, model.program
        self.i, self.pace, self.batch = index, pace, batch  # batch is by stage

    def add_limits(self) -> None:
        a, model = self.a, self.model
        for e in np.flatnonzero(a.size_factor[:, self.i]):
            j = a.item_stage[e]
            powers = (self.batch[j], 1.0), (model.in_phase[j], -1.0), (model.size[e], -1.0)
            self.program.limit([term(a.size_factor[e, self.i], *powers)])
        for j in range(len(self.batch)):
            for pace in self.paces(j):
                self.program.limit(t.times((self.pace, -1.0)) for t in pace)
        for j in model.places:
            self.add_ratio(j)
            self.add_tank(j)

    def processing(self, j: int) -> list[Term]:
        """A stage's own time over B: p/B, or θ/B."""
        a, i, model = self.a, self.i, self.model
        terms = [
            term(a.duty[e, i], (model.in_phase[j], -1.0), (model.size[e], -1.0))
            for e in np.flatnonzero((a.item_stage == j) & (a.duty[:, i] > 0))
        ]
        if a.time[j, i]:
            terms.append(term(a.time[j, i], (self.batch[j], -1.0)))
        if a.growth[j, i]:
            power = a.growth_exponent[j, i]
            terms.append(term(a.growth[j, i], (self.batch[j], power - 1), (model.in_phase[j], -power)))
        return terms

    def joined(self, j: int, step: int) -> Iterator[tuple[int, Powers]]:
        """The stages that may share j's sub-process, outwards, with powers that a tank between cancels."""
        gate: Powers = ()
        for k in range(j + step, len(self.batch) if step > 0 else -1, step):
            place = min(k, k - step)
            if self.a.tank_required[place]:
                return
            if self.a.tank_place[place]:
                gate += ((self.model.tank[place], math.log(NEGLIGIBLE)),)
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
            [t.times((self.model.out_of_phase[j], -1.0)) for t in before + own + after]
            for before, after in product(self.transfers(j, -1), self.transfers(j, 1))
        ]

    def add_ratio(self, j: int) -> None:
        if self.a.tank_required[j] and self.a.max_ratio == math.inf:
            return
        for one, other in ((self.batch[j], self.batch[j + 1]), (self.batch[j + 1], self.batch[j])):
            reach = min(
                math.log(self.a.max_ratio), max(self.program.upper[one] - self.program.lower[other], 0)
            )
            self.program.limit([term(1.0, (one, 1.0), (other, -1.0), (self.model.tank[j], -reach))])

    def add_tank(self, j: int) -> None:
        a, model = self.a, self.model
        sides = [self.batch[j], self.batch[j + 1]]
        if a.rule == CYCLE_RULE:
            sides = [self.waiting(j, -1), self.waiting(j + 1, 1)]
        factor, size = a.tank_factor[j, self.i], model.size[model.items + j]
        # Without the tank the two batches are one, so this much relief lets the size fall to its least.
        most = min(self.program.upper[self.batch[j]], self.program.upper[self.batch[j + 1]])
        batches = 1 if a.rule == MAX_RULE else 2
        relief = max(math.log(batches * factor) + most - self.program.lower[size], 0) * (
            not a.tank_required[j]
        )
        held = [
            Term(math.log(factor) - relief, ((s, 1.0), (size, -1.0), (model.tank[j], relief))) for s in sides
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
                alone = (self.model.out_of_phase[k], math.log2(NEGLIGIBLE))
                for far in self.transfers(k, step):
                    self.program.limit(t.times(*per_mass, alone) for t in far + self.processing(k))
                break
        return mass
