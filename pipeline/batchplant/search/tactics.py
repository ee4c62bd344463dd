"""Where each trial of our sampler starts, and how boldly it goes.

The models are sure only near designs that were evaluated. So most trials start from one, and take its
error for their own. Each draws values for the models that the evidence allows, so that evaluations go where
a saving is plausible (Thompson, "On the likelihood that one unknown probability exceeds another", 1933).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from batchplant.equations.sizing import FILL_VESSELS
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.plans import Plans, gene_levels, sized
from batchplant.sampling.sample import far_apart, part_way, recounted, resized, scattered
from batchplant.search.annealing import Course, annealed
from batchplant.settings.surrogate import SampleSettings
from batchplant.surrogates.judging import expense_floor, promise, worked
from batchplant.surrogates.models import Models


class Tactic(NamedTuple):
    early: float  # its share of the trials in the first round
    late: float  # and in the last
    rivals: float  # it starts from structures up to about so much dearer than the best
    daring: float  # see `Regressor.drawn`
    heat: float
    caution: tuple[float, float]  # the range of `Course.caution`
    patience: float  # its design is worth an evaluation if its draw puts it at most so much above the best
    restructuring: float = 0.0
    effort: float = 1.0  # a factor on the steps


TACTICS = {
    "polish the best": Tactic(
        0.15, 0.75, 0.001, 0.3, 3e-4, (0.003, 1.0), patience=0.0, restructuring=0.15, effort=0.7
    ),
    "resize a rival": Tactic(0.2, 0.15, 0.02, 0.6, 2e-3, (0.001, 0.1), patience=0.003),
    "try other counts": Tactic(0.2, 0.0, 0.01, 0.6, 2e-3, (0.0003, 0.01), patience=0.04, effort=0.6),
    "try other sizes": Tactic(0.1, 0.03, 0.01, 0.6, 5e-4, (0.1, 0.5), patience=0.04, effort=0.4),
    "restructure": Tactic(0.35, 0.07, 0.02, 1.0, 0.012, (1e-5, 0.003), 0.003, restructuring=0.4, effort=1.5),
}
MOST_VARIABLES, QUICK_CELLS = 32, 35
"""Each trial on evidence goes on from an earlier one. So trials grow no longer beyond so many variables, and
get shorter, down to a quarter, beyond so many products times stages."""
EXACT_VARIABLES, EXACT_CELLS = 80, 240
"""The same on the equations, which are quicker."""
UNEVEN, CAPPING = 0.5, 0.15
"""See `Course`."""
DEFIANCE = 0.08
"""The share of early trials that ignore the SVC, in case it has blamed the wrong feature."""
AFTER_SUCCESS, AFTER_FAILURE, SHORTEST, LONGEST = 0.3, -0.3, -3.0, 1.0
"""Changes and limits of the logarithm of the `_stride`."""
IDLE_ROUNDS, SMALL, FAR_PACES = 4, 5e-4, (1.1, 2.2)
"""See `_is_stuck`. Half the trials then look at the best plan in a smaller plant, so many times slower."""
DISAPPOINTMENT = 0.002
"""See `_best_of_each_structure`."""
NEAR_STRUCTURES, VARIATIONS = 6, 30
"""See `near_misses`: so many structures are varied, so many times for each design that is wanted."""
MARGIN = 2e-4
"""Trials aim so far within the horizon, so that small errors leave their designs feasible."""


class Suggestion(NamedTuple):
    plan: Plans  # one row
    tactic: str
    doubt: float = 0.0  # above 0, even the trial's own draw sees too little hope in it


class Tactics:
    """The trials of one round. `progress` runs from 0 in the first round to 1 in the last."""

    def __init__(self, models: Models, evidence: Evidence, progress: float, rng: np.random.Generator) -> None:
        self.models, self.a, self.rng = models, models.plant.arrays, rng
        self.evidence = evidence[evidence.split != "test"]
        works = worked(models.plant, self.evidence)
        self.floor = expense_floor(models.plant, self.evidence.ratings[works])
        feasible = self.evidence.ratings.expense[works & self.evidence.ratings.feasible]
        self.to_beat = math.log(max(feasible.min(initial=np.inf) - self.floor, 1e-9))
        merit = promise(models.plant, self.evidence, works)
        self.leaders, self.merits, self.tries = _best_of_each_structure(self.evidence, merit)
        self.progress = progress if len(feasible) else min(progress, 0.3)  # there is nothing to polish yet
        self.stride, self.is_stuck = _stride(works), _is_stuck(self.evidence, works)
        quickness = min(max(QUICK_CELLS / self.a.time.size, 0.25), 1)
        self.length = min(_variables(self.a), MOST_VARIABLES) * quickness

    def on_evidence(self, steps: int) -> Suggestion:
        """One trial where the models have something to learn."""
        if self.is_stuck and self.rng.random() < 0.5:
            best = self.evidence.plans[self.leaders[0]]
            return Suggestion(replace(best, pace=best.pace * self.rng.uniform(*FAR_PACES)), "look far away")
        shares = np.array([own.early + (own.late - own.early) * self.progress**2 for own in TACTICS.values()])
        name = list(TACTICS)[self.rng.choice(len(TACTICS), p=shares / shares.sum())]
        tactic, rng = TACTICS[name], self.rng
        row = self._start(tactic.rivals)
        known, predictor = self.evidence[row], self.models.drawn(tactic.daring * rng.uniform(0.3, 1.5), rng)
        start, at_start = known.plans, self.models.figures(known.designs, predictor)[0][0]
        if name == "try other counts":
            start = replace(start, counts=recounted(self.a, start.counts, rng))
        elif name == "try other sizes":
            start = resized(self.a, start, known.designs, rng)
        if not self.models.follows_batches:
            start.filling[:] = FILL_VESSELS
        course = Course(
            steps=int(steps * self.length * tactic.effort) + 1,
            horizon=self.a.horizon * at_start.horizon_needed / known.ratings.horizon_needed[0] * (1 - MARGIN),
            seed=int(rng.integers(2**31)),
            heat=tactic.heat,
            coldest=2e-5,
            restructuring=tactic.restructuring,
            uneven=UNEVEN,
            capping=CAPPING,
            caution=math.exp(rng.uniform(*np.log(tactic.caution))),
            heeds_svc=rng.random() >= DEFIANCE * (1 - self.progress),
        )
        plan = annealed(self.a, predictor, start, course, self.floor)
        hoped = self.models.figures(sized(self.a, plan), predictor)[0][0]
        expense = hoped.expense - at_start.expense + known.ratings.expense[0] - self.floor
        late = max(math.log(hoped.horizon_needed / course.horizon), 0.0) * self.a.meets_demand
        behind = math.log(max(expense, 1e-9)) + 3 * late - self.to_beat
        if (share := self.stride * rng.uniform(0.5, 2)) < 1 and self.stride < 1:
            plan, name = part_way(self.a, known.plans, plan, share, rng), f"{name}, part of the way"
        return Suggestion(plan, name, behind - tactic.patience * (1 - self.progress))

    def on_equations(self, steps: int, best: Plans | None) -> Suggestion:
        """One trial where the models are exact. `best` is the plan of the round's best trial so far."""
        best, kind = best or self.evidence.plans[self._start(1e-9)], self.rng.random()
        if kind < 0.3:
            name, start, heat, share = "start afresh", far_apart(self.a, 1, self.rng), 0.02, 0.3
        elif kind < 0.85:
            name, start, heat, share = "reheat the best", best, math.exp(self.rng.uniform(-6.5, -4)), 0.2
        else:
            name, start, heat, share = "polish the best", best, 2e-4, 0.2
        course = equations_course(self.models, share * steps, self.rng)
        return Suggestion(annealed(self.a, self.models.likeliest, start, course._replace(heat=heat)), name)

    def near_misses(self, count: int, settings: SampleSettings) -> Plans:
        """Variations of the best structures, to pick so many from.

        First come those that should be cheaper than the best design, from the least late on. Whole batches
        make a design faster or slower than the models can tell, so some of those pass.
        """
        parents = self.evidence.plans[np.resize(self.leaders[:NEAR_STRUCTURES], VARIATIONS * count)]
        plans = scattered(self.a, parents, settings, self.rng)
        designs = sized(self.a, plans)
        distinct = np.unique(np.array(designs.identities(), dtype=object), return_index=True)[1]
        figures = self.models.figures(designs[distinct])[0]
        dearer = np.log(np.maximum(figures["expense"] - self.floor, 1e-9)) > self.to_beat
        lateness = np.maximum(figures["horizon_needed"], self.a.horizon) * self.a.meets_demand
        unsound = (figures["works"] <= 0) | (figures["broken"] > 0)
        return plans[distinct[np.lexsort((figures["expense"], lateness, dearer, unsound))]]

    def faster(self, known: Evidence, factor: float, steps: int) -> Plans:
        """The cheapest plan near that of one evaluated design that should be so many times faster."""
        predicted = self.models.figures(known.designs)[0]["horizon_needed"][0]
        course = Course(
            int(steps * self.length) + 1, predicted / factor, heat=1e-4, restructuring=0.0, caution=1.0
        )
        if factor > 1.02:  # the sizes may run out
            course = course._replace(heat=0.005, restructuring=0.3, caution=0.001)
        return annealed(
            self.a, self.models.likeliest, known.plans, course._replace(uneven=UNEVEN), self.floor
        )

    def _start(self, reach: float) -> int:
        """The best design of a structure: likelier the more promising, and the less it has been tried."""
        behind = self.merits - self.merits[0]
        odds = np.exp(-behind / reach) / (np.sqrt(self.tries) if reach > 0.005 else 1)
        return int(self.rng.choice(self.leaders, p=odds / odds.sum()))


