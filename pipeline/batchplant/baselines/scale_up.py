"""The engineer's usual method: scale the equations' optimum up until it passes, then trim its tanks."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from batchplant.evaluators.evaluator import Evaluator
from batchplant.minlp import solve_minlp
from batchplant.plant.arrays import sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.search.outcome import Ledger, Outcome
from batchplant.search.slow.growth import grown, replanned
from batchplant.settings.study import Settings

HALVINGS = 8
FACTORS = (1.0, 1.1, 1.25, 1.5, 2.0, 4.0, 16.0)


def scale_up(evaluator: Evaluator, settings: Settings) -> Outcome:
    """Where sizes run out, units may join in phase or out of phase. The cheaper way wins."""
    plant, bench = evaluator.plant, _Bench(Ledger(evaluator, settings.most_evaluations))
    optimum = solve_minlp(plant, settings.certify).design
    ways = [partial(way, plant, optimum) for way in (grown, replanned)]
    bench.ledger.phase = "scale"
    scaled = [optimum] if bench.passes(optimum) else [design for way in ways if (design := bench.scaled(way))]
    bench.ledger.phase = "trim"
    for design in scaled:
        for tank in np.flatnonzero(design.tanks[0]).tolist():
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
        for fails, factor in pairwise(FACTORS):
            if self.passes(way(factor)):
                return self._least(way, fails, factor)
        return None

    def trimmed(self, design: Designs, equipment: int) -> Designs:
        a = self.ledger.plant.arrays

        def shrunk(factor: float) -> Designs:
            sizes = design.sizes.copy()
            sizes[0, equipment] *= factor
            return design.with_sizes(sizes_on_offer(a, sizes, "up"))

        return self._least(shrunk, 0.9 * a.size_min[equipment] / design.sizes[0, equipment], 1.0)

    def _least(self, way: Callable[[float], Designs], fails: float, passes: float) -> Designs:
        for _ in range(HALVINGS):
            middle = (fails * passes) ** 0.5
            fails, passes = (fails, middle) if self.passes(way(middle)) else (middle, passes)
        return way(passes)
