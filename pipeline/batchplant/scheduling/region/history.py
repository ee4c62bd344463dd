"""Past targets and their outcomes, from the user's tables."""

from pathlib import Path

import numpy as np

from batchplant.errors import InputError
from batchplant.files.tables import Table, read_table
from batchplant.plant.arrays import Array
from batchplant.plant.network import Network
from batchplant.scheduling.region.samples import FOLDS, Dataset, Question, Samples, joined, round_up, split
from batchplant.scheduling.region_models import read_amounts
from batchplant.settings.tables import TableSettings

OUTCOME, PROFIT = "feasible", "profit"
MOST_TRAINED = 3000  # rows; a support-vector classifier slows with their square
POOL = 600
_WORDS = {"feasible": True, "made": True, "met": True, "infeasible": False, "failed": False, "missed": False}


def read_history(
    files: list[Path],
    network: Network,
    products: list[str],
    min_profit: float | None,
    settings: TableSettings,
) -> tuple[Question, Samples]:
    """Products of which no row asks for any are left out of the question."""
    tables = [read_table(file, settings, expect=[*products, OUTCOME]) for file in files]
    samples = joined(_rows(table, products, min_profit) for table in tables)
    decided = samples[samples.known]
    if not decided.two_sided:
        raise InputError(
            f"{', '.join(map(str, files))}: a region needs targets with both outcomes, got "
            f"{decided.inside.sum()} feasible and {(~decided.inside).sum()} infeasible"
        )
    asked = decided.targets.max(axis=0) > 0
    if not asked.any():
        raise InputError(f"{', '.join(map(str, files))}: every target is 0")
    upper = np.array([round_up(most) for most in decided.targets.max(axis=0)[asked]])
    question = Question(
        network, [name for name, on in zip(products, asked, strict=True) if on], upper, min_profit
    )
    return question, Samples(samples.targets[:, asked], samples.inside, samples.known)


def _rows(table: Table, products: list[str], min_profit: float | None) -> Samples:
    targets = read_amounts(table, products)
    words = np.array([word.casefold() for word in table.text(OUTCOME)])
    known = ~table.blank(OUTCOME) & (words != "unknown")
    inside = np.isin(words, [word for word, made in _WORDS.items() if made])
    plain = known & ~np.isin(words, list(_WORDS))
    inside[plain] = table.take(plain).booleans(OUTCOME) if plain.any() else False
    if min_profit is not None:
        profit = table.numbers(PROFIT, blank=np.nan)
        table.refuse(inside & np.isnan(profit), PROFIT, "must be a number where the target was made")
        inside &= profit >= min_profit
    return Samples(targets, inside, known)


def from_history(question: Question, rows: Samples, rng: np.random.Generator, *, implied: bool) -> Dataset:
    """A quarter of the rows are held out. With `implied`, training adds what the others imply."""
    notes = [] if rows.known.all() else [f"Rows without an outcome were left out: {(~rows.known).sum()}."]
    rows = rows[rows.known]
    held = split(rows, 4, rng) == 3
    training = rows[~held] if rows[~held].two_sided else rows
    if len(training) > MOST_TRAINED:
        notes.append(f"The classifiers were trained on {MOST_TRAINED:,} rows, drawn from {len(training):,}.")
        rank = np.zeros(len(training))  # a rare outcome keeps all its rows
        for outcome in (False, True):
            members = training.inside == outcome
            rank[members] = rng.permutation(members.sum())
        training = training[np.argsort(rank, kind="stable")[:MOST_TRAINED]]
    made, failed = training.targets[training.inside], training.targets[~training.inside]
    if question.min_profit is None and (odd := int(_at_most(failed, made).sum())):
        notes.append(f"Training targets that failed although a target at least as large was made: {odd}.")

    def widened(samples: Samples) -> Samples:
        return joined([samples, _implied(question, samples, rng)]) if implied else samples

    part = split(training, FOLDS, rng)
    folds = [(widened(training[part != k]), training[part == k]) for k in range(FOLDS)]
    return Dataset(widened(training), folds, rows[held & (training is not rows)], training, notes)


def _implied(question: Question, samples: Samples, rng: np.random.Generator) -> Samples:
    """Random targets below one that was made, or above one that failed. Where rows disagree, none."""
    targets = question.random_targets(POOL, rng, sparse=0.3)
    below = _at_most(targets, samples.targets[samples.inside])
    above = _at_most(-targets, -samples.targets[~samples.inside])
    return Samples(targets, below, np.ones(POOL, bool))[below != above]


def _at_most(targets: Array, others: Array) -> Array:
    """Which targets are, in every product, at most one of the others."""
    found = np.zeros(len(targets), bool)
    for other in others:
        found |= (targets <= other).all(axis=1)
    return found
