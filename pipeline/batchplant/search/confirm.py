"""The last word on a search's winner: years that no search has seen, and a safer design if it fails them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.evaluators.evaluator import Evaluator, Verdict
from batchplant.evaluators.outcome import Outcome
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.search.growth import grown

MARGINS = (0.0003, 0.001, 0.004, 0.02, 0.08)
"""By how much more than the shortfall each fallback is meant to be faster than the design before it."""

Faster = Callable[[float], Designs]
"""Gives the winner again, meant to be so many times faster."""


def confirmed(outcome: Outcome, evaluator: Evaluator, faster: Faster | None = None) -> Outcome:
    """The outcome with the rating of a verdict, and with `details["confirmation"]`. The equations need none.

    All fallbacks meet the same years and each is faster than the last, so trying several adds little luck.
    Without `faster`, every capacity of the winner grows.
    """
    if evaluator.name == "equations" or np.isnan(outcome.rating.makespan[0]):
        evaluator.check_working()
        return outcome
    plant, calls = evaluator.plant, evaluator.confirmation_calls
    faster = faster or partial(grown, plant, outcome.design)
    tried, gain = [(outcome.design, evaluator.confirm(outcome.design))], 0.0
    for margin in MARGINS:
        if tried[-1][1].passed:
            break
        gain += _shortfall(plant, tried[-1][1]) + margin
        seen = {design.identities()[0] for design, _ in tried}
        # A design that was only predicted may meet a failure or a step, and then is no guide.
        guessed = [faster(np.exp(gain))] if gain < 0.5 and not tried[-1][1].failed else []
        options = [*_known_faster(plant, outcome, tried, margin), *guessed]
        if options := [design for design in options if design.identities()[0] not in seen]:
            log.info("The design did not pass on fresh years. Trying a safer one.")
            design = min(options, key=lambda option: equipment_costs(plant, option).sum())
            tried.append((design, evaluator.confirm(design)))
    rated = [(design, verdict) for design, verdict in tried if not verdict.failed]
    if not rated:
        evaluator.check_working(strictly=True)
    design, verdict = min(rated, key=lambda pair: pair[1].rating.violation[0])
    details = {
        "confirmation": _summary(verdict) | {"tried": [_summary(each) for _, each in tried]},
        "confirmation_calls": evaluator.confirmation_calls - calls,
        "failed_calls": len(evaluator.failures),
        "failures": evaluator.failures[:20],
    }
    return replace(outcome, design=design, rating=verdict.rating, details=outcome.details | details)


def _shortfall(plant: Plant, verdict: Verdict) -> float:
    return float(max(np.nan_to_num(np.log(verdict.rating.horizon_needed[0] / plant.horizon)), 0.0))


def _known_faster(
    plant: Plant, outcome: Outcome, tried: list[tuple[Designs, Verdict]], margin: float
) -> list[Designs]:
    """The best design of the search that should pass, if there is one."""
    history, needed = outcome.history, outcome.history.ratings.horizon_needed
    # The search's estimates share their years, so the winner's error is taken to be that of all.
    bias = np.nan_to_num(np.log(tried[0][1].rating.horizon_needed[0] / outcome.rating.horizon_needed[0]))
    fast = (needed * np.exp(bias + margin) <= plant.horizon) & (history.ratings.broken_limits == 0)
    seen, keys = {design.identities()[0] for design, _ in tried}, history.designs.identities()
    rows = [row for row in np.flatnonzero(fast) if keys[row] not in seen]
    return [history.designs[min(rows, key=lambda row: history.ratings.expense[row])]] if rows else []


def _summary(verdict: Verdict) -> dict[str, Any]:
    return {
        "passed": verdict.passed,
        "cost": float(verdict.rating.cost[0]),
        "replications": len(verdict.makespans),
        "service_level": float(verdict.rating.service_level[0]),
        "service_level_lower_bound": verdict.lower_bound,
        "service_level_interval": list(verdict.interval),
    }
