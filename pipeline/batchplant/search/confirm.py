"""The end of a search on a simulator: the best design that passes the verdict, on years that it never saw.

A search only estimates the verdict. So its winner may fail, and a cheaper design may pass.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import solve_flow
from batchplant.equations.production import steady_plan
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Evaluator, Verdict
from batchplant.evaluators.outcome import Outcome
from batchplant.ledger.objective import expense_of_work
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.search.fastest import fastest_design
from batchplant.search.growth import grown
from batchplant.search.luck import checked_against_luck, effort_for
from batchplant.surrogates.judging import PENALTY_RATIO, expense_floor

FIRST_STEP, STEP_GROWTH, FURTHEST = 0.001, 4.0, 1.0
"""Steps away from the winner's speed, as logarithms, until one design has passed and one has failed."""
IN_CASE_OF_LUCK = 4
SAFE_MARGIN = 0.03
"""A design is a safe choice if it should be so much faster than all that have failed."""
COUNTED_YEARS = 100
"""A search's share of years on time is taken to be as uncertain as a count of this many."""
LEAST_ERROR = 0.003
"""Added to that standard error, which vanishes as the target nears 100%."""

Resize = Callable[[float], Designs]
"""Gives a design again, meant to be this many times faster. The factor may be below 1."""


def confirmed(outcome: Outcome, evaluator: Evaluator, resize: Resize | None = None) -> Outcome:
    """The outcome with the design and rating of a verdict, and with `details["confirmation"]`.

    The equations need none. Without `resize`, every capacity of the winner changes alike.
    """
    if evaluator.kind.closed_form or np.isnan(outcome.rating.makespan[0]):
        evaluator.check_working()
        return outcome
    log.info("Confirming the best designs on years that the search has not seen.")
    calls, confirmation = evaluator.confirmation_calls, _Confirmation(outcome, evaluator)
    chosen = confirmation.run(resize or partial(grown, evaluator.plant, outcome.design))
    details = {
        "confirmation": chosen.summary() | {"tried": [trial.summary() for trial in confirmation.trials]},
        "confirmation_calls": evaluator.confirmation_calls - calls,
        "failed_calls": len(evaluator.failures),
        "failures": evaluator.failures[:20],
    }
    return replace(
        outcome,
        design=chosen.design,
        rating=chosen.verdict.rating,
        production=chosen.verdict.production,
        details=outcome.details | details,
    )


@dataclass
class _Trial:
    """A design that was put to the verdict."""

    design: Designs
    slowness: float  # the logarithm of the horizon that it was estimated to need
    estimated_expense: float
    verdict: Verdict
    checked: bool = False  # against luck

    @property
    def expense(self) -> float:
        return float(self.verdict.rating.expense[0])

    def summary(self) -> dict[str, Any]:
        verdict = self.verdict
        return {
            "passed": verdict.passed,
            "passed_by_luck": self.checked and not verdict.passed,
            "cost": float(verdict.rating.cost[0]),
            "replications": len(verdict.makespans),
            "service_level": float(verdict.rating.service_level[0]),
            "service_level_lower_bound": verdict.lower_bound,
            "service_level_interval": list(verdict.interval),
        }


