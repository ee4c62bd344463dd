"""The variables of a program that take only certain values."""

from collections.abc import Sequence

import numpy as np

from batchplant.minlp.program import Table
from batchplant.plant.arrays import Array

WHOLE_WITHIN = 1e-8
"""A variable this near an allowed value has it."""
COUNT, SWITCH = (1.0, 1.0), (1.0, np.e - 1)
"""Steps for the logarithm of a count, and for a variable that is 0 or 1."""


class Choices:
    """Variables whose exponential is counted in steps from a least value or taken from a list, and tables."""

    _APART = 128.0  # lists are searched end to end, each shifted by this much from the last

    def __init__(
        self, stepped: dict[int, tuple[float, float]], listed: dict[int, Array], tables: Sequence[Table]
    ) -> None:
        self._tables = tables
        stepped = {table.key: COUNT for table in tables} | stepped  # so table k is choice k
        self.variables = np.array([*stepped, *listed], dtype=np.int32)  # (choice,)
        self._least, self._step = np.array(list(stepped.values()), dtype=float).reshape(-1, 2).T
        self._shift = self._APART * np.arange(len(listed))
        lengths = [len(values) for values in listed.values()]
        self._logs = np.log(np.concatenate([np.ones(0), *listed.values()]))
        self._keys = self._logs + np.repeat(self._shift, lengths)
        self._last = np.cumsum(lengths, dtype=np.int64) - 1
        self._first = self._last + 1 - np.array(lengths, dtype=np.int64)

    def around(self, values: Array) -> tuple[Array, Array]:
        """The allowed values next below and above, each (choice,). At an allowed value they are one."""
        stepped, listed = values[: len(self._step)], values[len(self._step) :] + self._shift
        down = np.maximum(np.floor((np.exp(stepped + WHOLE_WITHIN) - self._least) / self._step), 0)
        up = np.maximum(np.ceil((np.exp(stepped - WHOLE_WITHIN) - self._least) / self._step), down)
        below, above = np.log(self._least + down * self._step), np.log(self._least + up * self._step)
        if not len(listed):
            return below, above
        down = np.maximum(np.searchsorted(self._keys, listed + WHOLE_WITHIN) - 1, self._first)
        up = np.minimum(np.maximum(np.searchsorted(self._keys, listed - WHOLE_WITHIN), down), self._last)
        return np.concatenate([below, self._logs[down]]), np.concatenate([above, self._logs[up]])

    def values(self, point: Array, lower: Array, upper: Array) -> Array:
        """The choices at a point. A table that still mixes entries is given a value between two."""
        values = np.clip(point[self.variables], lower, upper)
        for k, table in enumerate(self._tables):
            entry = round(np.exp(values[k]))
            values[k] = np.log(entry)
            if lower[k] < upper[k] and point[table.weights[entry - 1]].sum() < 1 - WHOLE_WITHIN:
                between = np.floor(np.exp(point[table.key])) + 0.5
                values[k] = np.log(np.clip(between, np.exp(lower[k]) + 0.5, np.exp(upper[k]) - 0.5))
        return values

    def bounds(self, lower: Array, upper: Array) -> tuple[Array, Array, Array]:
        """Variables with their bounds, for choices within these. Entries outside them get no weight."""
        parts = [(self.variables, lower, upper)]
        for k, table in enumerate(self._tables):
            allowed = np.zeros(table.weights.shape)
            allowed[round(np.exp(lower[k])) - 1 : round(np.exp(upper[k]))] = 1.0
            parts.append((table.weights.ravel(), np.zeros(allowed.size), allowed.ravel()))
        variables, lower, upper = map(np.concatenate, zip(*parts, strict=True)) if self._tables else parts[0]
        return variables, lower, upper
