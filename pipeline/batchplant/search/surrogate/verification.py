"""Exact evaluations after the first sample: candidates, their repairs, and the last polish."""

import numpy as np

from batchplant.equations.horizon import makespan_moments
from batchplant.evaluators.equations import Equations
from batchplant.plant.arrays import Array, sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.sample import draw_demands, examine
from batchplant.sampling.space import Plans, PlanSpace
from batchplant.search.surrogate.trials import RESERVE

REPAIRS, REPAIRED = 3, 8  # passes, and the most designs in one
BROOD = 20  # designs in one step of the polish


class Verifier:
    """Rates designs until `remaining` evaluations are spent. Designs are sized for the demand of `target`."""

    def __init__(
        self, equations: Equations, target: Plant, *, remaining: int, draws: int, rng: np.random.Generator
    ) -> None:
        self.equations, self.space = equations, PlanSpace(target)
        self.remaining, self.draws, self.rng = max(remaining, 0), draws, rng

    def rate(self, designs: Designs, phase: str, **outputs: Array) -> Evidence:
        designs = designs[: self.remaining]
        self.remaining -= len(designs)
        demands = draw_demands(self.equations.plant, self.rng, len(designs), self.draws)
        rated = examine(self.equations, designs, phase, demands)
        return rated.with_outputs(**{name: values[: len(designs)] for name, values in outputs.items()})

    def verify(self, designs: Designs, phase: str, least_cost: float, **predicted: Array) -> Evidence:
        """Rate candidates, and size again those that miss the boundary and could still be the cheapest."""
        parts = [self.rate(designs, phase, **predicted)]
        for _ in range(REPAIRS):
            last = parts[-1]
            least_cost = min(least_cost, last.least_cost)
            load = last.ratings.horizon_needed / self.equations.plant.horizon
            off = ~last.ratings.feasible | (load < 1 - 1e-4)
            worth = last[
                np.flatnonzero(off & (last.ratings.cost * np.minimum(load, 1) <= least_cost))[:REPAIRED]
            ]
            resized = self.space.size(*self._plans(worth))
            changed = [
                new != old for new, old in zip(resized.identities(), worth.designs.identities(), strict=True)
            ]
            if not any(changed) or not self.remaining:
                break
            parts.append(self.rate(resized[changed], phase))
        return Evidence.join(parts)

    def _plans(self, rated: Evidence) -> tuple[Plans, Array]:
        """The plans that designs follow, and the margins that put them on the evaluator's boundary."""
        a, hours = self.space.plant.arrays, rated.outputs["hours_per_mass"]
        mean, spread = makespan_moments(a, hours)
        margin = (mean + a.z * spread + 1e-300) / (rated.ratings.horizon_needed + 1e-300)
        return self.space.plans_of(rated.designs, hours), margin * (1 - RESERVE)

    def polish(self, best: Evidence) -> list[Evidence]:
        """A local search on the exact model: a size less, or small changes of the plan, while they pay."""
        parts, stride = [], 0.01
        near = self._one_size_less(best.designs)
        while self.remaining and stride > 1e-5:
            parts.append(self.rate(near if len(near) else self._nudged(best, stride), "polish"))
            near = near[:0]
            if parts[-1].least_cost < best.least_cost * (1 - 1e-9):
                best = parts[-1][parts[-1].ranking()[0]]
                near = self._one_size_less(best.designs)
            else:
                stride /= 2
        return parts

    def _one_size_less(self, design: Designs) -> Designs:
        """A design for each piece of equipment that comes in steps or from a catalogue."""
        a = self.space.plant.arrays
        smaller = sizes_on_offer(a, design.sizes[0] * (1 - 1e-6), "down")
        stepped = (a.size_step > 0) | (np.diff(a.catalogue_start) > 0)
        changed = np.eye(len(smaller), dtype=bool)[stepped & (smaller < design.sizes[0])]
        return design[[0] * len(changed)].with_sizes(np.where(changed, smaller, design.sizes))

    def _nudged(self, best: Evidence, stride: float) -> Designs:
        plans, margin = self._plans(best[[0] * BROOD])

        def noise(shape: tuple[int, ...]) -> Array:
            return (
                stride * self.rng.standard_normal(shape) * (self.rng.random(shape) < max(2 / shape[1], 0.2))
            )

        hours, effort = (
            plans.hours * np.exp(noise(plans.hours.shape)),
            plans.effort + 4 * noise(plans.effort.shape),
        )
        return self.space.size(Plans(plans.counts, hours, effort), margin)
