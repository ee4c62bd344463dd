"""What a design buys, what that costs and what it holds, as parts of the program: rules 1, 11 and 12.

What follows no power law is read from a table: a price list, the new units beside owned ones, and the
capacity of an owned group that new units join.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from batchplant.minlp.choices import COUNT, SWITCH, Choices
from batchplant.minlp.program import Powers, Program, Table, Term, raised, term
from batchplant.minlp.ranges import NEGLIGIBLE
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.offer import sizes_on_offer

PIECE = 0.005
"""A piece of a range of sizes, in the logarithm. Its chord overrates a size by PIECE²/8 at most."""
MOST_ENTRIES = 1000


class Options(NamedTuple):
    """The ways to equip a stage that owns units. Arrays are (option,)."""

    table: Table
    kept: Array  # bool
    out_of_phase: Array
    in_phase: Array
    keeps: int  # the variable that is 1 where the owned units are kept
    bought: int  # the logarithm of the number of new units, or of 1 without any
    unchanged: int  # 1 where there are none


class Equipment:
    """The variables of the units and tanks, and their cost. Lists go by stage, item or equipment."""

    def __init__(self, a: PlantArrays, program: Program, least_sizes: Array) -> None:
        self.a, self.program, self.items = a, program, len(a.item_stage)
        self.charge = a.charge if a.yearly else 1.0
        self.out_of_phase = [program.variable(0, math.log(most)) for most in a.max_out_of_phase]
        self.in_phase = [program.variable(0, math.log(most)) for most in a.max_in_phase]
        self.tank = [
            program.variable(*map(float, t)) for t in zip(a.tank_required, a.tank_place, strict=True)
        ]
        self.size = [program.variable(*r) for r in np.log([least_sizes, a.size_max]).T]  # of a new unit
        self.options = {j: self._options(j) for j in np.flatnonzero(a.owned_in_phase).tolist()}
        self.owned_tank: dict[int, int] = {}  # 1 where the tank is the owned one
        self._size_tables: dict[int, tuple[Table, Array]] = {}
        self.in_pieces: list[int] = []  # the items whose capacity is overrated between the ends of a piece
        # The capacity of the smallest group, and limits whose largest is that of the largest group.
        self.smallest: list[Powers] = []
        self.largest: list[list[list[Term]]] = []
        for e in range(self.items):
            self._add_item(e)
        self.tank_size = {j: self._add_tank(j) for j in np.flatnonzero(a.tank_place).tolist()}
        keeps = [options.keeps for options in self.options.values()]
        self.structure = np.array([*self.out_of_phase, *self.in_phase, *self.tank, *keeps])

    def choices(self, *, sizes: bool) -> Choices:
        """The discrete variables: the structure and, on request, sizes."""
        a, program = self.a, self.program
        stepped = dict.fromkeys([*self.out_of_phase, *self.in_phase], COUNT)
        stepped |= dict.fromkeys([*self.tank, *self.owned_tank.values()], SWITCH)
        listed, tables = {}, [options.table for options in self.options.values()]
        for e, variable in enumerate(self.size if sizes else []):
            if e in self._size_tables:
                tables.append(self._size_tables[e][0])
            if a.size_step[e]:
                stepped[variable] = (a.size_min[e], a.size_step[e])
            elif len(catalogue := self._listed(e, a.catalogue)) > 1 and e not in self._size_tables:
                listed[variable] = catalogue
        return Choices(
            {v: s for v, s in stepped.items() if program.lower[v] < program.upper[v]}, listed, tables
        )

    def structure_of(self, design: Designs) -> Array:
        """The values of the variables `structure` in a design."""
        counts = np.log([design.out_of_phase[0], design.in_phase[0]])
        return np.hstack([*counts, design.tanks[0] > 0, ~design.replace_owned[0, list(self.options)]])

    def design(self, point: Array) -> Designs:
        """The equipment at a point, with counts and sizes rounded up and tanks to the nearest."""
        a = self.a
        counts = np.ceil(np.exp(point[[self.out_of_phase, self.in_phase]]) - 1e-5).astype(np.int64)
        owned, replaced = np.array([a.owned_out_of_phase, a.owned_in_phase]), np.zeros(len(self.tank), bool)
        for j, options in self.options.items():
            replaced[j] = point[options.keeps] < 0.5
        counts = np.maximum(counts, owned * ~replaced)
        sizes = np.exp(point[self.size])
        for e in self.in_pieces:  # the size that really gives the capacity
            j, [(capacity, _)] = a.item_stage[e], self.smallest[e]
            if not replaced[j] and (added := counts[1, j] - owned[1, j]):
                sizes[e] = max(sizes[e], (math.exp(point[capacity]) - owned[1, j] * a.owned_size[e]) / added)
        nearest, above = sizes_on_offer(a, sizes), sizes_on_offer(a, sizes, "up")
        sizes = np.where(nearest >= sizes * (1 - 1e-7), nearest, above)
        is_owned = np.append(((counts == owned).all(axis=0) & ~replaced)[a.item_stage], 0 * replaced) > 0
        for j, variable in self.owned_tank.items():
            is_owned[self.items + j] = point[variable] > 0.5
        sizes = np.where(is_owned, a.owned_size, sizes)
        sizes[self.items :] *= point[self.tank] > 0.5
        return Designs(counts[:1], counts[1:], sizes[None], replaced[None])

    def _options(self, j: int) -> Options:
        a, program = self.a, self.program
        old_out, old_in = a.owned_out_of_phase[j], a.owned_in_phase[j]
        ways = product((1, 0), range(1, a.max_in_phase[j] + 1), range(1, a.max_out_of_phase[j] + 1))
        kept, in_phase, out_of_phase = np.transpose(
            [(keep, g, m) for keep, g, m in ways if not keep or (m >= old_out and g >= old_in)]
        )
        table, new = program.table(len(kept)), out_of_phase * in_phase - kept * old_out * old_in
        program.look_up(table, np.log(out_of_phase), self.out_of_phase[j])
        program.look_up(table, np.log(in_phase), self.in_phase[j])
        read = (program.look_up(table, values) for values in (kept, np.log(np.maximum(new, 1)), new == 0))
        return Options(table, kept > 0, out_of_phase, in_phase, *read)

    def _add_item(self, e: int) -> None:
        j = int(self.a.item_stage[e])
        new_group = (self.in_phase[j], 1.0), (self.size[e], 1.0)
        if j not in self.options:
            self._add_price(e, (self.out_of_phase[j], 1.0), (self.in_phase[j], 1.0))
            self.smallest.append(new_group)
            self.largest.append([[term(1.0, *new_group)]])
            return
        # Where nothing is new, one unit of the cheapest size is charged and refunded.
        options = self.options[j]
        self.program.linear_cost[options.unchanged] -= self._add_price(e, (options.bought, 1.0))
        self._add_groups(e, options, new_group)

    def _add_groups(self, e: int, options: Options, new_group: Powers) -> None:
        """An owned group holds G₀·V₀ + (G − G₀)·V, and a new one G·V."""
        a, program, j = self.a, self.program, self.a.item_stage[e]
        old, added = a.owned_in_phase[j] * a.owned_size[e], options.in_phase - a.owned_in_phase[j]
        has_new = ~options.kept | (options.out_of_phase > a.owned_out_of_phase[j])
        most = np.where(has_new, options.in_phase * a.size_max[e], np.inf)
        most = np.where(options.kept, np.minimum(most, old + added * a.size_max[e]), most)
        low = math.log(min(old, a.size_min[e]))
        high = math.log(max(a.owned_size[e], a.size_max[e]) * a.max_in_phase[j])
        capacity, largest = program.variable(low, high), []

        def only_for(chosen: Array) -> tuple[int, float]:
            """A power that lifts a limit under the other options."""
            return program.look_up(options.table, ~chosen), low - high

        program.limit([term(1.0, (capacity, 1.0), (program.look_up(options.table, np.log(most)), -1.0))])
        gate = only_for(has_new)
        program.limit([term(1.0, (capacity, 1.0), *raised(new_group, -1), gate)])
        largest.append([term(1.0, *new_group, gate)])
        largest.append([term(old, only_for(options.kept))])
        for count in range(1, added.max() + 1):
            table, sizes = self._size_table(e)
            gate = only_for(options.kept & (added == count))
            joined = program.look_up(table, np.log(old + count * sizes))
            program.limit([term(1.0, (capacity, 1.0), (joined, -1.0), gate)])
            largest.append([term(old, gate), term(count, (self.size[e], 1.0), gate)])
        self.smallest.append(((capacity, 1.0),))
        self.largest.append(largest)

    def _add_tank(self, j: int) -> int:
        """Returns the variable of its size, new or owned."""
        a, program, e = self.a, self.program, self.items + j
        # Where no tank is bought, it shrinks to its cheapest size, whose price is refunded.
        size, refund = self.size[e], self._add_price(e)
        program.constant_cost -= refund
        program.linear_cost[self.tank[j]] += refund
        if not a.owned_size[e]:
            return size
        self.owned_tank[j] = owned = program.variable(0, 1)
        program.linear_cost[owned] -= refund
        program.limit([term(1.0, (owned, 1.0), (self.tank[j], -1.0))])
        old = math.log(a.owned_size[e])
        low, high = min(old, program.lower[size]), max(old, program.upper[size])
        either = program.variable(low, high)
        program.limit([term(1.0, (either, 1.0), (size, -1.0), (owned, low - old))])
        program.limit([Term(-high, ((either, 1.0), (owned, high - old)))])
        return either

    def _add_price(self, e: int, *units: tuple[int, float]) -> float:
        """Charge for units of a piece of equipment. Returns the least charge for one."""
        a, program = self.a, self.program
        if a.listed[e]:
            prices = self._listed(e, a.catalogue_price)
            logs = np.log(np.maximum(prices / (prices.max() or 1.0), NEGLIGIBLE))
            parts = [(prices.max(), program.look_up(self._size_table(e)[0], logs), 1.0)]
        else:
            parts = [
                (a.cost_fixed[e], self.size[e], 0.0),
                (a.cost_coefficient[e], self.size[e], a.cost_exponent[e]),
            ]
        for price, variable, power in parts:
            program.cost(self.charge * price, (variable, power), *units)
        return self.charge * sum(price * math.exp(program.lower[v] * power) for price, v, power in parts)

    def _listed(self, e: int, values: Array) -> Array:
        """A piece's part of an array along the catalogues, from its least size on."""
        entries = slice(self.a.catalogue_start[e], self.a.catalogue_start[e + 1])
        return values[entries][np.log(self.a.catalogue[entries]) >= self.program.lower[self.size[e]] - 1e-12]

    def _size_table(self, e: int) -> tuple[Table, Array]:
        """An entry for each size on offer or, where those are too many, for each piece of their range."""
        if e not in self._size_tables:
            a, low, high, step = self.a, self.a.size_min[e], self.a.size_max[e], self.a.size_step[e]
            sizes = self._listed(e, a.catalogue)[:, None]  # (entry, end)
            if step and high - low < MOST_ENTRIES * step:
                sizes = np.arange(low, high + step / 2, step)[:, None]
            elif not len(sizes):
                ends = np.geomspace(low, high, 2 + min(int(math.log(high / low) / PIECE), MOST_ENTRIES))
                sizes = np.column_stack([ends[:-1], ends[1:]])
                self.in_pieces.append(e)
            self._size_tables[e] = self.program.table(*sizes.shape), sizes
            self.program.look_up(self._size_tables[e][0], np.log(sizes), self.size[e])
        return self._size_tables[e]
