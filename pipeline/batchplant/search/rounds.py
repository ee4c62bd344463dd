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
VARIATIONS = 200


def search_round(
    models: Models, evidence: Evidence, settings: Settings, count: int, number: int, progress: float
) -> tuple[Round, Proposals]:
    """At most `count` candidates. `progress` runs from 0 in the first round to 1 in the last."""
    rng = np.random.default_rng([settings.seed, number])
    if not count or not worked(models.plant, evidence[evidence.split != "test"]).any():
        guesses = far_apart(models.plant.arrays, count, rng)
        return Round(number, [], evidence.proposals[:0]), _predicted(models, guesses)
    exploration = Exploration(models, evidence, progress, rng)
    done = _trials(exploration, evidence.designs, settings, count, number)
    chosen = _candidates(done, exploration, evidence.designs, count)
    if len(chosen) < count and not settings.kind.closed_form:
        known = Designs.join([evidence.designs, chosen.designs])
        chosen = Proposals.join([chosen, _variations(exploration, known, settings, count - len(chosen))])
    return done._replace(handed_on=frozenset(chosen.designs.identities())), chosen


def _trials(exploration: Exploration, known: Designs, settings: Settings, count: int, number: int) -> Round:
    models, leaders, rng = exploration.models, exploration.evidence, exploration.rng
    if (name := settings.search.sampler) != "annealing":
        best = leaders[np.resize(np.arange(len(leaders)), POPULATION)]
        first = trials_of(models, best.designs, best.plans, number, "evaluated")
        return sampled_trials(models, name, first, TRIALS_FOR_A_CANDIDATE * count, int(rng.integers(2**31)))
    if settings.kind.closed_form and models.as_equations:
        found = _on_equations(models, leaders, settings, rng)
    else:
        chains = max(FEWEST_CHAINS, math.ceil(CHAINS_FOR_A_CANDIDATE * count))
        found = exploration.proposals(chains, settings.slow.steps)
        found = found[new_rows(found.designs, known, chains + count) or [0]]  # a round has at least one trial
    return trials_of(models, found.designs, found.plans, number, "annealing")


def _variations(exploration: Exploration, known: Designs, settings: Settings, count: int) -> Proposals:
    """New ones of the best designs, for a round whose trials gave too few."""
    models, leaders = exploration.models, exploration.evidence[:count]
    parents = leaders.plans[np.resize(np.arange(len(leaders)), max(VARIATIONS, 2 * count))]
    others = _predicted(models, scattered(models.plant.arrays, parents, settings.sample, exploration.rng))
    others = others[new_rows(others.designs, known, len(others))]
    return others[exploration.most_promising(others.designs, count)] if len(others) else others


def _on_equations(models: Models, leaders: Evidence, settings: Settings, rng: np.random.Generator) -> States:
    """Some chains start afresh. The others start from the best design, at temperatures from cool to hot."""
    afresh = int(AFRESH * settings.search.trials)
    again = settings.search.trials - afresh
    best = leaders.plans[leaders.ratings.ranking()[:1].repeat(again)]
    starts = Plans.join([best, far_apart(models.plant.arrays, afresh, rng)])
    hottest = np.append(np.geomspace(COOL / 10, HOT, again), np.full(afresh, HOT))
    return best_plans(models, starts, hottest, STEP_SHARE * settings.search.steps, rng)


def _candidates(done: Round, exploration: Exploration, known: Designs, count: int) -> Proposals:
    """The most promising new trials. Those that break limits come only as a last resort."""
    designs, chosen = done.proposals.designs, list[int]()
    new = np.array(new_rows(designs, known, len(designs)), dtype=int)
    unsound, too_late, fails = done.breaks(BROKEN)[new], done.breaks(SVC_LATE), done.breaks(SVC_FAILS)
    for rows in (new[~unsound], new[unsound]):
        if len(rows) and (lacking := count - len(chosen)):
            chosen += rows[
                exploration.most_promising(designs[rows], lacking, too_late[rows], fails[rows])
            ].tolist()
    return done.proposals[np.array(chosen, dtype=int)]


def new_rows(designs: Designs, known: Designs, most: int) -> list[int]:
    """The first this many that differ from the known designs, and from each other."""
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
    return np.log(np.hstack([designs.choices(), designs.sizes, batches]) + 1e-30)


def _predicted(models: Models, plans: Plans) -> Proposals:
    designs = sized(models.plant.arrays, plans)
    if not len(designs):
        return Proposals.unpredicted(designs, plans)
    figures = models.figures(designs)
    return Proposals(designs, plans, figures.cost, figures.expense, figures.makespan)
