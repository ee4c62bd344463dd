"""How many exact evaluations a search may take, and how it shares them out."""

import math
from typing import NamedTuple

from batchplant.plant.model import Plant
from batchplant.settings.study import Settings

SIMULATION_BUDGET = 2500
"""On our own simulation, unless the plant is large."""
QUICK_CELLS, QUICK_BATCHES = 50, 4000
"""It is large with more products times stages, or more batches that pass a stage in a year."""
MOST_IN_ROUNDS = 450
"""Rounds gain little from more, so the rest of a simulator's budget goes to the sample."""
LARGE_BUDGET, AFTER_LARGE_SAMPLE = 1500, 216
"""With so large a budget on our own simulation, the sample leaves the rounds little to learn."""


class Budget(NamedTuple):
    total: int
    sample: int
    rounds: int  # the most
    patience: int  # rounds without a gain that end the search


def budget_for(plant: Plant, settings: Settings) -> Budget:
    total = settings.most_evaluations
    if settings.kind.closed_form:
        sample = settings.sample.designs if settings.sample.designs <= 0.6 * total else int(0.3 * total)
        return Budget(total, max(sample, 1), 1 + settings.refine.rounds, settings.refine.patience)
    if not settings.kind.slow and not settings.budget:
        total = max(total, int(SIMULATION_BUDGET * _quickness(plant)))
    rounds, in_rounds = settings.slow.rounds, MOST_IN_ROUNDS
    if total >= LARGE_BUDGET and not settings.kind.slow:
        rounds, in_rounds = min(rounds, 1 + settings.refine.rounds), AFTER_LARGE_SAMPLE
    sample = min(settings.sample.designs, max(math.ceil(settings.slow.sample * total), total - in_rounds))
    return Budget(total, sample, rounds, patience=rounds)


def _quickness(plant: Plant) -> float:
    """1 for a plant that is quick to simulate and to model, and less in proportion to the work."""
    a = plant.arrays
    cycle = max(float(a.time.max(axis=0).mean()), a.horizon * 1e-5)
    return min(1.0, QUICK_CELLS / a.time.size, QUICK_BATCHES / (len(a.time) * a.horizon / cycle))