class _Confirmation:
    def __init__(self, outcome: Outcome, evaluator: Evaluator) -> None:
        self.outcome, self.evaluator, self.plant = outcome, evaluator, evaluator.plant
        self.effort, self.trials = effort_for(evaluator), list[_Trial]()
        ratings, target = outcome.history.ratings, self.plant.service_level
        error = math.sqrt(target * (1 - target) / COUNTED_YEARS) + LEAST_ERROR
        may_pass = ratings.feasible | (ratings.service_level >= target - self.effort.allowance * error)
        rows = np.flatnonzero(may_pass & (ratings.broken_limits == 0))
        self.known, self.estimates = outcome.history.designs[rows], ratings[rows]
        self.keys = np.array(self.known.identities(), dtype=object)

    @property
    def best(self) -> _Trial | None:
        passed = (trial for trial in self.trials if trial.verdict.passed)
        return min(passed, key=lambda trial: trial.expense, default=None)

    @property
    def may_try(self) -> bool:
        """Some verdicts are kept in case luck passed the best design, and the last for the fall-backs."""
        if self.best is None:
            kept = 1 + (self._safest_known() is not None)
        else:
            kept = 0 if self.best.checked else IN_CASE_OF_LUCK
        return len(self.trials) < self.effort.verdicts - kept

    def run(self, resize: Resize) -> _Trial:
        """The best design that passes or, without one, the nearest to passing."""
        rating = self.outcome.rating
        winner = self._try(self.outcome.design, math.log(rating.horizon_needed[0]), rating.expense[0])
        is_settled = winner.verdict.passed and (winner.verdict.certain or not self.plant.arrays.meets_demand)
        if not is_settled:
            self._narrow(winner, resize)
            self._try_near_misses()
            self._rule_out_luck(winner, resize)
        if self.best is None and (row := self._safest_known()) is not None:
            self._try_known(row)
            self._rule_out_luck(winner, resize)
        if self.best is None:
            self._fall_back_on_fastest()
        answered = [trial for trial in self.trials if not trial.verdict.failed]
        if not answered:
            self.evaluator.check_working(strictly=True)
        return self.best or min(answered or self.trials, key=lambda trial: trial.verdict.rating.violation[0])

    def _narrow(self, start: _Trial, resize: Resize) -> None:
        """Step away from a design's speed until one design has passed and one has failed, then bisect."""
        fast, slow = self._bracket()
        step = max(FIRST_STEP, self.effort.least_saving)
        miss = abs(np.nan_to_num(math.log(start.verdict.rating.horizon_needed[0] / self.plant.horizon)))
        miss = min(miss, FURTHEST)
        while self.may_try and slow - fast > self.effort.least_saving:
            if math.isfinite(slow - fast):
                target = (fast + slow) / 2
            elif step > FURTHEST:
                return
            else:
                target = fast + miss + step if math.isfinite(fast) else slow - miss - step
                step, miss = step * STEP_GROWTH, 0.0
            trial = self._try_cheapest(start, resize, target)
            if trial.verdict.passed if trial else self.best:
                fast = target
            else:
                slow = target

    def _bracket(self) -> tuple[float, float]:
        """The slowness of the best design that passed, and that of the next slower one that did not."""
        fast = self.best.slowness if self.best else -math.inf
        failed = (trial.slowness for trial in self.trials if not trial.verdict.passed)
        return fast, min((slowness for slowness in failed if slowness >= fast), default=math.inf)

    def _try_cheapest(self, start: _Trial, resize: Resize, slowness: float) -> _Trial | None:
        """Of the search's designs and `start` resized, the cheapest new one that should be fast enough."""
        options = []
        rows = np.flatnonzero(self._worth_trying() & (self.estimates.horizon_needed <= math.exp(slowness)))
        if len(rows):
            row = int(rows[self.estimates.expense[rows].argmin()])
            options.append((self.estimates.expense[row], self.known[row]))
        if not any(trial.verdict.failed for trial in self.trials):  # else a guess may meet the same failure
            design = resize(math.exp(start.slowness - slowness))
            more = _expense_by_equations(self.plant, design) - _expense_by_equations(self.plant, start.design)
            if (
                design.identities()[0] not in self._tried()
                and start.estimated_expense + more < self._to_beat()
            ):
                options.append((start.estimated_expense + more, design))
        if not options:
            return None
        expense, design = min(options, key=lambda option: option[0])
        return self._try(design, slowness, expense)

    def _try_near_misses(self) -> None:
        """Whole batches can mislead the estimate of speed, so these go by their share of years on time.

        The same equipment with other batches has its turn only after all other equipment.
        """
        order = np.lexsort(
            (self.estimates.horizon_needed, self.estimates.expense, -self.estimates.service_level)
        )
        equipment, failures = self.known.with_batches(None).identities(), 0
        while self.may_try and failures < self.effort.near_misses:
            rows = order[self._worth_trying()[order]]
            if not len(rows):
                return
            turns = Counter(trial.design.with_batches(None).identities()[0] for trial in self.trials)
            row = int(min(rows, key=lambda row: turns[equipment[row]]))
            failures += not self._try_known(row).verdict.passed

    def _rule_out_luck(self, start: _Trial, resize: Resize) -> None:
        while (best := self.best) and not best.checked:
            best.verdict, best.checked = checked_against_luck(self.evaluator, best.design, best.verdict), True
            if not best.verdict.passed:
                self._narrow(start, resize)

    def _safest_known(self) -> int | None:
        """Of the search's designs that are faster than all tried, the cheapest safe one or the fastest."""
        lead = min(trial.slowness for trial in self.trials) - np.log(self.estimates.horizon_needed)
        rows = np.flatnonzero(self._worth_trying() & (lead > 0))
        if not len(rows) or len(self.trials) >= self.effort.verdicts - 1:
            return None
        order = np.lexsort((self.estimates.expense[rows], -np.minimum(lead[rows], SAFE_MARGIN)))
        return int(rows[order[0]])

    def _fall_back_on_fastest(self) -> None:
        """If the plant's fastest design passes, it is shrunk as far as it still does."""
        design = grown(self.plant, fastest_design(Equations(self.plant))[0], 1.0)
        if design.identities()[0] in self._tried() or len(self.trials) == self.effort.verdicts:
            return
        fastest = self._try(design, math.inf, _expense_by_equations(self.plant, design))
        if fastest.verdict.passed:
            fastest.slowness = math.log(fastest.verdict.rating.horizon_needed[0])
            self._narrow(fastest, partial(grown, self.plant, design))
            self._rule_out_luck(fastest, partial(grown, self.plant, design))

    def _try_known(self, row: int) -> _Trial:
        slowness = math.log(self.estimates.horizon_needed[row])
        return self._try(self.known[row], slowness, self.estimates.expense[row])

    def _try(self, design: Designs, slowness: float, estimated_expense: float) -> _Trial:
        verdict = self.evaluator.confirm(design)
        expected = min(math.exp(slowness), self.plant.horizon) if math.isfinite(slowness) else 0.0
        if verdict.rating.horizon_needed[0] * PENALTY_RATIO**2 < expected:  # a simulator's sign of a failure
            verdict = Verdict.unanswered(self.plant.arrays, verdict.errors)
        trial = _Trial(design, slowness, estimated_expense, verdict)
        self.trials.append(trial)
        return trial

    def _tried(self) -> set[bytes]:
        return {trial.design.identities()[0] for trial in self.trials}

    def _to_beat(self) -> float:
        """The estimated expense below which a design is worth a verdict."""
        if self.best is None:
            return math.inf
        expense = self.best.estimated_expense
        return expense - self.effort.least_saving * (expense - expense_floor(self.plant, self.estimates))

    def _worth_trying(self) -> np.ndarray:
        """Which of the search's designs are untried and should beat the best that passed."""
        tried = self._tried()
        return np.array([key not in tried for key in self.keys], bool) & (
            self.estimates.expense < self._to_beat()
        )


def _expense_by_equations(plant: Plant, design: Designs) -> float:
    a = plant.arrays
    flow, cost = solve_flow(a, design, tank_rule=False), equipment_costs(plant, design).sum(axis=1)
    return float(expense_of_work(a, cost, steady_plan(a, flow.hours_per_mass, flow.batch_costs))[0])
