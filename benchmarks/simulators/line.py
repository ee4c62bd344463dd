"""What the simulators share: a line of stages as its plant file states it, in NumPy and without batchplant.

Arrays are (design, stage, product), or broadcast to that. A request holds one design, but the search for the
best known costs passes many at once.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SLACK = 1e-5
"""A batch fits if it is no more than this share too large."""
NO_BATCH = 1e-9
"""The batch of a product in a sub-process that it skips."""
SHARING_ROUNDS = 3
"""How often the room in the tanks is shared out again, since smaller batches change the cycle times."""


class Recipe:
    """The figures of a plant file: (stage, product) or (item, product)."""

    def __init__(self, plant: Mapping[str, Any]) -> None:
        self.products, stages = list(plant["products"]), plant["stages"]
        self.stages = [stage["name"] for stage in stages]
        items = [item for stage in stages for item in stage["items"]]
        tanks = [stage.get("tank_after") or {} for stage in stages]
        growths = [stage.get("time_growth") or {} for stage in stages]
        self.item_stage = np.array([j for j, stage in enumerate(stages) for _ in stage["items"]])
        self.first_item = np.searchsorted(self.item_stage, range(len(stages)))
        self.pumps = np.array([[stage["kind"] == "semicontinuous"] for stage in stages])
        self.time = self._table(stages, "time")
        self.growth = self._table(growths, "coefficient")
        self.growth_exponent = self._table(growths, "exponent")
        self.size_factor, self.duty = self._table(items, "size_factor"), self._table(items, "duty")
        self.tank_factor = self._table(tanks, "size_factor")
        self.used = self.time + self.growth + self.by_stage(self.size_factor + self.duty) > 0
        self.demand = np.array([product["demand"] for product in plant["products"].values()])
        self.max_batch = np.array([p.get("max_batch") or np.inf for p in plant["products"].values()])
        self.rule, self.max_ratio = plant["storage"]["rule"], plant["storage"]["max_batch_ratio"] or np.inf
        laws = [each.get("cost") or {} for each in items + tanks]
        self.cost_law = [
            np.array([law.get(k, 0) for law in laws]) for k in ("fixed", "coefficient", "exponent")
        ]

    def by_stage(self, by_item: Array, join: np.ufunc = np.add) -> Array:
        return join.reduceat(by_item, self.first_item, axis=-2)

    def _table(self, rows: list[Mapping[str, Any]], key: str) -> Array:
        values = [row.get(key) or 0 for row in rows]
        return np.array(
            [[v.get(name, 0) if isinstance(v, Mapping) else v for name in self.products] for v in values],
            float,
        )


class Layout:
    """The sub-processes into which tanks cut a line. `has_tank` is (design, stage, 1)."""

    def __init__(self, recipe: Recipe, has_tank: Array) -> None:
        self.recipe, self.has_tank = recipe, has_tank
        self._cuts = np.flatnonzero(has_tank.any(axis=(0, 2)))
        used = np.broadcast_to(recipe.used, (len(has_tank), *recipe.used.shape))
        self._in_use = self.over_sub_process(used, np.logical_or)

    def over_sub_process(self, values: Array, join: np.ufunc) -> Array:
        """For each stage, the values joined over all stages that no tank parts from it."""
        return self._spread(values, ~self.has_tank[:, :-1], join)

    def within_ratio(self, batch: Array) -> Array:
        """The batches, shrunk until those on the two sides of each tank are near enough to each other."""
        if np.isinf(self.recipe.max_ratio) or not len(self._cuts):
            return batch
        batch = np.where(self._in_use, batch, np.inf)
        step = np.where(self.has_tank, self.recipe.max_ratio, 1)
        stages = batch.shape[1]
        for j in range(1, stages):
            batch[:, j] = np.minimum(batch[:, j], batch[:, j - 1] * step[:, j - 1])
        for j in range(stages - 2, -1, -1):
            batch[:, j] = np.minimum(batch[:, j], batch[:, j + 1] * step[:, j])
        return np.where(self._in_use, batch, NO_BATCH)

    def _spread(self, values: Array, linked: Array, join: np.ufunc) -> Array:
        """Join the values over each run of stages. `linked` says which stages are linked to the next."""
        designs, stages = len(values), values.shape[1]
        starts = np.ones((designs, stages), bool)
        starts[:, 1:] = ~linked[..., 0]
        joined = join.reduceat(values.reshape(designs * stages, -1), np.flatnonzero(starts))
        return joined[np.cumsum(starts) - 1].reshape(values.shape)


class Line(Layout):
    """Designs of one plant, and the batches that they run.

    `sizes` is (design, equipment): the items, then a tank for each stage, 0 where there is none. Without
    `batches`, vessels are filled as far as the plant's limits and the tanks allow.
    """

    def __init__(
        self, recipe: Recipe, out_of_phase: Array, in_phase: Array, sizes: Array, batches: Array | None = None
    ) -> None:
        items = len(recipe.item_stage)
        super().__init__(recipe, sizes[:, items:, None] > 0)
        self.out_of_phase, self.in_phase = out_of_phase[..., None], in_phase[..., None]
        self.units = self.out_of_phase * self.in_phase
        self.item_size, self.tank = sizes[:, :items, None], sizes[:, items:, None]
        self.size = self.item_size[:, recipe.first_item]  # of each stage's main vessel, or of its pump

        fixed, coefficient, exponent = recipe.cost_law
        prices = np.where(sizes > 0, fixed + coefficient * sizes**exponent, 0)[..., None]
        self.stage_cost = recipe.by_stage(prices[:, :items]) * self.units
        self.tank_cost = prices[:, items:]
        self.cost = total(self.stage_cost + self.tank_cost)

        self._room = recipe.by_stage(
            recipe.size_factor / self.item_size, np.maximum
        )  # the fill for a unit load
        held = np.minimum(self.in_phase / np.maximum(self._room, NO_BATCH), recipe.max_batch)
        self.largest = np.where(self._in_use, self.over_sub_process(held, np.minimum), NO_BATCH)
        if batches is None:
            self.overfilled = np.zeros(len(sizes), bool)
            self._fill_vessels()
        else:
            given = self.over_sub_process(np.where(recipe.used, batches, np.inf), np.minimum)
            self._run(np.where(np.isfinite(given), given, self.largest))
            allowed = self.within_ratio(np.minimum(self.batch, self.largest))
            self.overfilled = (self.batch > allowed * (1 + SLACK)).any(axis=(1, 2))

    @property
    def fill(self) -> Array:
        """The share of each stage's fullest vessel that a batch takes."""
        return self.load * self._room

    @property
    def volume(self) -> Array:
        """What a batch takes of each stage's main vessel."""
        return self.load * self.recipe.size_factor[self.recipe.first_item]

    def cycles(self, busy: Array) -> Array:
        """The time between a stage's batches, if each keeps it busy so long. Pumps beside it add theirs."""
        pumps = self.recipe.pumps
        if not pumps.any():
            return busy / self.out_of_phase
        joined = ~self.has_tank[:, :-1]
        running = self._spread(busy * pumps, joined & pumps[:-1] & pumps[1:], np.maximum)
        occupied = np.where(pumps, 0, busy)
        occupied[:, 1:] += running[:, :-1] * joined
        occupied[:, :-1] += running[:, 1:] * joined
        return np.where(pumps, running, occupied * self.recipe.used / self.out_of_phase)

    def limiting(self, cycles: Array) -> Array:
        """The longest cycle of each stage's sub-process."""
        return self.over_sub_process(cycles, np.maximum)

    def paces(self, cycles: Array) -> Array:
        """The time for a unit of mass in each stage's sub-process. A tank that is too small adds to it."""
        limiting, factor = self.limiting(cycles), self.recipe.tank_factor
        paces = limiting / self.batch
        delayed = paces.copy()
        for j in self._cuts:
            share = factor[j] / np.where(self.has_tank[:, j], self.tank[:, j], np.inf)
            sides = slice(j, j + 2)
            if self.recipe.rule == "cycle":
                pumping = cycles[:, sides] * self.recipe.pumps[sides]
                least = share * (limiting[:, sides] - pumping).sum(axis=1)
            else:
                join = np.add if self.recipe.rule == "sum" else np.maximum
                least = share * join.reduce(self.batch[:, sides], axis=1) * paces[:, sides].max(axis=1)
            delayed[:, j] = np.maximum(delayed[:, j], least)
        return delayed

    def _run(self, batch: Array) -> None:
        recipe = self.recipe
        self.batch, self.load = batch, batch / self.in_phase
        self.processing = recipe.time + recipe.growth * self.load**recipe.growth_exponent
        self.duty_time = self.load * recipe.by_stage(recipe.duty / self.item_size)
        self.busy = self.processing + self.duty_time

    def _fill_vessels(self) -> None:
        """Where a tank cannot hold the batches, its two sides share it in proportion to their cycles."""
        full = self.within_ratio(self.largest)
        self._run(full)
        if self.recipe.rule == "cycle" or not len(self._cuts):
            return
        factor = np.maximum(self.recipe.tank_factor, NO_BATCH)
        room = np.where(self.has_tank, self.tank / factor, 1 / NO_BATCH**2)[:, :-1]
        for _ in range(SHARING_ROUNDS if self.recipe.rule == "sum" else 1):
            before = after = room
            if self.recipe.rule == "sum":
                cycle = self.limiting(self.cycles(self.busy)) + NO_BATCH
                share = cycle[:, :-1] / (cycle[:, :-1] + cycle[:, 1:])
                before = np.maximum(share * room, room - full[:, 1:])
                after = np.maximum((1 - share) * room, room - full[:, :-1])
            batch = full.copy()
            batch[:, :-1] = np.minimum(batch[:, :-1], before)
            batch[:, 1:] = np.minimum(batch[:, 1:], after)
            self._run(self.within_ratio(self.over_sub_process(batch, np.minimum)))


def total(values: Array) -> Array:
    """The sum over stages and products, (design,)."""
    return values.sum(axis=(1, 2))
