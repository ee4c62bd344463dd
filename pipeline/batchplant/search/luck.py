"""Keeps luck from passing a design when many are put to the verdict.

One verdict passes a design that misses its target at most 5% of the time. Of many designs, one may well get
through. So a design also has to pass by a wide margin, or to hold on further years. The levels of both tests
are shared among the most designs that can be tried (Bonferroni's correction), which keeps the chance of any
false pass under 5%.
"""

from dataclasses import dataclass, replace

import numpy as np

from batchplant.evaluators.evaluator import Evaluator, Verdict
from batchplant.evaluators.on_time import CONFIDENCE, lower_bound
from batchplant.plant.design import Designs
from batchplant.plant.years import RECHECK
from batchplant.progress import log

WIDE_MARGIN_SHARE = 0.1
"""Of the chance of a false pass, this share goes to designs that pass by a wide margin."""
MOST_YEARS = 1_000_000


@dataclass(frozen=True)
class Effort:
    """How much a confirmation may spend.

    Attributes:
        verdicts: The most designs that it tries.
        near_misses: This many near misses may fail before it ends.
        allowance: A near miss was on time in the search at most this many standard errors below the target.
        least_saving: A smaller share of the expense is not worth a verdict.
        recheck_years: The further years, as a multiple of the verdict's.
    """

    verdicts: int
    near_misses: int
    allowance: float
    least_saving: float
    recheck_years: int


QUICK = Effort(verdicts=30, near_misses=10, allowance=3.0, least_saving=5e-4, recheck_years=10)
SLOW = Effort(verdicts=8, near_misses=1, allowance=0.0, least_saving=3e-3, recheck_years=1)


def effort_for(evaluator: Evaluator) -> Effort:
    return SLOW if evaluator.kind.slow else QUICK


def checked_against_luck(evaluator: Evaluator, design: Designs, verdict: Verdict) -> Verdict:
    """The verdict, which no longer passes if luck may have passed it."""
    if not verdict.passed or verdict.certain or not evaluator.plant.arrays.meets_demand:
        return verdict
    effort, target = effort_for(evaluator), evaluator.plant.service_level
    designs = effort.verdicts + 1  # the MINLP's may be tried too
    if _shows(verdict, target, risk=(1 - CONFIDENCE) * WIDE_MARGIN_SHARE / designs):
        return verdict
    years = min(effort.recheck_years * len(verdict.makespans), MOST_YEARS)
    log.info("The design passed narrowly. Checking it on %s further years.", f"{years:,}")
    further = evaluator.confirm(design, years, RECHECK)
    if not further.failed and _shows(further, target, risk=(1 - WIDE_MARGIN_SHARE) / designs):
        return verdict
    return replace(verdict, rating=replace(verdict.rating, violation=np.array([np.finfo(float).tiny])))


def _shows(verdict: Verdict, target: float, risk: float) -> bool:
    """Whether a design that misses the target would do so well with at most that chance."""
    count = len(verdict.makespans)
    return lower_bound(round(verdict.rating.service_level[0] * count), count, 1 - risk) >= target
