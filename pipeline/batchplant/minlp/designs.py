"""From the program's points to designs that the exact evaluator has verified."""

import math
import time
from dataclasses import replace

import numpy as np

from batchplant.equations.cost import unit_prices, units_bought
from batchplant.equations.flow import with_batches
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Ratings
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.plant.arrays import CYCLE_RULE, TOLERANCE, Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.offer import is_stepped, sizes_on_offer

POPULATION, GENERATIONS = 60, 150
SCALES = 16
"""So many factors on a design's sizes are rated at once."""


def scaled(a: PlantArrays, design: Designs, factors: Array) -> Designs:
    """Copies of one design, with what it buys multiplied by each factor and rounded up to a size on offer."""
    sizes = sizes_on_offer(a, design.sizes * factors[:, None], "up")
    copies = design[np.zeros(len(factors), dtype=int)]
    return copies.with_sizes(np.where(units_bought(a, design) > 0, sizes, design.sizes))


def _cheapest_tanks(a: PlantArrays, designs: Designs, needed: Array) -> Designs:
    """The designs with the cheapest tanks that hold what is needed, (design, stage), or else the largest."""
    items, sizes = len(a.item_stage), designs.sizes.copy()
    sizes[:, items:] = np.where(designs.tanks > 0, np.maximum(needed, 1e-300), 0.0)
    sizes = sizes_on_offer(a, sizes, "up")
    for e in items + np.flatnonzero(a.listed[items:]):
        for size in a.catalogue[a.catalogue_start[e] : a.catalogue_start[e + 1]]:
            larger = sizes.copy()
            larger[:, e] = np.where(sizes[:, e] > 0, np.maximum(sizes[:, e], size), 0.0)
            sizes = np.where(unit_prices(a, larger) < unit_prices(a, sizes), larger, sizes)
    owned_will_do = (designs.tanks > 0) & (a.owned_size[items:] >= np.maximum(needed, 1e-300))
    tanks = np.where(owned_will_do, a.owned_size[items:], sizes[:, items:])
    return replace(designs, sizes=np.hstack([designs.sizes[:, :items], tanks]))


class Verifier:
    """Rates designs on the equations within a budget, and keeps the best."""

    def __init__(self, plant: Plant, budget: int) -> None:
        self.plant, self.arrays = plant, plant.arrays
        self.equations = Equations(plant)
        self.recorder = Recorder(self.equations, budget)
        self.recorder.phase = "minlp"
        self.expense = math.inf  # of the best feasible design
        self.held_back = min(budget - 1, 3)  # evaluations that are kept for the end

    @property
    def allowance(self) -> int:
        return max(self.recorder.remaining - self.held_back, 0)

    @property
    def best(self) -> Designs:
        history = self.recorder.history()
        return history.designs[history.best()]

    def outcome(self) -> Outcome:
        """The best design with every batch size stated, and confirmed as it then stands."""
        outcome = Outcome.best_of("minlp", self.recorder)
        design = with_batches(self.arrays, outcome.design, tank_rule=True, compile=True)
        return replace(outcome, design=design, rating=self.equations.confirm(design).rating)

    def rate(self, designs: Designs) -> Ratings | None:
        """Rate as many of the designs as the budget allows, with tanks cut to what the cycle rule needs."""
        designs = designs[: self.allowance]
        if not len(designs):
            return None
        flow = self.equations.flow(designs)
        if self.arrays.rule == CYCLE_RULE:  # a tank's size changes nothing else there, so the flow holds
            designs = _cheapest_tanks(self.arrays, designs, flow.tank_needed)
        ratings = self.equations.judge(designs, flow)
        best = int(ratings.ranking()[0])
        self.recorder.record(designs[best], ratings[best], len(designs))
        if ratings.feasible[best]:
            self.expense = min(self.expense, float(ratings.expense[best]))
        return ratings

    def offer(self, design: Designs, promised: float) -> None:
        """Rate a design from the program, with a hair added to continuous sizes against rounding.

        It runs the largest batches that fit. Only if that costs more than promised does it run the program's.
        """
        a = self.arrays
        stepped = np.array([is_stepped(a, e) for e in range(len(a.size_min))])
        continuous = ~stepped & (units_bought(a, design) > 0)
        for hair in (1e-7, 1e-5, 1e-3):
            sizes = np.where(continuous, np.minimum(design.sizes * (1 + hair), a.size_max), design.sizes)
            grown = design.with_sizes(sizes)
            ratings = self.rate(with_batches(a, grown, tank_rule=True, compile=True) if a.yearly else grown)
            if ratings is None or ratings.feasible[0] or not continuous.any():
                break
        if self.expense > promised * (1 + TOLERANCE):
            self.rate(design)

    def try_ladder(self) -> None:
        """Rate plants from the largest to the smallest, with the required tanks alone and with all."""
        a, height = self.arrays, np.linspace(1, 0, 12)[:, None]
        out_of_phase, in_phase = (
            np.maximum(np.rint(most**height).astype(np.int64), owned)
            for most, owned in (
                (a.max_out_of_phase, a.owned_out_of_phase),
                (a.max_in_phase, a.owned_in_phase),
            )
        )
        for tanks in np.unique([a.tank_required, a.tank_place], axis=0):
            sizes = a.size_min * (a.size_max / a.size_min) ** height
            sizes[:, len(a.item_stage) :] *= tanks
            designs = Designs(out_of_phase, in_phase, sizes_on_offer(a, sizes, "up"))
            unchanged = (units_bought(a, designs) == 0) & (sizes > 0)
            self.rate(designs.with_sizes(np.where(unchanged, a.owned_size, designs.sizes)))

    def repair(self, design: Designs) -> None:
        """Scale a design to the horizon: coarsely, and then finely where it starts to pass."""
        factors = np.geomspace(1 / 4, 4, SCALES + 1)
        for _ in range(3):
            ratings = self.rate(scaled(self.arrays, design, factors))
            if ratings is None or ratings.feasible[0] or not ratings.feasible.any():
                return
            first = int(ratings.feasible.argmax())
            factors = np.geomspace(factors[first - 1], factors[first], SCALES)

    def resize(self, design: Designs, deadline: float) -> None:
        """Search the sizes near a design by differential evolution, keeping its structure."""
        from scipy.optimize import differential_evolution

        a = self.arrays
        design = design.with_batches(None)
        free = np.flatnonzero(
            units_bought(a, design)[0, : len(a.item_stage) if a.rule == CYCLE_RULE else None]
        )
        if not len(free):
            self.rate(design)
            return
        low, high = np.log(a.size_min[free]), np.log(a.size_max[free]) + 1e-9

        def penalised(logs: Array) -> Array:  # (size, design)
            copies = design[np.zeros(logs.shape[1], dtype=int)]
            copies.sizes[:, free] = np.exp(logs.T)
            copies.sizes[:, free] = sizes_on_offer(a, copies.sizes)[:, free]
            ratings = self.rate(copies)
            values = np.full(len(copies), 1e100)
            if ratings is not None:
                values[: len(ratings)] = ratings.expense * (1 + 3 * ratings.violation)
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
