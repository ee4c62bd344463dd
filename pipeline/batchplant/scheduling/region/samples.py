"""What is to be learned, and the labelled targets to learn it from."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.network import Network

FOLDS = 3


@dataclass(frozen=True, eq=False)
class Question:
    """Which targets between 0 and `upper` can be made and, if it is given, earn `min_profit`?"""

    network: Network
    products: list[str]
    upper: Array  # (product,), positive
    min_profit: float | None = None

    @property
    def prices(self) -> Array:
        return np.array([max(self.network.states[name].price, 0.0) for name in self.products])

    def named(self, target: Array) -> dict[str, float]:
        return dict(zip(self.products, target.tolist(), strict=True))

    def vector(self, amounts: Mapping[str, float]) -> Array:
        return np.array([amounts[name] for name in self.products])

    def random_targets(self, count: int, rng: np.random.Generator, *, sparse: float = 0.0) -> Array:
        """Uniform targets, (count, product). The share `sparse` of them leave some products out."""
        targets = rng.random((count, len(self.products))) * self.upper
        left_out = (rng.random(targets.shape) < 0.5) & (rng.random((count, 1)) < sparse)
        return np.where(left_out & ~left_out.all(axis=1, keepdims=True), 0.0, targets)


@dataclass(frozen=True, eq=False)
class Samples:
    """Labelled targets. One whose outcome is not `known` can be trained on, but is never scored or shown as
    feasible or infeasible. Where a limit ended a search, the targets without a schedule are not `inside`."""

    targets: Array  # (sample, product)
    inside: Array  # (sample,), bool
    known: Array  # (sample,), bool

    def __len__(self) -> int:
        return len(self.targets)

    def __getitem__(self, keep: Array | slice) -> "Samples":
        return Samples(self.targets[keep], self.inside[keep], self.known[keep])

    @property
    def two_sided(self) -> bool:
        return bool(self.inside.any() and not self.inside.all())


def joined(parts: Iterable[Samples]) -> Samples:
    columns = zip(*((part.targets, part.inside, part.known) for part in parts), strict=True)
    return Samples(*map(np.concatenate, columns))


@dataclass(frozen=True, eq=False)
class Dataset:
    training: Samples
    folds: list[tuple[Samples, Samples]]  # (training, validation), which choose the classifier
    held_out: Samples  # never trained on, and never used to choose
    solved: Samples  # the targets that a solve or a row of the table gave directly, for training
    notes: list[str] = field(default_factory=list)
    reserve: Samples | None = None  # implied outcomes, which training takes up where it contradicts them


def split(samples: Samples, parts: int, rng: np.random.Generator) -> Array:
    """A part for each sample, (sample,), with both outcomes spread evenly over the parts.

    Repeats of a target stay together, and the last part is the last to get an outcome that is rare.
    """
    _, first, group = np.unique(samples.targets, axis=0, return_index=True, return_inverse=True)
    part = np.zeros(len(first), int)
    for outcome in (False, True):
        members = rng.permutation(np.flatnonzero(samples.inside[first] == outcome))
        part[members] = np.arange(len(members)) % parts
    return part[group]


def round_up(value: float) -> float:
    """The next number that suits the end of an axis."""
    power = math.floor(math.log10(value))
    ends = (float(f"{digits}e{power}") for digits in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10))
    return next(end for end in ends if end >= value * (1 - 1e-12))
