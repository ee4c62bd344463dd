"""The search of one round: from the models to Optuna's trials, and the candidates among them."""

import math

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.sampling.evidence import Evidence, Proposals
from batchplant.sampling.plans import Plans, sized
from batchplant.sampling.sample import far_apart, scattered
from batchplant.search.exploration import Exploration
from batchplant.search.optimum import COOL, HOT, best_plans
from batchplant.search.samplers import POPULATION
from batchplant.search.states import States
from batchplant.search.trials import BROKEN, SVC_FAILS, SVC_LATE, Round, sampled_trials, trials_of
from batchplant.settings.study import Settings
from batchplant.surrogates.judging import worked
from batchplant.surrogates.models import Models

NEW = 3e-4
"""A design is worth an evaluation if some size or batch differs by so much from that of every other."""
FEWEST_CHAINS, CHAINS_FOR_A_CANDIDATE = 16, 1.5
TRIALS_FOR_A_CANDIDATE = 10
"""Of Optuna's own samplers."""
AFRESH, STEP_SHARE = 0.3, 0.25
"""On the equations: the share of chains that start from a random plan, and of `search.steps` in a round."""
VARIATIONS = 30
"""Where the trials are too few, so many variations of the best designs are made for each that is lacking."""


def search_round(
    models: Models,
    evidence: Evidence,
    settings: Settings,
    exact: bool,
    count: int,
    number: int,
    progress: float,
) -> tuple[Round, Proposals]:
    """At most `count` candidates. `exact` says that the evaluator is the equations."""
    rng = np.random.default_rng([settings.seed, number])
    if not count or not worked(models.plant, evidence[evidence.split != "test"]).any():
        return Round(number, [], evidence.proposals[:0]), _predicted(
            models, far_apart(models.plant.arrays, count, rng)
        )
    exploration = Exploration(models, evidence, progress, rng)
    leaders = exploration.evidence
    if (name := settings.search.sampler) != "annealing":
        best = leaders[np.resize(np.arange(len(leaders)), POPULATION)]
        first = trials_of(models, best.designs, best.plans, number, "evaluated")
        done = sampled_trials(models, name, first, TRIALS_FOR_A_CANDIDATE * count, int(rng.integers(2**31)))
    elif exact and models.as_equations:
        found = _on_equations(models, leaders, settings, rng)
        done = trials_of(models, found.designs, found.plans, number, "annealing")
    else:
        chains = max(FEWEST_CHAINS, math.ceil(CHAINS_FOR_A_CANDIDATE * count))
        found = exploration.proposals(chains, settings.slow.steps)
        found = found[new_rows(found.designs, evidence.designs, chains + count) or [0]]
        done = trials_of(models, found.designs, found.plans, number, "annealing")
    chosen = _candidates(done, exploration, evidence.designs, count)
    if len(chosen) < count and not exact:
        parents = leaders.plans[
            np.resize(np.arange(min(len(leaders), count)), VARIATIONS * (count - len(chosen)))
        ]
        others = _predicted(models, scattered(models.plant.arrays, parents, settings.sample, rng))
        others = others[
            new_rows(others.designs, Designs.join([evidence.designs, chosen.designs]), len(others))
        ]
        if len(others):
            chosen = Proposals.join(
                [chosen, others[exploration.most_promising(others.designs, count - len(chosen))]]
            )
    return done._replace(handed_on=frozenset(chosen.designs.identities())), chosen


def _on_equations(models: Models, leaders: Evidence, settings: Settings, rng: np.random.Generator) -> States:
    """Some chains start afresh. The others start from the best design, at temperatures from cool to hot."""
    afresh = int(AFRESH * settings.search.trials)
    again = settings.search.trials - afresh
    best = leaders.plans[leaders.ratings.ranking()[:1].repeat(again)]
    starts = Plans.join([best, far_apart(models.plant.arrays, afresh, rng)])
    hottest = np.append(np.geomspace(COOL / 10, HOT, again), np.full(afresh, HOT))
    return best_plans(models, starts, hottest, STEP_SHARE * settings.search.steps, rng)


def _candidates(done: Round, exploration: Exploration, known: Designs, count: int) -> Proposals:
    """The most promising new trials. Those that break limits, or should fail, come only as a last resort."""
    rows, chosen = np.array(new_rows(done.proposals.designs, known, len(done.trials)), dtype=int), list[int]()
    unsound, too_late = done.breaks(BROKEN, SVC_FAILS)[rows], done.breaks(SVC_LATE)
    for own in (rows[~unsound], rows[unsound]):
        if len(own) and len(chosen) < count:
            chosen += own[
                exploration.most_promising(done.proposals.designs[own], count - len(chosen), too_late[own])
            ].tolist()
    return done.proposals[np.array(chosen, dtype=int)]


def new_rows(designs: Designs, known: Designs, most: int) -> list[int]:
    """The first so many that differ from the known designs, and from each other."""
    own, others, rows = _logs(designs), _logs(known), list[int]()
    sums, known_sums = own.sum(axis=1), others.sum(axis=1)
    for row in range(len(own)):
        alike = others[np.abs(known_sums - sums[row]) <= NEW * own.shape[1]]  # the rest differ for certain
        if (np.abs(np.vstack([alike, own[rows]]) - own[row]).max(axis=1) > NEW).all():
            rows.append(row)
            if len(rows) == most:
                break
    return rows


def _logs(designs: Designs) -> Array:
    assert designs.batches is not None
    batches = designs.batches.reshape(len(designs), math.prod(designs.batches.shape[1:]))
    return np.log(np.hstack([designs.structure(), designs.replace_owned, designs.sizes, batches]) + 1e-30)


def _predicted(models: Models, plans: Plans) -> Proposals:
    designs = sized(models.plant.arrays, plans)
    if not len(designs):
        return Proposals.unpredicted(designs, plans)
    figures = models.figures(designs)
    return Proposals(designs, plans, figures.cost, figures.expense, figures.makespan)
