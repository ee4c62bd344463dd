"""A geometric program in logarithms, some of whose variables take only certain values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from batchplant.plant.arrays import Array


class Term(NamedTuple):
    """exp(offset + Σ power·variable): a monomial in the original quantities."""

    offset: float
    powers: tuple[tuple[int, float], ...] = ()

    def times(self, *powers: tuple[int, float], factor: float = 1.0) -> Term:
        return Term(self.offset + math.log(factor), self.powers + powers)


def term(coefficient: float, *powers: tuple[int, float]) -> Term:
    return Term(math.log(coefficient), powers)


class Terms(NamedTuple):
    """Terms as compressed sparse rows."""

    offset: Array  # (term,)
    start: Array  # (term + 1,)
    variable: Array  # (entry,)
    power: Array  # (entry,)

    @staticmethod
    def of(terms: Sequence[Term]) -> Terms:
        return Terms(
            np.array([t.offset for t in terms], dtype=float),
            np.cumsum([0, *(len(t.powers) for t in terms)], dtype=np.int64),
            np.array([variable for t in terms for variable, _ in t.powers], dtype=np.int64),
            np.array([power for t in terms for _, power in t.powers], dtype=float),
        )


class Program:
    """Minimise Σ cost terms + linear cost, with each limit's sum of terms at most 1, within the horizon."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.limits: list[list[Term]] = []
        self.costs: list[Term] = []
        self.linear_cost: dict[int, float] = {}
        self.constant_cost = 0.0
        # The horizon holds when mean·u + √(uᵀ·covariance·u) ≤ 1, where u are the terms in `shares`.
        self.shares: list[Term] = []
        self.share_mean: Array = np.zeros(0)  # (share,)
        self.share_covariance: Array = np.zeros((0, 0))  # (share, share)

    def variable(self, lower: float, upper: float) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def limit(self, terms: Iterable[Term]) -> None:
        if terms := list(terms):
            self.limits.append(terms)


class Choices:
    """Variables whose exponential is counted in steps from a least value, or taken from a list."""

    _APART = 128.0  # lists are searched end to end, each shifted by this much from the last

    def __init__(self, stepped: dict[int, tuple[float, float]], listed: dict[int, Array]) -> None:
        self.variables = np.array([*stepped, *listed], dtype=np.int32)  # (choice,)
        self._least, self._step = np.array(list(stepped.values()), dtype=float).reshape(-1, 2).T
        self._shift = self._APART * np.arange(len(listed))
        lengths = [len(values) for values in listed.values()]
        self._logs = np.log(np.concatenate([np.ones(0), *listed.values()]))
        self._keys = self._logs + np.repeat(self._shift, lengths)
        self._last = np.cumsum(lengths, dtype=np.int64) - 1
        self._first = self._last + 1 - np.array(lengths, dtype=np.int64)

    def around(self, values: Array, tolerance: float) -> tuple[Array, Array]:
        """The allowed values next below and above, each (choice,). Within the tolerance they are one."""
        stepped, listed = values[: len(self._step)], values[len(self._step) :] + self._shift
        down = np.maximum(np.floor((np.exp(stepped + tolerance) - self._least) / self._step), 0)
        up = np.maximum(np.ceil((np.exp(stepped - tolerance) - self._least) / self._step), down)
        below, above = np.log(self._least + down * self._step), np.log(self._least + up * self._step)
        if not len(listed):
            return below, above
        down = np.maximum(np.searchsorted(self._keys, listed + tolerance) - 1, self._first)
        up = np.minimum(np.maximum(np.searchsorted(self._keys, listed - tolerance), down), self._last)
        return np.concatenate([below, self._logs[down]]), np.concatenate([above, self._logs[up]])
