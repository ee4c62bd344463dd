"""The first evidence: a design that works, a probe of the evaluator, and a sample about the best designs."""

from dataclasses import replace

import numpy as np

from batchplant.equations.sizing import FILL_VESSELS
from batchplant.evaluators.evaluator import Evaluator
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence, Proposals, evaluated
from batchplant.sampling.plans import Plans, gene_levels, sized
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
AT_ONCE = 4
"""So many designs far apart are tried at a time, while none has worked."""
FEWEST_TO_PROBE, FEWEST_TO_SPLIT = 6, 100


def first_evidence(evaluator: Evaluator, settings: Settings, budget: Budget) -> Evidence:
    """It exceeds the sample's share of the budget only while no design has worked."""
    plant, rng = evaluator.plant, np.random.default_rng([settings.seed, 0])
    a, prior = plant.arrays, Models.of_equations(plant)

    def best_by_equations(steps: int, horizon: float) -> Plans:
        course = equations_course(prior, steps * len(gene_levels(a)), rng)._replace(horizon=horizon)
        return annealed(a, prior.likeliest, far_apart(a, 1, rng), course)

    def rated(plans: Plans, phase: str) -> Evidence:
        return evaluated(
            evaluator, Proposals.unpredicted(sized(a, plans), plans), settings.sample.draws, phase
        )

    evidence = rated(best_by_equations(FIRST_STEPS, a.horizon), "start")
    while not worked(plant, evidence).any() and len(evidence) < budget.total:
        log.info("No design has worked yet. Trying some that are far apart.")
        plans = far_apart(a, min(AT_ONCE, budget.total - len(evidence)), rng)
        plans = Plans.join(
            [annealed(a, prior.likeliest, plans[k], Course(1, a.horizon)) for k in range(len(plans))]
        )
        evidence = Evidence.join([evidence, rated(plans, "start")])
    evaluator.check_working()
    works = worked(plant, evidence)
    first = evidence[int(np.argmin(promise(plant, evidence, works)))]
    if evaluator.name != "equations" and budget.total - len(evidence) >= FEWEST_TO_PROBE:
        assert first.designs.batches is not None
        probe = Proposals.unpredicted(
            first.designs.with_batches(PROBE_BATCH * first.designs.batches), first.plans
        )
        evidence = Evidence.join([evidence, evaluated(evaluator, probe, settings.sample.draws, "probe")])
    if (count := budget.sample - len(evidence)) <= 0:
        return evidence

    # The equations size the plant again, for as much less time as they flattered it by.
    flattery = first.ratings.horizon_needed[0] / prior.figures(first.designs)[0]["horizon_needed"][0]
    horizons = a.horizon / flattery ** np.linspace(*FLATTERY_RANGE, min(PARENTS, count))
    parents = Plans.join([best_by_equations(PARENT_STEPS, horizon) for horizon in horizons])
    if not works[0]:  # those may all fail as the first did
        parents = Plans.join([parents, evidence.plans[np.resize(np.flatnonzero(works), len(parents))]])
    plans = scattered(
        a, parents[rng.permutation(max(count, len(parents)))[:count] % len(parents)], settings.sample, rng
    )
    if evaluator.name != "equations":
        plans.filling[rng.random(count) < (0.5 if follows_batches(evidence) else 1.0)] = FILL_VESSELS
    log.info("Evaluating a sample of %d designs.", count)
    return Evidence.join([evidence, _split(rated(plans, "sample"), settings, rng)])


def _split(sample: Evidence, settings: Settings, rng: np.random.Generator) -> Evidence:
    """Hold out shares of a large sample. Equal designs, with all their demands, stay on one side."""
    if len(sample) < FEWEST_TO_SPLIT:
        return sample
    keys = sample.designs.identities()
    luck = dict(zip(keys, rng.random(len(keys)), strict=True))
    place, test = np.array([luck[key] for key in keys]), settings.train.test
    split = np.where(
        place < test, "test", np.where(place < test + settings.train.validation, "validation", "train")
    )
    return replace(sample, split=split)
