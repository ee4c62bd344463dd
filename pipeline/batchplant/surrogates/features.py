"""What the smooth models and the SVC read of designs.

All of it follows from the design and the plant file; none is a label. table.py has what the boosters read.
"""

import math
from functools import cached_property

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.cost import batch_cost_per_mass, unit_prices, units_bought
from batchplant.equations.flow import run_line, solve_flow
from batchplant.equations.tanks import tank_content
from batchplant.equations.times import TINY, pace
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs, equipment_names, sub_process_ends
from batchplant.plant.model import Plant

SHIFTS = (8, 12, 24)
"""Work often waits for the next shift or day, so times may come in steps of this many hours."""
MOST_STOCK = 20.0
"""A tank that holds more batches is as good as endless."""
LOG_OF_NOTHING = -5.0


class Features:
    """The figures of some designs, each worked out when it is first read."""

    def __init__(
        self, plant: Plant, designs: Designs, follows_batches: bool, lines: Array | None = None
    ) -> None:
        """`lines`, (design, product, stage) of STEP, hold the batches as they are run.

        An evaluator that ignores batch sizes is taken to fill its vessels.
        """
        self.plant, self.a, self.designs, self.follows_batches = plant, plant.arrays, designs, follows_batches
        if lines is None:
            as_run = designs if follows_batches else designs.with_batches(None)
            lines = solve_flow(self.a, as_run, tank_rule=False, details=True).lines
        self.lines, self.has_tank = lines, designs.tanks > 0
        self.paces, self.tank_loads = np.zeros((2, *lines.shape))  # by the equations and the tank rule
        self.batch_costs = np.zeros(lines.shape[:2])  # for each unit of mass
        out = self.paces, self.tank_loads, self.batch_costs
        compiled(_measure)(lines, designs.counts(), self.a.batch_cost, self.a.rule, *out)
        self.hours = self.paces.max(axis=2)  # (design, product), for each unit of mass

    @cached_property
    def bought(self) -> Array:
        """Units, (design, equipment)."""
        return units_bought(self.a, self.designs)

    @cached_property
    def prices(self) -> Array:
        """Of those units together."""
        return np.asarray(self.bought * unit_prices(self.a, self.designs.sizes))

    @cached_property
    def costs(self) -> dict[str, Array]:
        """By the equations: the price of what is bought, and running costs but for materials and hours."""
        return {"cost": self.prices.sum(axis=1), "running_cost": self.batch_costs @ self.a.demand}

    @cached_property
    def batch(self) -> Array:
        return np.ascontiguousarray(self.lines["batch"])

    @cached_property
    def batches_per_mass(self) -> Array:
        """(design, product, stage); 0 where no batch is run."""
        return np.divide(1, self.batch, out=np.zeros_like(self.batch), where=self.batch > 0)

    @cached_property
    def stock(self) -> Array:
        """How many of the larger of the batches beside it each tank holds, (design, product, stage)."""
        larger = np.maximum(np.maximum(self.batch, np.roll(self.batch, -1, axis=2)), 1e-100)
        return np.minimum(self.lines["holds"] / larger, MOST_STOCK)

    @cached_property
    def log_sizes(self) -> Array:
        """(design, equipment). An absent tank lies a little below the smallest on offer."""
        return np.log(np.where(self.designs.sizes > 0, self.designs.sizes, self.a.size_min / math.e))

    @cached_property
    def of_stage(self) -> dict[str, Array]:
        """Each broadcasts to (design, product, stage). Volume, size and fill are the first item's."""
        out_of_phase, in_phase = self.designs.out_of_phase[:, None], self.designs.in_phase[:, None]
        size, tank = self.designs.sizes[:, None, self.a.first_item], self.has_tank[:, None]
        volume = self.batch / in_phase * self.a.size_factor[self.a.first_item].T
        busy = self.paces * self.batch * out_of_phase
        busy[~(busy > 0)] = 1.0  # a stage that is skipped sets no pace
        duty, cycle = self.lines["rate"] * self.batch * out_of_phase, busy / out_of_phase
        last_item = np.append(self.a.first_item[1:], len(self.a.duty)) - 1
        in_all_units = volume * in_phase * out_of_phase
        waits = {
            f"log wait of the {name} for {hours} h": np.log(np.ceil(time / hours * (1 - 1e-9)) * hours / time)
            for name, time in (("cycle", cycle), ("busy time", busy))
            for hours in SHIFTS
        }
        return waits | {
            "log volume": np.log(np.where(volume > 0, volume, size)),
            "log size": np.log(size),
            "fill": volume / size,
            "log busy time": np.log(busy),
            "log cycle": np.log(cycle),
            "share of duty": duty / busy,
            "log units out of phase": np.log(out_of_phase),
            "log units in phase": np.log(in_phase),
            "tank after": tank,
            "tank before": np.roll(tank, 1, axis=2) & (np.arange(tank.shape[2]) > 0),
            "log stock in the tank": np.log1p(self.stock),
            "log overfilling of a tank beside it": np.log(np.maximum(self._fullest_tank_beside(), 1.0)),
            "volume": volume,
            "1 / busy time": 1 / busy,
            "duty time": duty,
            "volume / busy time": volume / busy,
            "volume of the whole line": np.broadcast_to(
                in_all_units.sum(axis=2, keepdims=True), volume.shape
            ),
            "log size of the last item": self.log_sizes[:, None, last_item] * (last_item > self.a.first_item),
        }

    def _fullest_tank_beside(self) -> Array:
        """Of those at the two ends of each stage's sub-process. The last stage has no tank."""
        first, last = sub_process_ends(self.has_tank)
        by_stage, rows = self.tank_loads.transpose(0, 2, 1), np.arange(len(first))[:, None]
        return np.maximum(by_stage[rows, first - 1], by_stage[rows, last]).transpose(0, 2, 1)

    @cached_property
    def of_line(self) -> dict[str, Array]:
        """Each broadcasts to (design, product, 1)."""
        hours = np.maximum(self.hours, TINY)
        by_rule, without_tanks = hours.copy(), hours.copy()
        if not self.follows_batches and self.has_tank.any():
            room = self.lines[0, 0].copy(), np.zeros(len(self.a.time))
            compiled(_slow_by_tanks)(self.lines, self.a.rule, *room, by_rule, without_tanks)
        timed = self.batches_per_mass * (self.a.time.T > 0)
        handled = np.einsum("dps,ds->dp", timed, self.designs.in_phase) / hours
        figures = {
            "log slowing by the tank rule": np.log(by_rule / hours),
            "log slowing without tanks": np.log(without_tanks / hours),
            "log overfilling of the fullest tank": np.log(np.maximum(self.tank_loads.max(axis=2), 1.0)),
            "tanks": self.has_tank.sum(axis=1)[:, None],
            "log stock in all tanks": np.log1p(self.stock.sum(axis=2)),
            "log units": np.log((self.designs.out_of_phase * self.designs.in_phase).sum(axis=1))[:, None],
            "log batches handled an hour": np.log(np.where(handled > 0, handled, 1.0)),
        }
        return {name: values[..., None] for name, values in figures.items()}

    @cached_property
    def of_equipment(self) -> dict[str, Array]:
        """What costs may depend on, each (design, 1, equipment)."""
        a, designs = self.a, self.designs
        out_of_phase, in_phase = np.ones((2, *designs.sizes.shape))
        out_of_phase[:, : len(a.duty)] = designs.out_of_phase[:, a.item_stage]
        in_phase[:, : len(a.duty)] = designs.in_phase[:, a.item_stage]
        batches = np.zeros(designs.sizes.shape)
        batches[:, a.first_item] = designs.in_phase * (a.demand @ self.batches_per_mass)
        figures = {
            "price": self.prices,
            "log size": self.log_sizes - 0.5 * np.log(a.size_min * a.size_max),
            "log units out of phase": np.log(out_of_phase),
            "log units in phase": np.log(in_phase),
            "units bought": self.bought,
            "size bought": self.bought * designs.sizes,
            "further units in phase": in_phase - 1,
            "unit batches": batches,
        }
        return {name: values[:, None] for name, values in figures.items()}

    @cached_property
    def of_design(self) -> dict[str, Array]:
        """What a simulator's failures may follow, each (design,). Sizes are logarithms."""
        a, designs, items = self.a, self.designs, len(self.a.duty)
        units = designs.out_of_phase * designs.in_phase
        capacity = self.log_sizes[:, a.first_item] + np.log(designs.in_phase)
        rise = np.diff(capacity, axis=1, prepend=capacity[:, :1])
        tank = np.where(self.has_tank, self.log_sizes[:, items:] - capacity, LOG_OF_NOTHING)
        in_vessels = (designs.sizes[:, :items] * units[:, a.item_stage]) @ ~a.is_duty + TINY
        main_vessels = self.log_sizes[:, a.first_item[~a.is_duty[a.first_item]]]
        whole = {
            "all units": units.sum(axis=1),
            "all tanks": self.has_tank.sum(axis=1),
            "log of all prices": np.log1p(self.prices.sum(axis=1)),
            "most units in a stage": units.max(axis=1),
            "log size of the largest vessel": main_vessels.max(axis=1, initial=LOG_OF_NOTHING),
            "most log tank over capacity": tank.max(axis=1, initial=LOG_OF_NOTHING),
            "most log capacity over the stage before": rise.max(axis=1),
            "least log capacity over the stage before": rise.min(axis=1),
            "log volume of all tanks": np.log(designs.tanks.sum(axis=1) + 0.01 * in_vessels),
            "log volume of all vessels": np.log(in_vessels),
        }
        by_stage = {
            "out_of_phase": designs.out_of_phase,
            "in_phase": designs.in_phase,
            "all units": units,
            "log capacity of all units": capacity + np.log(designs.out_of_phase),
            "log capacity over the stage before": rise,
            "log tank over capacity": tank,
        }
        stages, names = enumerate(self.plant.stages), equipment_names(self.plant)
        return (
            {names[e]: self.log_sizes[:, e] for e in np.flatnonzero(np.append(np.ones(items), a.tank_place))}
            | whole
            | {f"{stage.name}.{name}": own[:, j] for j, stage in stages for name, own in by_stage.items()}
        )


