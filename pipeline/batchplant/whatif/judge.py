"""The exact evaluator that answers what-if questions. It is never a user's simulator, which may be slow."""

from dataclasses import dataclass, replace

import numpy as np

from batchplant.equations.flow import with_batches
from batchplant.evaluators.choose import make_evaluator
from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.evaluators.on_time import CONFIRMATION_REPLICATIONS
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import fewest_to_regress
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.kinds import EQUATIONS, SIMULATION, EvaluatorKind
from batchplant.simulation.layout import Layout

MOST_BATCHES = 40_000
"""In a year, over all products and stages. Hundreds of simulations of a busier plant would take minutes."""
VERDICT_BATCHES, ESTIMATE_BATCHES = 2_000_000, 100_000
"""One service level, and one difference in time or money, may simulate about so many."""
FEWEST_YEARS, FEW_YEARS = 100, 48


@dataclass(frozen=True)
class Judge:
    """Rates changes to one design and its plant. All meet the same years, so a difference is not luck."""

    kind: EvaluatorKind
    plant: Plant
    design: Designs
    settings: EvaluatorSettings
    cluster: ClusterSettings
    seed: int
    few_years: int  # which suffice for the difference that a change makes

    @staticmethod
    def of(
        plant: Plant, design: Designs, settings: EvaluatorSettings, cluster: ClusterSettings, seed: int
    ) -> "Judge":
        """The busier the plant, the fewer years. One that is too busy, and no site, gets the equations."""
        batches = max(Layout(plant.arrays, design).batches_in(plant.arrays.demand), 1)
        most = min(settings.confirmation or CONFIRMATION_REPLICATIONS, CONFIRMATION_REPLICATIONS)
        years = min(max(round(int(VERDICT_BATCHES / batches), -2), FEWEST_YEARS), most)
        few = max(min(int(ESTIMATE_BATCHES / batches), FEW_YEARS), fewest_to_regress(len(plant.products)) + 4)
        return Judge(
            SIMULATION if batches <= MOST_BATCHES or plant.arrays.is_site else EQUATIONS,
            plant,
            design,
            settings.model_copy(update={"confirmation": years}),
            ClusterSettings(workers=cluster.workers),
            seed,
            min(few, settings.replications),
        )

    def evaluator(self, plant: Plant) -> Evaluator:
        return make_evaluator(plant, self.kind.name, self.settings, self.cluster, self.seed)

    def estimator(self, plant: Plant) -> Evaluator:
        """The evaluator on `few_years`."""
        settings = self.settings.model_copy(update={"replications": self.few_years})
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
    """(product, stage). Those that are left open fill the vessels, as far as `max_time` allows."""
    batches = with_batches(plant.arrays, design, tank_rule=False, compile=True).batches
    assert batches is not None
    return np.asarray(batches[0])
