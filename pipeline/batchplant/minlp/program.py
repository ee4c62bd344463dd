"""A geometric program in logarithms, some of whose variables take only certain values."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from batchplant.plant.arrays import Array

Powers = tuple[tuple[int, float], ...]


class Term(NamedTuple):
    """exp(offset + Σ power·variable): a monomial in the original quantities."""

    offset: float
    powers: Powers = ()

    def times(self, *powers: tuple[int, float], factor: float = 1.0) -> Term:
        return Term(self.offset + math.log(factor), self.powers + powers)


def term(coefficient: float, *powers: tuple[int, float]) -> Term:
    return Term(math.log(coefficient), powers)


def raised(powers: Powers, exponent: float) -> Powers:
    return tuple((variable, power * exponent) for variable, power in powers)


class Table(NamedTuple):
    """A choice among entries. Until it is made, it is a mix of them with weights that sum to 1."""

    key: int  # the variable that is the logarithm of the entry's number, counted from 1
    weights: Array  # (entry, end) of variables


class Equation(NamedTuple):
    """Σ factor·variable = total."""

    variables: Array
    factors: Array
    total: float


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
        self.equations: list[Equation] = []
        self.costs: list[Term] = []
        self.linear_cost: dict[int, float] = defaultdict(float)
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

    def cost(self, coefficient: float, *powers: tuple[int, float]) -> None:
        """Add a monomial to the cost."""
        powers = tuple(power for power in powers if power[1])
        if coefficient and powers:
            self.costs.append(term(coefficient, *powers))
        else:
            self.constant_cost += coefficient

    def table(self, entries: int, ends: int = 1) -> Table:
        """A choice of one entry. One with two ends stands for the straight line between them."""
        weights = np.array([self.variable(0, 1) for _ in range(entries * ends)]).reshape(entries, ends)
        table = Table(self.variable(0, math.log(entries)), weights)
        self.equations.append(Equation(weights.ravel(), np.ones(weights.size), 1.0))
        self.look_up(table, np.log(np.repeat(np.arange(1, entries + 1), ends)), table.key)
        return table

    def look_up(self, table: Table, values: Array, variable: int | None = None) -> int:
        """A variable, new unless given, that has the value of the table's chosen entry."""
        values = np.ravel(values).astype(float)
        variable = self.variable(values.min(), values.max()) if variable is None else variable
        self.equations.append(Equation(np.append(table.weights, variable), np.append(values, -1.0), 0.0))
        return variable
