"""From the program's points to designs that the exact evaluator has verified."""

import math
import time

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Ratings
from batchplant.plant.arrays import CYCLE_RULE, Array, sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.space import PlanSpace
from batchplant.search.outcome import Ledger

POPULATION, GENERATIONS = 60, 150


def refitted(plant: Plant, design: Designs, hours_per_mass: Array) -> Designs:
    """The designs that follow one design's capacity plan and fill the horizon, or a little less of it."""
    space = PlanSpace(plant)
    margins = 1 - np.array([0, 1e-5, 1e-3, 1e-2, 0.05])
    return space.size(space.plans_of(design, hours_per_mass)[np.zeros(len(margins), dtype=int)], margins)


class Verifier:
    """Rates designs on the equations within a budget, and keeps the best."""

    def __init__(self, plant: Plant, budget: int) -> None:
        self.plant, self.arrays = plant, plant.arrays
        self.equations = Equations(plant)
        self.ledger = Ledger(self.equations, budget)
        self.ledger.phase = "minlp"
        self.cost = math.inf  # of the cheapest feasible design
        self.held_back = min(budget - 1, 3)  # evaluations that are kept for the end

    @property
    def allowance(self) -> int:
        return max(self.ledger.remaining - self.held_back, 0)

    @property
    def best(self) -> Designs:
        history = self.ledger.history()
        return history.designs[history.best()]

    def rate(self, designs: Designs) -> Ratings | None:
        """Rate as many of the designs as the budget allows, with tanks cut to what the cycle rule needs."""
        designs = designs[: self.allowance]
        if not len(designs):
            return None
        flow = self.equations.flow(designs)
        if self.arrays.rule == CYCLE_RULE:  # a tank's size changes nothing else there, so the flow holds
            designs = designs.with_sizes(designs.sizes.copy())
            designs.tanks[:] = np.where(designs.tanks > 0, np.maximum(flow.tank_needed, 1e-300), 0.0)
            designs = designs.with_sizes(sizes_on_offer(self.arrays, designs.sizes, "up"))
        ratings = self.equations.judge(designs, flow)
        self._enter(designs, ratings)
        return ratings

    def _enter(self, designs: Designs, ratings: Ratings) -> None:
        best = int(np.lexsort((ratings.cost, ratings.violation))[0])
        self.ledger.record(designs[best], ratings[best], len(designs))
        if ratings.feasible[best]:
            self.cost = min(self.cost, float(ratings.cost[best]))

    def offer(self, design: Designs) -> None:
        """Rate a design from the program, with a hair added to continuous sizes against rounding."""
        a = self.arrays
        continuous = (a.size_step == 0) & (np.diff(a.catalogue_start) == 0)
        for margin in (1e-7, 1e-5, 1e-3):
            sizes = np.minimum(design.sizes * (1 + margin * continuous), a.size_max)
            ratings = self.rate(design.with_sizes(sizes))
            if ratings is None or ratings.feasible[0] or not continuous.any():
                return

    def try_ladder(self) -> None:
        """Rate plants from the largest to the smallest, with the required tanks alone and with all."""
        a = self.arrays
        for tanks in np.unique([a.tank_required, a.tank_place], axis=0):
            height = np.linspace(1, 0, 12)[:, None]
            sizes = a.size_min * (a.size_max / a.size_min) ** height
            sizes[:, len(a.item_stage) :] *= tanks
            counts = (np.rint(most**height).astype(np.int64) for most in (a.max_out_of_phase, a.max_in_phase))
            self.rate(Designs(*counts, sizes_on_offer(a, sizes, "up")))  # type: ignore[call-arg]

    def repair(self, design: Designs) -> None:
        """Rate a design that may fall short: sized again from its plan, and raised by rising factors."""
        if self.allowance:
            flow = self.equations.flow(design)
            self._enter(design, self.equations.judge(design, flow))
            self.rate(refitted(self.plant, design, flow.hours_per_mass))
        factors = np.append(1, 1 + np.geomspace(1e-3, 3, 15))[:, None]
        copies = design[np.zeros(len(factors), dtype=int)]
        self.rate(copies.with_sizes(sizes_on_offer(self.arrays, design.sizes * factors, "up")))

    def resize(self, design: Designs, deadline: float) -> None:
        """Search the sizes near a design by differential evolution, keeping its structure."""
        from scipy.optimize import differential_evolution

        a = self.arrays
        free = np.flatnonzero(design.sizes[0, : len(a.item_stage) if a.rule == CYCLE_RULE else None])
        low, high = np.log(a.size_min[free]), np.log(a.size_max[free]) + 1e-9

        def penalised(logs: Array) -> Array:  # (size, design)
            copies = design[np.zeros(logs.shape[1], dtype=int)]
            copies.sizes[:, free] = np.exp(logs.T)
            ratings = self.rate(copies.with_sizes(sizes_on_offer(a, copies.sizes)))
            values = np.full(len(copies), 1e100)
            if ratings is not None:
                values[: len(ratings)] = ratings.cost * (1 + 3 * ratings.violation)
            return values

        def spent(intermediate_result: object) -> bool:
            return not self.allowance or time.monotonic() >= deadline

        random = np.random.default_rng(0)
        spread = np.geomspace(0.01, 0.4, POPULATION)[:, None] * random.standard_normal(
            (POPULATION, len(free))
        )
        differential_evolution(
            penalised,
            list(zip(low, high, strict=True)),
            strategy="currenttobest1bin",
            init=np.clip(np.log(design.sizes[:, free]) + spread, low, high),
            maxiter=GENERATIONS,
            mutation=(0.4, 0.9),
            recombination=0.9,
            tol=1e-6,
            rng=random,
            callback=spent,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
