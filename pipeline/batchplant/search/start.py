"""The first evidence: a design that works, a probe of the evaluator, and a sample about the best designs."""

import itertools
from collections.abc import Iterator

import numpy as np

from batchplant.equations.flow import with_batches
from batchplant.equations.limits import limit_violation
from batchplant.equations.sizing import FILL_VESSELS
from batchplant.evaluators.evaluator import Evaluator
from batchplant.files.plants import load_design
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence, Proposals, evaluated
from batchplant.sampling.plans import Plans, plans_of, sized
from batchplant.sampling.sample import far_apart, plain_designs, scattered
from batchplant.search.budget import Budget
from batchplant.search.optimum import HOT, best_plans
from batchplant.search.states import States
from batchplant.settings.study import Settings
from batchplant.surrogates.judging import PROBE_BATCH, adjusted_log_expense, follows_batches, worked
from batchplant.surrogates.models import Models

PARENTS, STEPS = 8, 100
"""The equations size the plant this many times, each in this many steps for each variable."""
SLOWDOWN_RANGE = (0.6, 1.1)
"""The parents allow for these powers of the first design's slowdown, since better ones mostly have less."""
STEEPER = (0.0, 0.3, -0.2, 0.6, 0.0, 0.45, 0.15, 0.9)
"""For each parent; see `best_plans`. The equations do not know what large units, or many, really cost."""
SLOWER = (1.0, 2.0, 0.7, 4.0)
"""While no design has worked, random ones are sized for this many times the horizon."""
FEWEST_TO_PROBE = 6
SAMPLE_YEARS = 20_000
"""The models average over a large sample, so its designs share out this many years, and each gets few."""


def first_evidence(evaluator: Evaluator, settings: Settings, budget: Budget) -> Evidence:
    """Failures before the first design that works take nothing from the sample's share of the budget."""
    start = _Start(evaluator, settings)
    evidence = start.until_one_works(_given(evaluator.plant, settings), budget.total)
    evaluator.check_working()
    works = worked(evaluator.plant, evidence)
    first = evidence[int(np.argmin(adjusted_log_expense(evaluator.plant, evidence, works)))]
    if not evaluator.kind.closed_form and budget.total - len(evidence) >= FEWEST_TO_PROBE:
        evidence = Evidence.join([evidence, start.probe(first)])
    failures = int((~works).sum())
    if (count := min(budget.sample + failures, budget.total) - len(evidence)) <= 0:
        return evidence
    parents = start.parents(first, min(PARENTS, count))
    if works.any() and not works.all():  # those may fail too
        parents = Plans.join([parents, evidence.plans[np.resize(np.flatnonzero(works), len(parents))]])
    log.info("Evaluating a sample of %d designs.", count)
    return Evidence.join([evidence, start.sample(parents, count, follows_batches(evidence))])


def _given(plant: Plant, settings: Settings) -> Designs | None:
    if not (files := settings.search.start):
        return None
    tables = settings.tables.model_dump(exclude_unset=True)
    designs = Designs.of(plant, *(load_design(file, plant, tables=tables) for file in files))
    for row in np.flatnonzero(limit_violation(plant, designs)):
        log.warning(
            "%s has sizes or counts that are not on offer. It guides the search, but cannot win.", files[row]
        )
    return designs


class _Start:
    def __init__(self, evaluator: Evaluator, settings: Settings) -> None:
        self.evaluator, self.settings, self.a = evaluator, settings, evaluator.plant.arrays
        self.prior, self.rng = Models.of_equations(evaluator.plant), np.random.default_rng([settings.seed, 0])

    def until_one_works(self, given: Designs | None, most: int) -> Evidence:
        """The given designs and the best by the equations, and others if the evaluator fails on those."""
        found = self._by_equations(np.ones(PARENTS))
        first = [self._planned(given)] if given else []
        best = found[int(found.rank.argmin())]
        evidence = self._rated(
            Proposals.join([*first, Proposals.unpredicted(best.designs, best.plans)])[:most], "start"
        )
        others = self._others()
        while not worked(self.evaluator.plant, evidence).any() and len(evidence) < most:
            log.info("No design has worked yet. Trying others; `--start` can name one that does.")
            evidence = Evidence.join([evidence, self._rated(next(others)[: most - len(evidence)], "start")])
        return evidence

    def _others(self) -> Iterator[Proposals]:
        """Plain designs and random ones in turn."""
        plain = self._planned(plain_designs(self.a))
        for row in itertools.count():
            plans = far_apart(self.a, 2, self.rng).slowed(self.rng.choice(SLOWER, 2))
            plans.spare[:, len(self.a.duty) :] = self.rng.uniform(-2, 0.5, (2, 1))
            yield Proposals.join([plain[row : row + 1], Proposals.unpredicted(sized(self.a, plans), plans)])

    def probe(self, first: Evidence) -> Evidence:
        """The same design with smaller batches. A simulator that ignores them gives the same answer."""
        assert first.designs.batches is not None
        smaller = first.designs.with_batches(PROBE_BATCH * first.designs.batches)
        return self._rated(Proposals.unpredicted(smaller, first.plans), "probe")

    def parents(self, first: Evidence, count: int) -> Plans:
        """The equations size the plant again, for about as much less time as the evaluator took longer."""
        expected = self.prior.figures(first.designs)
        slowdown = np.nan_to_num(first.ratings.horizon_needed[0] / expected.horizon_needed[0], nan=1.0)
        slowdown = min(
            slowdown, max(slowdown / (1 + expected.broken[0]), 1)
        )  # small tanks explain some of it
        return self._by_equations(
            slowdown ** self.rng.uniform(*SLOWDOWN_RANGE, count), np.array(STEEPER[:count])
        ).plans

    def sample(self, parents: Plans, count: int, follows_batches: bool) -> Evidence:
        in_turn = self.rng.permutation(max(count, len(parents)))[:count] % len(parents)
        plans = scattered(self.a, parents[in_turn], self.settings.sample, self.rng)
        if not self.evaluator.kind.closed_form:  # a simulator may not need the tank rule kept
            plans.filling[self.rng.random(count) < (0.5 if follows_batches else 1.0)] = FILL_VESSELS
        years = None if self.evaluator.kind.slow else max(SAMPLE_YEARS // count, 1)
        return self._rated(Proposals.unpredicted(sized(self.a, plans), plans), "sample", years)

    def _by_equations(self, speed_up: Array, steeper: Array | float = 0.0) -> States:
        starts = far_apart(self.a, len(speed_up), self.rng)
        return best_plans(
            self.prior, starts, np.full(len(starts), HOT), STEPS, self.rng, speed_up, steeper=steeper
        )

    def _planned(self, designs: Designs) -> Proposals:
        stated = with_batches(self.a, designs, tank_rule=self.evaluator.kind.closed_form)
        return Proposals.unpredicted(stated, plans_of(self.a, designs, self.prior.features(stated).paces))

    def _rated(self, proposals: Proposals, phase: str, years: int | None = None) -> Evidence:
        return evaluated(self.evaluator, proposals, self.settings.sample.draws, phase, years)
