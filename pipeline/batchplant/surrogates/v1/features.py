"""The makespan regressor's features, from a design's own sizes and counts and the plant's constants.

A row is one product at one stage, or at one tank. Arrays are (design, product, stage) unless noted.
"""

import numpy as np

from batchplant.plant.arrays import CYCLE_RULE, Array, PlantArrays
from batchplant.plant.design import Designs

STAGE_FEATURES = TANK_FEATURES = 6
UNLIMITED = 1e18  # the batch where nothing limits it
TINY = 1e-300  # keeps logarithms and quotients finite


class Line:
    """What the equipment of some designs offers each product."""

    def __init__(self, a: PlantArrays, designs: Designs) -> None:
        self.a = a
        items, firsts = len(a.item_stage), np.searchsorted(a.item_stage, np.arange(len(a.time)))
        self.tank = designs.tanks > 0  # (design, stage)
        self.in_phase, self.out_of_phase = designs.in_phase[:, None, :], designs.out_of_phase[:, None, :]
        per_capacity = 1 / (designs.sizes[:, :items] * designs.in_phase[:, a.item_stage])[:, None, :]
        self.duty = np.add.reduceat(a.duty.T * per_capacity, firsts, axis=2)  # hours per mass
        filling = np.maximum.reduceat(a.size_factor.T * per_capacity, firsts, axis=2)
        self.holds = designs.tanks[:, None, :] / np.where(a.tank_place[:, None], a.tank_factor, 1.0).T
        self.batch = self._batch_limits(
            1 / np.maximum(filling, 1 / np.minimum(a.max_batch, UNLIMITED)[:, None])
        )
        self.train = self.widest(
            self.duty * a.semicontinuous, self.tank | ~(a.semicontinuous & _next(a.semicontinuous))
        )

    def _batch_limits(self, limit: Array) -> Array:
        if self.a.rule != CYCLE_RULE:
            room = np.where(self.holds > 0, self.holds, UNLIMITED)
            limit = np.minimum(limit, np.minimum(room, _shifted(room, UNLIMITED)))
        reach = np.where(self.tank, self.a.max_ratio, 1.0)[:, None, :]
        for j in range(1, limit.shape[2]):
            limit[..., j] = np.minimum(limit[..., j], limit[..., j - 1] * reach[..., j - 1])
        for j in range(limit.shape[2] - 2, -1, -1):
            limit[..., j] = np.minimum(limit[..., j], limit[..., j + 1] * reach[..., j])
        return limit

    @staticmethod
    def widest(values: Array, cut: Array, leak: float = 0.0) -> Array:
        """The greatest value in each run of stages. Only the share `leak` passes a `cut`, (design, stage)."""
        values, joined = values.copy(), np.where(cut, leak, 1.0)[:, None, :]
        for j in range(1, values.shape[2]):
            values[..., j] = np.maximum(values[..., j], values[..., j - 1] * joined[..., j - 1])
        for j in range(values.shape[2] - 2, -1, -1):
            values[..., j] = np.maximum(values[..., j], values[..., j + 1] * joined[..., j])
        return values

    def steps(self, batch: Array) -> list[Array]:
        """The hours of each step that some stage has: fixed, duty, growing, filling and emptying."""
        a, in_batches = self.a, ~self.a.semicontinuous
        steps = [a.time.T + 0 * batch, np.where(in_batches, self.duty, self.train) * batch]
        if a.growth.any():
            steps.append(a.growth.T * (batch / self.in_phase) ** a.growth_exponent.T)
        if a.semicontinuous.any():
            open_after = ~self.tank[:, None, :]
            steps.append(_shifted(self.train * open_after, 0.0) * batch * in_batches)
            steps.append(_next(self.train) * open_after * batch * in_batches)
        return steps

    def stage_rows(self) -> tuple[Array, Array]:
        """Which stages each product uses, and their features, (row, feature)."""
        steps = np.stack(self.steps(self.batch), axis=3)
        used: Array = steps.max(axis=3) > 0
        steps = np.sort(steps[used], axis=1)[:, ::-1]
        ratios = steps / steps[:, :1]
        units = np.broadcast_to(self.out_of_phase, used.shape)[used]
        logs = np.log([self.batch[used], units, steps[:, 0]])
        return used, np.column_stack([*logs, ratios[:, 1], ratios[:, 2:3].sum(1), ratios[:, 3:].sum(1)])

    def tank_rows(self) -> tuple[Array, Array]:
        """The tanks that cannot hold the largest batches of both sides at once, and their features.

        The features start from two rough views, each too hopeful: that the stages with the longest fixed
        time on the two sides share the tank, and that the stage with the most duty has it to itself.
        """
        tight = (self.holds > 0) & (self.holds < self.batch + _next(self.batch))
        room = np.maximum(self.holds, _shifted(self.holds, 0.0))
        batch = np.minimum(self.batch, np.maximum(self.widest(room, self.tank), 1e-30) / 2)
        steps = self.steps(batch)
        fixed = (steps[0] + (steps[2] if self.a.growth.any() else 0)) / self.out_of_phase
        rate = np.maximum(sum(steps) / self.out_of_phase - fixed, 0) / batch
        own, its_rate = self._sides(fixed, rate, tight)
        busiest, its_fixed = self._sides(rate, fixed, tight)
        linked = self.widest(
            fixed, self.tank, 1 / self.a.max_ratio
        )  # a batch limits its neighbours' by the ratio
        longest = np.array([linked[tight], _next(linked)[tight]]) + TINY
        holds, its_rate = self.holds[tight], its_rate * (own + TINY >= longest)
        shared = longest.sum(axis=0) / holds + (longest * its_rate).sum(axis=0) / longest.sum(axis=0)
        alone = busiest + its_fixed / holds
        side = (alone.argmax(axis=0), np.arange(len(holds)))
        hours = np.maximum(shared, alone[side])
        parts = [
            shared,
            alone[side],
            its_fixed[side] / holds,
            longest[::-1][side] / holds,
            its_rate[::-1][side],
        ]
        return tight, np.column_stack([np.log(hours + TINY), *(part / (hours + TINY) for part in parts)])

    def _sides(self, values: Array, other: Array, tanks: Array) -> tuple[Array, Array]:
        """The greatest value before and after each of the tanks, and `other` at that stage; each (2, row)."""
        most = self.widest(values, self.tank)
        there = self.widest(np.where(values == most, other, 0.0), self.tank)
        return np.array([most[tanks], _next(most)[tanks]]), np.array([there[tanks], _next(there)[tanks]])

    def tank_load(self, pace: Array, hours: Array) -> Array:
        """What the `cycle` rule asks of the fullest tank over its size, (design,), at predicted paces."""
        cycle = self.widest(pace * self.batch, self.tank) - self.train * self.batch
        waiting = (cycle + _next(cycle)) / np.maximum(hours, TINY)[..., None]
        return (waiting / np.where(self.holds > 0, self.holds, np.inf)).max(axis=(1, 2))


def _shifted(values: Array, first: float) -> Array:
    """Each stage gets the value of the stage before it."""
    return np.concatenate([np.full_like(values[..., :1], first), values[..., :-1]], axis=-1)


def _next(values: Array) -> Array:
    return np.concatenate([values[..., 1:], np.zeros_like(values[..., :1])], axis=-1)
