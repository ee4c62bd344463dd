"""The last word on a search's winner: years that no search has seen, and a safer design if it fails them."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.evaluators.evaluator import Evaluator, Verdict
from batchplant.evaluators.replicated import Replicated
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.search.outcome import History, Outcome
from batchplant.search.slow.growth import faster

MARGINS = (0.0003, 0.001, 0.004, 0.02, 0.08)
"""By how much more than the shortfall each fallback is meant to be faster than the design before it."""


def confirmed(outcome: Outcome, evaluator: Evaluator) -> Outcome:
    """The outcome with the rating of a verdict, and with `details["confirmation"]`. The equations need none.

    All fallbacks meet the same years and each is faster than the last, so trying several adds little luck.
    """
    if not isinstance(evaluator, Replicated):
        return outcome
    if evaluator.runner.never_worked:
        raise evaluator.runner.give_up()
    tried = [(outcome.design, evaluator.confirm(outcome.design))]
    for margin in MARGINS:
        if tried[-1][1].passed or not (design := _fallback(evaluator.plant, outcome.history, tried, margin)):
            break
        log.info("The design did not pass on fresh years. Trying a safer one.")
        tried.append((design, evaluator.confirm(design)))
    rated = [(design, verdict) for design, verdict in tried if len(verdict.makespans)]
    if not rated:
        raise evaluator.runner.give_up()
    design, verdict = min(rated, key=lambda pair: pair[1].rating.violation[0])
    details = {
        "confirmation": _summary(verdict) | {"tried": [_summary(each) for _, each in tried]},
        "failed_calls": len(evaluator.failures),
        "failures": evaluator.failures[:20],
    }
    return replace(outcome, design=design, rating=verdict.rating, details=outcome.details | details)


def _summary(verdict: Verdict) -> dict[str, Any]:
    return {
        "passed": verdict.passed,
        "cost": float(verdict.rating.cost[0]),
        "replications": len(verdict.makespans),
        "service_level": float(verdict.rating.service_level[0]),
        "service_level_lower_bound": verdict.lower_bound,
        "service_level_interval": list(verdict.interval),
    }


def _fallback(
    plant: Plant, history: History, tried: list[tuple[Designs, Verdict]], margin: float
) -> Designs | None:
    """The cheaper of two: the last design grown by its shortfall, and one that the search found faster."""
    design, verdict = tried[-1]
    shortfall = max(np.nan_to_num(np.log(verdict.rating.horizon_needed[0] / plant.horizon)), 0.0) + margin
    seen = {key for each, _ in tried for key in each.identities()}
    keys, needed = history.designs.identities(), history.ratings.horizon_needed
    first, verdict_on_first = tried[0][0].identities()[0], tried[0][1].rating.horizon_needed[0]
    # The search's estimates share their years, so the winner's error is taken to be that of all.
    bias = np.nan_to_num(np.log(verdict_on_first / needed[keys.index(first)])) if first in keys else 0.0
    fast = needed * np.exp(bias + margin) <= plant.horizon
    fast &= np.diff(history.spent, prepend=0) <= 1
    if (last := design.identities()[0]) in keys and len(verdict.makespans):
        fast &= needed * np.exp(shortfall) <= needed[keys.index(last)]
    rows = [row for row in np.flatnonzero(fast) if keys[row] not in seen]
    options = [history.designs[min(rows, key=lambda row: history.ratings.cost[row])]] if rows else []
    if (larger := faster(plant, design, np.exp(1.1 * shortfall))).identities()[0] not in seen:
        options.append(larger)
    return min(options, key=lambda option: equipment_costs(plant, option).sum(), default=None)
