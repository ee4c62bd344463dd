"""The engineer's usual method: scale the equations' optimum up until it passes, then trim its tanks."""

from collections.abc import Callable

import numpy as np

from batchplant.exact.equations import Equations
from batchplant.exact.evaluator import Evaluator
from batchplant.plant.arrays import sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.sampling.space import PlanSpace
from batchplant.search.minlp import solve_minlp
from batchplant.search.outcome import Ledger, Outcome
from batchplant.search.slow.confirm import grown
from batchplant.settings.study import Settings

HALVINGS = 8
GROWTHS = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2)  # logarithms


def scale_up(evaluator: Evaluator, settings: Settings) -> Outcome:
    """Where sizes run out, units may join in phase or out of phase. Both ways are tried, and the cheaper wins."""
    plant, bench = evaluator.plant, _Bench(Ledger(evaluator, settings.most_evaluations))
    optimum, space = solve_minlp(plant, settings.certify).design, PlanSpace(plant)
    plan = space.plans_of(optimum, Equations(plant).flow(optimum).hours_per_mass)
    ways: list[Callable[[float], Designs]] = [
        lambda growth: grown(plant, optimum, np.exp(growth)),
        lambda growth: space.size(plan, np.exp(-growth)),
    ]
    bench.ledger.phase = "scale"
    scaled = [optimum] if bench.passes(optimum) else [design for way in ways if (design := bench.scaled(way))]
    bench.ledger.phase = "trim"
    for design in scaled:
        for tank in np.flatnonzero(design.tanks[0]):
            design = bench.trimmed(design, len(plant.arrays.item_stage) + tank)
    return Outcome.best_of("scale-up", bench.ledger)


class _Bench:
    """Rates each design once. Beyond the budget nothing passes."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._known: dict[bytes, bool] = {}

    def passes(self, design: Designs) -> bool:
        key = design.identities()[0]
        if key not in self._known and self.ledger.remaining:
            self._known[key] = bool(self.ledger.rate(design).feasible[0])
        return self._known.get(key, False)

    def scaled(self, way: Callable[[float], Designs]) -> Designs | None:
        for fails, growth in zip((0.0, *GROWTHS), GROWTHS, strict=False):
            if self.passes(way(growth)):
                return self._least(way, fails, growth)
        return None

    def trimmed(self, design: Designs, equipment: int) -> Designs:
        a = self.ledger.plant.arrays

        def shrunk(growth: float) -> Designs:
            sizes = design.sizes.copy()
            sizes[0, equipment] *= np.exp(growth)
            return design.with_sizes(sizes_on_offer(a, sizes, "up"))

        return self._least(shrunk, np.log(a.size_min[equipment] / design.sizes[0, equipment]) - 0.1, 0.0)

    def _least(self, way: Callable[[float], Designs], fails: float, passes: float) -> Designs:
        for _ in range(HALVINGS):
            middle = (fails + passes) / 2
            fails, passes = (fails, middle) if self.passes(way(middle)) else (middle, passes)
        return way(passes)
