"""The first evidence: a design that works, a probe of the evaluator, and a sample about the best designs."""

import numpy as np

from batchplant.equations.sizing import FILL_VESSELS
from batchplant.evaluators.evaluator import Evaluator
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence, Proposals, evaluated
from batchplant.sampling.plans import Plans, sized
from batchplant.sampling.sample import far_apart, scattered
from batchplant.search.annealing import Course, annealed
from batchplant.search.budget import Budget
from batchplant.search.tactics import equations_course
from batchplant.settings.study import Settings
from batchplant.surrogates.judging import PROBE_BATCH, follows_batches, promise, worked
from batchplant.surrogates.models import Models

FIRST_STEPS, PARENT_STEPS = 400, 100
"""Of annealing on the equations, for each variable."""
PARENTS, FLATTERY_RANGE = 8, (1.1, 0.6)
"""Better designs than the first are mostly flattered less, so the parents allow for a range of that."""
SLOWER = (1.0, 2.0, 0.7, 4.0)
"""While no design has worked, some far apart are tried at a time, sized for so many times the horizon."""
FEWEST_TO_PROBE = 6
SAMPLE_YEARS = 20_000
"""The models average over a large sample, so its designs share out so many years, and each gets few."""


def first_evidence(evaluator: Evaluator, settings: Settings, budget: Budget) -> Evidence:
    """It exceeds the sample's share of the budget only while no design has worked."""
    start = _Start(evaluator, settings)
    evidence = start.until_one_works(budget.total)
    evaluator.check_working()
    works = worked(evaluator.plant, evidence)
    first = evidence[int(np.argmin(promise(evaluator.plant, evidence, works)))]
    if not evaluator.kind.closed_form and budget.total - len(evidence) >= FEWEST_TO_PROBE:
        evidence = Evidence.join([evidence, start.probe(first)])
    if (count := budget.sample - len(evidence)) <= 0:
        return evidence
    parents = start.parents(first, min(PARENTS, count))
    if not works[0]:  # those may all fail as the first did
        parents = Plans.join([parents, evidence.plans[np.resize(np.flatnonzero(works), len(parents))]])
    log.info("Evaluating a sample of %d designs.", count)
    return Evidence.join([evidence, start.sample(parents, count, follows_batches(evidence))])


class _Start:
    def __init__(self, evaluator: Evaluator, settings: Settings) -> None:
        self.evaluator, self.settings, self.a = evaluator, settings, evaluator.plant.arrays
        self.prior, self.rng = Models.of_equations(evaluator.plant), np.random.default_rng([settings.seed, 0])

    def until_one_works(self, most: int) -> Evidence:
        """The best design by the equations and, if the evaluator fails on that, designs far apart."""
        evidence = self._rated(self._best_by_equations(FIRST_STEPS, self.a.horizon), "start")
        a, prior = self.a, self.prior.likeliest
        while not worked(self.evaluator.plant, evidence).any() and len(evidence) < most:
            log.info("No design has worked yet. Trying some that are far apart.")
            plans = far_apart(self.a, min(len(SLOWER), most - len(evidence)), self.rng)
            plans = Plans.join(
                [annealed(a, prior, plans[k], Course(1, a.horizon * SLOWER[k])) for k in range(len(plans))]
            )
            evidence = Evidence.join([evidence, self._rated(plans, "start")])
        return evidence

    def probe(self, first: Evidence) -> Evidence:
        """The same design with smaller batches. A simulator that ignores them gives the same answer."""
        assert first.designs.batches is not None
        smaller = first.designs.with_batches(PROBE_BATCH * first.designs.batches)
        return evaluated(
            self.evaluator, Proposals.unpredicted(smaller, first.plans), self.settings.sample.draws, "probe"
        )

    def parents(self, first: Evidence, count: int) -> Plans:
        """The equations size the plant again, for about as much less time as they flattered it by."""
        flattery = first.ratings.horizon_needed[0] / self.prior.figures(first.designs)[0]["horizon_needed"][0]
        horizons = self.a.horizon / flattery ** np.linspace(*FLATTERY_RANGE, count)
        return Plans.join([self._best_by_equations(PARENT_STEPS, horizon) for horizon in horizons])

    def sample(self, parents: Plans, count: int, follows_batches: bool) -> Evidence:
        in_turn = self.rng.permutation(max(count, len(parents)))[:count] % len(parents)
        plans = scattered(self.a, parents[in_turn], self.settings.sample, self.rng)
        if not self.evaluator.kind.closed_form:  # a simulator may not need the tank rule kept
            plans.filling[self.rng.random(count) < (0.5 if follows_batches else 1.0)] = FILL_VESSELS
        years = None if self.evaluator.kind.slow else max(SAMPLE_YEARS // count, 1)
        return self._rated(plans, "sample", years)

    def _best_by_equations(self, steps: int, horizon: float) -> Plans:
        course = equations_course(self.prior, steps, self.rng)._replace(horizon=horizon)
        return annealed(self.a, self.prior.likeliest, far_apart(self.a, 1, self.rng), course)

    def _rated(self, plans: Plans, phase: str, years: int | None = None) -> Evidence:
        proposals = Proposals.unpredicted(sized(self.a, plans), plans)
        return evaluated(self.evaluator, proposals, self.settings.sample.draws, phase, years)
