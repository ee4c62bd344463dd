"""The exact evaluator that answers what-if questions. It is never a user's simulator, which may be slow."""

from dataclasses import dataclass, replace

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.evaluators.choose import make_evaluator
from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import fewest_to_regress
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.kinds import EvaluatorKind
from batchplant.simulation.layout import Layout

MOST_BATCHES = 80_000
"""In a year, over all products and stages. Hundreds of simulations of a busier plant would take minutes."""
BATCHES_TO_SET_UP = 100
"""Setting up one product at one stage takes as long as simulating so many batches."""
FEW_YEARS = 48


@dataclass(frozen=True)
class Judge:
    """Rates changes to one design and its plant. All meet the same years, so a difference is not luck."""

    kind: EvaluatorKind
    plant: Plant
    design: Designs
    settings: EvaluatorSettings
    seed: int

    def evaluator(self, plant: Plant) -> Evaluator:
        return make_evaluator(plant, self.kind.name, self.settings, ClusterSettings(workers=1), self.seed)

    def estimator(self, plant: Plant) -> Evaluator:
        """The evaluator on few years, which suffice for the difference that a change makes."""
        years = min(max(FEW_YEARS, 2 * fewest_to_regress(len(plant.products))), self.settings.replications)
        settings = self.settings.model_copy(update={"replications": years})
        return replace(self, settings=settings).evaluator(plant)

    def with_new_batches(self, plant: Plant, design: Designs) -> tuple[Designs, Ratings]:
        """A design whose vessels now hold more or less, at the fastest batches of three kinds.

        They are the old batches as far as they still fit, batches that fill the vessels as far as before,
        and those that the evaluator chooses itself.
        """
        old = _batches_as_run(self.plant, self.design)
        full, was_full = (
            _batches_as_run(p, d.with_batches(None)) for p, d in ((plant, design), (self.plant, self.design))
        )
        as_far = full * np.divide(old, was_full, out=np.ones(old.shape), where=was_full > 0)
        own_choice = np.zeros(full.shape) if self.kind.closed_form else full
        choices = np.unique(np.round([np.minimum(old, full), as_far, own_choice], 12), axis=0)
        designs = design[[0] * len(choices)].with_batches(choices)
        ratings = self.estimator(plant).rate(designs)
        best = [int(np.lexsort((ratings.horizon_needed, ratings.broken_limits))[0])]
        return designs[best], ratings[best]


def _batches_as_run(plant: Plant, design: Designs) -> Array:
    """(product, stage). Those that are left open fill the vessels."""
    return solve_flow(plant.arrays, design, tank_rule=False, details=True).lines[0]["batch"]


def quick_to_simulate(plant: Plant, design: Designs) -> bool:
    return Layout(plant.arrays, design).batches_in(plant.arrays.demand) <= MOST_BATCHES
