"""How the simulated designs stand, and further replications for those that the decision hangs on.

Every design meets the same first block of years, so that block's luck is nearly the same for all. A *race*
rates a design on further blocks; the mean change that this brings corrects the estimates of all the others.
"""

from dataclasses import replace

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.evaluators.evaluator import Ratings
from batchplant.evaluators.replicated import Replicated
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.design import Designs
from batchplant.sampling.evidence import Evidence
from batchplant.search.slow.evolution import Predict, merit
from batchplant.surrogates.corrected import Corrected
from batchplant.surrogates.ratio import RatioModel

RACE = "race"
CLOSE = 0.0003
"""A design that is estimated to be later than the horizon by less may yet be on time."""


def with_observations(corrected: Corrected, designs: Designs, ratings: Ratings) -> Ratings:
    """Where observations correct the equations, a design must pass those too, and has the corrected cost."""
    if not corrected.correction.active:
        return ratings
    seen = corrected.rate(designs)
    ratings = replace(
        ratings, cost=ratings.cost + seen.cost - equipment_costs(corrected.plant, designs).sum(axis=1)
    )
    if corrected.correction.makespan is None:
        return ratings
    needed = np.where(seen.feasible, seen.horizon_needed, corrected.plant.horizon * (1 + seen.violation))
    return replace(
        ratings,
        horizon_needed=np.maximum(ratings.horizon_needed, needed),
        violation=np.maximum(ratings.violation, seen.violation),
    )


class Standings:
    """`simulated` holds the simulator's rows only."""

    def __init__(self, simulated: Evidence, corrected: Corrected) -> None:
        self.corrected, self.horizon = corrected, corrected.plant.horizon
        self.rated, self.raced = simulated[simulated.phase != RACE], simulated[simulated.phase == RACE]
        keys = self.rated.designs.identities()
        self._raced_rows = [keys.index(key) for key in self.raced.designs.identities()]
        changes = self.raced.ratings.horizon_needed / self.rated.ratings.horizon_needed[self._raced_rows]
        self.luck = float(np.log(changes[changes > 0]).mean()) if (changes > 0).any() else 0.0

    def predictor(self, ratio: RatioModel) -> Predict:
        def predict(designs: Designs) -> tuple[Array, Array]:
            log_cost, lateness = ratio.predict(designs)
            return self._in_force(designs, np.exp(log_cost), self.horizon * np.exp(lateness + self.luck))

        return predict

    def winner(self) -> Designs:
        """The cheapest design that is on time by its best estimate or, without one, the least late."""
        log_cost, lateness = self._estimates()
        return self.rated.designs[
            int(np.lexsort((log_cost, np.where(lateness <= TOLERANCE, 0, lateness)))[0])
        ]

    def contender(self) -> Designs | None:
        """The best design that has not raced, unless it cannot beat those that have."""
        log_cost, lateness = self._estimates()
        waiting = ~np.isin(np.arange(len(lateness)), self._raced_rows)
        merits = merit(log_cost, lateness - CLOSE * waiting)
        row = int(np.argmin(np.nan_to_num(merits, nan=np.inf)))
        return self.rated.designs[row] if waiting[row] and np.isfinite(merits[row]) else None

    def _estimates(self) -> tuple[Array, Array]:
        needed = self.rated.ratings.horizon_needed * np.exp(self.luck)
        needed[self._raced_rows] = self.raced.ratings.horizon_needed
        return self._in_force(self.rated.designs, self.rated.ratings.cost, needed)

    def _in_force(self, designs: Designs, cost: Array, needed: Array) -> tuple[Array, Array]:
        ratings = with_observations(
            self.corrected,
            designs,
            Ratings(cost, cost, needed, needed, needed, needed, needed, needed, needed, needed),
        )
        return np.log(ratings.cost + 1e-300), np.log(ratings.horizon_needed / self.horizon + 1e-300)


def race(evaluator: Replicated, design: Designs, blocks: int) -> Evidence:
    """Rate a design on so many blocks of years beyond the first, by which it was picked."""
    further = range(1, blocks + 1)
    ratings = evaluator.examine(design, 0, further)[0]
    return Evidence.of(design, ratings, RACE, charge=blocks)
