"""The engineer's usual method: scale the equations' optimum up until it passes, then trim its tanks."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from batchplant.equations.cost import is_new_tank
from batchplant.equations.flow import with_batches
from batchplant.errors import InputError
from batchplant.evaluators.evaluator import Evaluator
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.minlp import solve_minlp
from batchplant.minlp.designs import scaled
from batchplant.minlp.stand_in import design_of_site, stand_in
from batchplant.plant.design import Designs
from batchplant.plant.offer import sizes_on_offer
from batchplant.settings.study import Settings

HALVINGS = 8
FACTORS = (1.0, 1.1, 1.25, 1.5, 2.0, 4.0, 16.0)
NODES = 300
"""Each further solve of the MINLP ends after so many."""


def scale_up(evaluator: Evaluator, settings: Settings) -> Outcome:
    """Try two ways: multiply every size that is bought, or design for a shorter time. The cheaper wins."""
    plant, bench = evaluator.plant, _Bench(Recorder(evaluator, settings.most_evaluations))
    if not plant.arrays.meets_demand:
        raise InputError(
            f"scale-up grows a design until it is on time, which the objective {plant.objective} does not "
            "ask. Use the method surrogate."
        )
    line = stand_in(plant)
    optimum = solve_minlp(line, settings.certify)
    textbook = design_of_site(plant, line, optimum.design)
    quick = settings.certify.model_copy(update={"node_limit": NODES, "structures": 1})
    time = min(float(optimum.rating.horizon_needed[0]), plant.horizon) or plant.horizon

    def grown(factor: float) -> Designs:
        return scaled(plant.arrays, textbook, np.array([factor]))

    @cache
    def hurried(factor: float) -> Designs:
        solved = solve_minlp(line.replace(horizon=time / factor), quick, start=optimum.design)
        return design_of_site(plant, line, solved.design)

    bench.recorder.phase = "scale"
    ways = [textbook] if bench.passes(textbook) else [bench.scaled(grown), bench.scaled(hurried)]
    passed = [design for design in ways if design]
    bench.recorder.phase = "trim"
    items = len(plant.arrays.item_stage)
    for design in passed:
        for tank in np.flatnonzero(is_new_tank(design.tanks[0], plant.arrays.owned_size[items:])).tolist():
            design = bench.trimmed(design, items + tank)
    return Outcome.best_of("scale-up", bench.recorder)


class _Bench:
    """Rates each design once, with full vessels. Beyond the budget nothing passes."""

    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder
        self._known: dict[bytes, bool] = {}

    def passes(self, design: Designs) -> bool:
        design = with_batches(self.recorder.plant.arrays, design.with_batches(None), tank_rule=False)
        key = design.identities()[0]
        if key not in self._known and self.recorder.remaining:
            self._known[key] = bool(self.recorder.rate(design).feasible[0])
        return self._known.get(key, False)

    def scaled(self, way: Callable[[float], Designs]) -> Designs | None:
        for fails, factor in pairwise(FACTORS if self.recorder.remaining else ()):
            if self.passes(way(factor)):
                return self._least(way, fails, factor)
        return None

    def trimmed(self, design: Designs, equipment: int) -> Designs:
        a = self.recorder.plant.arrays

        def shrunk(factor: float) -> Designs:
            sizes = design.sizes.copy()
            sizes[0, equipment] *= factor
            sizes[0, equipment] = sizes_on_offer(a, sizes, "up")[0, equipment]
            return design.with_sizes(sizes)

        return self._least(shrunk, 0.9 * a.size_min[equipment] / design.sizes[0, equipment], 1.0)

    def _least(self, way: Callable[[float], Designs], fails: float, passes: float) -> Designs:
        for _ in range(HALVINGS):
            middle = (fails * passes) ** 0.5
            fails, passes = (fails, middle) if self.passes(way(middle)) else (middle, passes)
        return way(passes)
