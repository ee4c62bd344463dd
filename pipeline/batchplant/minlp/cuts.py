"""Tangent planes that part a point from a program's feasible set. These loops run compiled."""

import math
from typing import NamedTuple

import numpy as np

from batchplant.minlp.program import Terms
from batchplant.plant.arrays import Array

STEEPEST = 16.0
"""No tangent to an exponential is drawn further out than this."""


class Rows(NamedTuple):
    """Room for rows `Σ value·column ≤ upper`, compressed."""

    upper: Array  # (row,)
    start: Array  # (row + 1,) int32
    column: Array  # (entry,) int32
    value: Array  # (entry,)


class Curves(NamedTuple):
    """A program's nonlinear parts. Each cost and share has a column, after the program's own variables."""

    limits: Terms
    limit_start: Array  # (limit + 1,), into the terms
    sums: Terms  # the costs, then the shares
    costs: int
    mean: Array  # (share,)
    covariance: Array  # (share, share)
    horizon: float


def separate(curves: Curves, point: Array, tolerance: float, rows: Rows) -> int:
    """Fill `rows` with a cut for each limit that the point misses by over the tolerance. Returns how many."""
    gradient = np.zeros(len(point))
    count = _cut_limits(curves.limits, curves.limit_start, point, tolerance, gradient, rows)
    sums = len(curves.sums.offset)
    first = len(point) - sums
    for low, high in ((0, curves.costs), (curves.costs, sums)):
        allowed = tolerance * max(point[first + low : first + high].sum(), 1.0) / max(high - low, 1)
        count = _cut_exponentials(curves.sums, low, high, point, allowed, rows, count)
    return _cut_horizon(curves, point, tolerance, rows, count)


def _exponents(terms: Terms, point: Array) -> Array:
    values = terms.offset.copy()
    start, variable, power = terms.start, terms.variable, terms.power
    for t in range(len(values)):
        for k in range(start[t], start[t + 1]):
            values[t] += power[k] * point[variable[k]]
    return values


def _cut_limits(
    terms: Terms, start: Array, point: Array, tolerance: float, gradient: Array, rows: Rows
) -> int:
    exponents = _exponents(terms, point)
    count = 0
    for c in range(len(start) - 1):
        top = exponents[start[c]]
        for t in range(start[c] + 1, start[c + 1]):
            top = max(top, exponents[t])
        if start[c + 1] - start[c] == 1 and top <= tolerance:
            continue
        total = 0.0
        for t in range(start[c], start[c + 1]):
            total += math.exp(exponents[t] - top)
        excess = top + math.log(total)
        if excess <= tolerance:
            continue
        for t in range(start[c], start[c + 1]):
            for k in range(terms.start[t], terms.start[t + 1]):
                gradient[terms.variable[k]] += math.exp(exponents[t] - excess) * terms.power[k]
        entry, upper = rows.start[count], -excess
        for k in range(terms.start[start[c]], terms.start[start[c + 1]]):
            variable = terms.variable[k]
            if abs(gradient[variable]) > 2e-9:
                rows.column[entry], rows.value[entry] = variable, gradient[variable]
                upper += gradient[variable] * point[variable]
                entry += 1
            gradient[variable] = 0.0
        rows.upper[count], rows.start[count + 1] = upper, entry
        count += 1
    return count


def _cut_exponentials(
    terms: Terms, low: int, high: int, point: Array, allowed: float, rows: Rows, count: int
) -> int:
    exponents = _exponents(terms, point)
    first = len(point) - len(exponents)
    for t in range(low, high):
        at = min(exponents[t], STEEPEST)
        slope = math.exp(at)
        if slope * (1 + exponents[t] - at) - point[first + t] <= max(allowed, 1e-8):
            continue
        entry = rows.start[count]
        for k in range(terms.start[t], terms.start[t + 1]):
            rows.column[entry], rows.value[entry] = terms.variable[k], slope * terms.power[k]
            entry += 1
        rows.column[entry], rows.value[entry] = first + t, -1.0
        rows.upper[count], rows.start[count + 1] = slope * (at - 1 - terms.offset[t]), entry + 1
        count += 1
    return count


def _cut_horizon(curves: Curves, point: Array, tolerance: float, rows: Rows, count: int) -> int:
    shares = len(curves.mean)
    first, entry = len(point) - shares, rows.start[count]
    variance = mean = 0.0
    for i in range(shares):
        pull = 0.0
        for k in range(shares):
            pull += curves.covariance[i, k] * point[first + k]
        rows.column[entry + i], rows.value[entry + i] = first + i, pull
        variance += pull * point[first + i]
        mean += curves.mean[i] * point[first + i]
    spread = math.sqrt(max(variance, 0.0))
    if mean + spread <= curves.horizon * (1 + tolerance):
        return count
    for i in range(shares):
        rows.value[entry + i] = curves.mean[i] + (rows.value[entry + i] / spread if spread > 1e-6 else 0.0)
    rows.upper[count], rows.start[count + 1] = curves.horizon, entry + shares
    return count + 1
