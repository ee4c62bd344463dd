"""The genetic algorithm of El Hamzaoui and co-authors, a generation at a time.

A chromosome has two zones. The first holds the continuous genes in *crossed* binary coding: the highest bit
of every gene, then the second highest of every gene, and so on. The second holds the counts as they are.
Genes are kept as whole numbers, and a cut through the crossed string becomes a bit mask for each.
"""

import numpy as np

from batchplant.baselines.arena import Arena, strides
from batchplant.evaluators.evaluator import Evaluator
from batchplant.evaluators.outcome import Outcome
from batchplant.plant.arrays import Array
from batchplant.settings.rivals import GaSettings, RivalSettings

BEST_TO_MEAN = 2.0
"""Linear scaling gives the best chromosome this many times the mean's chance."""


def ga(evaluator: Evaluator, settings: RivalSettings, *, seed: int, budget: int) -> Outcome:
    """Search by roulette selection, four-point crossover, mutation and elitism."""
    own = settings.in_force().ga
    arena = Arena(evaluator, settings.space, budget=budget, generations=own.generations)
    random = np.random.default_rng(seed)
    coding = Coding(arena.space.levels, bits=own.bits, gray=own.gray)
    population = random.integers(coding.values, size=(own.population, len(coding.values)))
    costs = arena.score(coding.points(population)).penalised
    while arena.open:
        parents, children = _breed(population, costs, coding, own, random)
        changed = (children != population[parents]).any(axis=1)  # a copy keeps its parent's score
        population, costs = children, costs[parents]
        costs[changed] = arena.score(coding.points(children[changed])).penalised
    return arena.outcome("ga")


class Coding:
    """Chromosomes, (chromosome, gene), for a space whose genes have these levels."""

    def __init__(self, levels: Array, *, bits: int, gray: bool) -> None:
        self.bits, self.gray = bits, gray
        self.binary = levels == 0  # (gene,)
        self.values = np.where(self.binary, 1 << bits, levels)  # (gene,)

    def points(self, chromosomes: Array) -> Array:
        """The points of the unit cube that chromosomes stand for."""
        numbers = chromosomes
        if self.gray:
            for shift in (1, 2, 4, 8, 16):
                numbers = numbers ^ (numbers >> shift)
        return np.where(self.binary, numbers / ((1 << self.bits) - 1), (chromosomes + 0.5) / self.values)

    def moved(self, chromosomes: Array, steps: Array) -> Array:
        """Chromosomes whose continuous genes have moved by these steps in the unit cube."""
        points = np.clip(self.points(chromosomes) + steps, 0, 1)
        numbers = np.rint(points * ((1 << self.bits) - 1)).astype(np.int64)
        return np.where(self.binary, numbers ^ (numbers >> 1) if self.gray else numbers, chromosomes)

    def exchanged(self, pairs: int, random: np.random.Generator) -> Array:
        """Masks, (pair, gene), of the bits that lie between four cuts: two in each zone, if there are two."""
        sizes, counts = int(self.binary.sum()), int((~self.binary).sum())
        masks = np.zeros((pairs, len(self.binary)), dtype=np.int64)
        cuts = random.integers(sizes * self.bits + 1, size=(2 if counts else 4, pairs, 1))
        bits_before = (cuts - np.arange(sizes) + sizes - 1) // sizes
        masks[:, self.binary] = np.bitwise_xor.reduce((1 << (self.bits - bits_before)) - 1)
        beyond = np.arange(counts) >= random.integers(counts + 1, size=(2, pairs, 1))
        masks[:, ~self.binary] = -(beyond[0] ^ beyond[1]).astype(np.int64)
        return masks

    def mutate(self, chromosomes: Array, rows: Array, random: np.random.Generator) -> None:
        """In each of these rows, flip one bit or give one count another value."""
        genes = random.integers(len(self.binary), size=len(rows))
        old, values = chromosomes[rows, genes], self.values[genes]
        flipped = old ^ (1 << random.integers(self.bits, size=len(rows)))
        other = (old + random.integers(1, values)) % values
        chromosomes[rows, genes] = np.where(self.binary[genes], flipped, other)


def _breed(
    population: Array, costs: Array, coding: Coding, settings: GaSettings, random: np.random.Generator
) -> tuple[Array, Array]:
    """The row of each new chromosome's parent, and the new chromosomes. The elite comes first."""
    order = np.argsort(costs, kind="stable")
    count = len(population) - settings.elite
    wheel = np.cumsum(_fitness(costs, order, settings.scaling))
    parents = np.append(order[: settings.elite], np.searchsorted(wheel, random.random(count) * wheel[-1]))
    chromosomes = population[parents]
    children, pairs = chromosomes[settings.elite :], count // 2
    mothers, fathers = children[:pairs], children[pairs : 2 * pairs]
    crossed = random.random((pairs, 1)) < settings.crossover
    swap = (mothers ^ fathers) & coding.exchanged(pairs, random) * crossed
    mothers ^= swap
    fathers ^= swap
    mutants = random.permutation(count)[: int(count * settings.mutation)]
    for change in range(settings.changes):
        coding.mutate(children, mutants[len(mutants) * change // settings.changes :], random)
    if striders := int(count * settings.differential):
        rows = settings.elite + random.permutation(count)[:striders]
        steps = strides(coding.points(population[parents]), striders, random)
        chromosomes[rows] = coding.moved(population[parents[rows]], steps)
    return parents, chromosomes


def _fitness(costs: Array, order: Array, scaling: str) -> Array:
    """Each chromosome's slice of the roulette wheel."""
    if scaling == "rank":
        return np.exp(-4.0 * np.argsort(order) / len(order))
    raw = 1 / np.maximum(costs, 1e-100)
    lead = raw.max() - raw.mean()
    if lead <= 1e-12 * raw.max():
        return np.ones(len(raw))
    return np.maximum(1 + (BEST_TO_MEAN - 1) * (raw - raw.mean()) / lead, 0)
