"""A support-vector classifier as an algebraic constraint, in the user's units."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from batchplant.errors import FieldError
from batchplant.plant.arrays import Array
from batchplant.plant.schema import Format, Name, NonNegative, Record
from batchplant.settings.region import Kernel

ROWS_AT_ONCE = 2000


class Constraint(Record):
    """A target x is predicted to be feasible when 0 ≤ x ≤ upper and g(x) ≥ 0, where

        g(x) = intercept + Σ weights[k] · Π x[i]^powers[k][i]                           linear, polynomial
        g(x) = intercept + Σ weights[k] · exp(−Σ gamma[i]·(x[i] − centres[k][i])²)      rbf

    and i runs over `products`. `upper` also names the products of which nothing can be made, with 0.
    """

    format: Format = 1
    kernel: Kernel
    products: list[Name] = Field(min_length=1)
    upper: dict[Name, NonNegative]
    intercept: float
    weights: list[float]
    powers: list[list[Annotated[int, Field(ge=0, le=10)]]] = Field(default_factory=list)
    centres: list[list[float]] = Field(default_factory=list)
    gamma: list[Annotated[float, Field(gt=0)]] = Field(default_factory=list)

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        rows = [*self.centres, self.gamma] if self.kernel == "rbf" else self.powers
        terms = len(rows) - (self.kernel == "rbf")
        if terms != len(self.weights) or any(len(row) != len(self.products) for row in rows):
            raise FieldError("the terms do not match the weights and the products", ("weights",))
        if not set(self.products) <= set(self.upper):
            raise FieldError("upper must name every product", ("upper",))
        return self

    def decision(self, targets: Array) -> Array:
        """g for each target, (target, product)."""
        values = np.empty(len(targets))
        for first in range(0, len(targets), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            values[rows] = self._terms(targets[rows]) @ np.array(self.weights) + self.intercept
        return values

    def _terms(self, targets: Array) -> Array:
        columns = zip(targets.T[:, :, None], np.transpose(self.centres or self.powers), strict=True)
        if self.kernel == "rbf":
            return np.exp(
                -sum(g * (x - centres) ** 2 for g, (x, centres) in zip(self.gamma, columns, strict=True))
            )
        terms = np.ones((len(targets), len(self.weights)))
        for x, powers in columns:
            terms *= (x ** np.arange(powers.max() + 1))[:, powers]
        return terms