def _stride(works: Array) -> float:
    """Below 1 where the evaluator has lately failed on most designs. Trials then take short steps."""
    level = 0.0
    for worked_here in works[np.argmax(works) :]:
        level = min(max(level + (AFTER_SUCCESS if worked_here else AFTER_FAILURE), SHORTEST), LONGEST)
    return math.exp(level)


def _is_stuck(evidence: Evidence, works: Array) -> bool:
    """Some rounds have gained nothing and surprised no model. A better region may lie beyond a step."""
    rounds = list(dict.fromkeys(phase for phase in evidence.phase.tolist() if phase.startswith("round")))
    lately, ratings = np.isin(evidence.phase, rounds[-IDLE_ROUNDS:]) & works, evidence.ratings
    if len(rounds) < IDLE_ROUNDS or not lately.any():
        return False
    expense = np.where(ratings.feasible & works, ratings.expense, np.inf)
    errors = np.abs(evidence.proposals.predicted_makespan / ratings.makespan - 1)[lately]
    return bool(expense.min() >= expense[~lately].min() * (1 - SMALL) and np.median(errors) < SMALL)


def _variables(a: PlantArrays) -> int:
    """Those of a plan, and a few more for the smallest plants."""
    return len(gene_levels(a)) + 4


def equations_course(models: Models, steps: float, rng: np.random.Generator) -> Course:
    """So many steps for each variable.

    Even moves suffice for the least investment, unless lists of prices or owned units have a say.
    """
    a = models.plant.arrays
    is_even = not a.yearly and not (a.listed.any() or a.owned_size.any())
    variables = min(_variables(a), EXACT_VARIABLES) * min(EXACT_CELLS / a.time.size, 1) ** 0.75
    return Course(
        int(steps * variables) + 1, a.horizon, int(rng.integers(2**31)), uneven=0.0 if is_even else 0.25
    )


def _best_of_each_structure(evidence: Evidence, merit: Array) -> tuple[Array, Array, Array]:
    """Rows, the most promising first; their merits; and how many designs of each structure were evaluated.

    Each late design that the search took for better than its structure's best feasible one counts against
    all of those, since what has often been just too slow will hardly become fast enough.
    """
    rows = np.flatnonzero(np.isfinite(merit))
    structures = np.hstack([evidence.designs.structure(), evidence.designs.replace_owned])[rows]
    _, kind, tries = np.unique(structures, axis=0, return_inverse=True, return_counts=True)
    merit, feasible, proven = merit[rows], evidence.ratings.feasible[rows], np.full(len(tries), np.inf)
    np.minimum.at(proven, kind[feasible], merit[feasible])
    teasing = ~feasible & (merit < proven[kind]) & np.char.startswith(evidence.phase[rows], "round")
    merit = merit + ~feasible * DISAPPOINTMENT * np.bincount(kind, teasing, len(tries))[kind]
    order = np.argsort(merit, kind="stable")
    first = order[np.sort(np.unique(kind[order], return_index=True)[1])]
    return rows[first], merit[first], tries[kind[first]]
