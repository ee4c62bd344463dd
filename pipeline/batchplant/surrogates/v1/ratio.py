"""The mean makespan in a simulator: the trend, times what boosted trees add to it."""

from typing import Any

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.equations.horizon import makespan_moments
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.surrogates.v1 import trend
from batchplant.surrogates.v1.features import TINY, UNLIMITED, Line
from batchplant.surrogates.v1.forest import Forest

AMPLE = 1e30  # a tank so many times larger limits nothing


class Ratio:
    def __init__(self, a: PlantArrays, data: dict[str, Any]) -> None:
        stages = len(a.time)
        features = 3 * stages + 2 * int(a.tank_place.sum()) + len(a.demand) + len(a.item_stage)
        self.a, self.rest, self.shift = a, Forest.from_json(data["rest"], features), float(data["mean_shift"])
        self.terms = np.array(data["terms"], dtype=float).reshape(trend.SHARED + 3 * stages)
        self.description = dict(data["card"]) | {"own_cost": data["cost"] is not None}

    def makespan(self, designs: Designs) -> Array:
        """(design,), for the mean demand."""
        a, terms, lines = self.a, self.terms, self._lines(designs)
        hours, ends = trend.joined_paces(a, lines, terms)
        hours = np.maximum(hours, TINY)
        by_rule, no_tanks = (
            np.maximum(solve_flow(a, _with_tanks(designs, times)).hours_per_mass, TINY) / hours
            for times in (1, 0)
        )
        hours *= by_rule ** terms[trend.BY_RULE] * no_tanks ** terms[trend.NO_TANKS]
        mean, spread = makespan_moments(a, hours)
        starting = terms[trend.SETUP] * a.horizon + ends @ (a.demand > 0)
        horizon_needed = np.maximum(mean + terms[trend.SPREAD] * spread + starting, 0.1 * mean + TINY)
        mean, spread = makespan_moments(a, lines.pace.max(axis=2))
        reserve = 1 + max(terms[trend.SPREAD], 0) * spread / np.maximum(mean, TINY)
        added = terms[trend.SCALE] + self.rest.predict(self._features(designs, lines)) + self.shift
        return horizon_needed / reserve * np.exp(added)

    def _lines(self, designs: Designs) -> trend.Lines:
        a, line = self.a, Line(self.a, _with_tanks(designs, AMPLE))
        pace = sum(line.steps(line.batch)) / line.out_of_phase / line.batch
        holds = designs.tanks[:, None, :] / np.maximum(a.tank_factor.T, TINY)
        batch = np.where(line.batch < UNLIMITED / 1000, line.batch, 0.0)
        return trend.Lines(pace, batch, holds, designs.out_of_phase.astype(float))

    def _features(self, designs: Designs, lines: trend.Lines) -> Array:
        """How busy stages are, how tight tanks are and how batches change there, as means over time."""
        a = self.a
        slowest = np.maximum(lines.pace.max(axis=2), TINY)
        share = slowest * a.demand / np.maximum(slowest @ a.demand, TINY)[:, None]
        given, taken = (np.maximum(np.roll(lines.batch, by, 2)[..., a.tank_place], 1e-9) for by in (0, -1))
        holds = lines.holds[..., a.tank_place]
        by_product = (
            np.square(np.square(lines.pace / slowest[..., None])),
            2 * (holds > 0) * (given + taken) / (holds + given + taken),
            0.3 * np.log(given / taken),
        )
        capacity = designs.sizes[:, : len(a.item_stage)] * designs.in_phase[:, a.item_stage]
        return np.hstack(
            [np.einsum("dp,dps->ds", share, values) for values in by_product]
            + [3 * share, np.log(capacity), 0.3 * designs.out_of_phase, 0.3 * designs.in_phase]
        )


def _with_tanks(designs: Designs, times: float) -> Designs:
    """With tanks so many times as large, and without batch sizes, which format 1 does not know."""
    changed = designs.with_sizes(designs.sizes.copy())
    changed.tanks[:] *= times
    return changed
