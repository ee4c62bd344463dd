"""From the loop's evidence to its outcome: the best design, confirmed."""

from typing import Any

import numpy as np

from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.evaluators.outcome import History, Outcome
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.sampling.evidence import Evidence
from batchplant.search.confirm import confirmed
from batchplant.search.optimum import COOL, HOT, best_plans
from batchplant.settings.study import Settings
from batchplant.surrogates.assessment import learned_in_brief
from batchplant.surrogates.judging import expense_floor, worked
from batchplant.surrogates.models import Models

CHAINS, FAR = 4, 1.02
"""Beyond this factor on its speed, a design may need other units."""


def winner(
    evaluator: Evaluator, evidence: Evidence, models: Models, settings: Settings, details: dict[str, Any]
) -> Outcome:
    """For the confirmation, the models say how to make the best design a little faster or slower."""
    a, works = models.plant.arrays, worked(models.plant, evidence)
    history = _history(evidence, works, models)
    row = history.best()
    design, rating = history.designs[row], history.ratings[row]
    details = details | {
        "penalties": int((~works & np.isfinite(evidence.ratings.makespan)).sum()),
        "cost_before_polish": float(rating.cost[0]) if rating.feasible[0] else None,
        "polish_evaluations": 0,
    }
    if not evaluator.kind.closed_form:
        details |= {"races": 0, "ratio": learned_in_brief(models, evidence)}
    rng, floor = np.random.default_rng(settings.seed), expense_floor(models.plant, evidence.ratings[works])

    def resize(factor: float) -> Designs:
        """The cheapest plan near the best one that should be this many times faster."""
        speed_up = factor * a.horizon / models.figures(design).horizon_needed[0]
        hottest = np.geomspace(COOL / 10, HOT if factor > FAR else COOL, CHAINS)  # the sizes may run out
        starts = evidence.plans[np.full(CHAINS, row)]
        found = best_plans(models, starts, hottest, settings.slow.steps / 4, rng, speed_up, floor)
        return found.designs[int(found.rank.argmin())]

    outcome = Outcome("surrogate", design, rating, history, int(history.spent[-1]), details=details)
    return confirmed(outcome, evaluator, resize)


def _history(evidence: Evidence, works: Array, models: Models) -> History:
    """A penalty is no rating, so it stands as a failure."""
    rows, proposals = np.arange(len(evidence)), evidence.proposals
    with_failure = Ratings.join([evidence.ratings, Ratings.failed(models.plant.arrays)])
    ratings, spent = with_failure[np.where(works, rows, -1)], rows + 1 + models.correction.evaluations
    predicted = {
        "predicted_cost": proposals.predicted_cost,
        "predicted_makespan": proposals.predicted_makespan,
    }
    return History(evidence.designs, ratings, spent, evidence.phase, predicted)