@allocation_free
def _measure(
    lines: Array, counts: Array, batch_cost: Array, rule: int, paces: Array, tank_loads: Array, costs: Array
) -> None:
    for d in range(lines.shape[0]):
        for i in range(lines.shape[1]):
            line, hours = lines[d, i], 0.0
            costs[d, i] = batch_cost_per_mass(line, counts[d], batch_cost[:, i])
            for j in range(len(line)):
                paces[d, i, j] = pace(line[j], line[j].batch)
                hours = max(hours, paces[d, i, j])
            for j in range(len(line) - 1):
                if line[j].holds > 0:
                    tank_loads[d, i, j] = tank_content(line, j, rule, hours) / line[j].holds


@allocation_free
def _slow_by_tanks(
    lines: Array, rule: int, line: Array, open_batches: Array, by_rule: Array, without_tanks: Array
) -> None:
    """A simulator that chooses its own batches may do so by the tank rule, or may know no tanks."""
    for d in range(lines.shape[0]):
        for i in range(lines.shape[1]):
            smallest, tanks = math.inf, 0
            for j in range(len(line)):
                line[j] = lines[d, i, j]
                line[j].least = 0.0
                smallest, tanks = min(smallest, line[j].most), tanks + (line[j].holds > 0)
            if tanks:
                for step in line:
                    without_tanks[d, i] = max(without_tanks[d, i], pace(step, smallest))
                by_rule[d, i] = max(by_rule[d, i], run_line(line, open_batches, rule, True)[0])
