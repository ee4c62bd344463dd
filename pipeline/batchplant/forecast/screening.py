"""The periods that would distort a fit: unrecorded ones, partial ones, and those that the user names."""

import warnings

import numpy as np

from batchplant.forecast.periods import Periods
from batchplant.forecast.result import Flag
from batchplant.plant.arrays import Array
from batchplant.settings.demand import DemandSettings

_ENOUGH = 0.8  # a period with less of its days recorded is left out, and one with more is scaled up
_SLOW = 0.5  # a period with less than this share of the usual sales is pointed out
_REASONS = (
    ("unrecorded", "not recorded", False),
    ("partial", "partial: too few of its days are recorded", False),
    ("partial", "looks partial: sales are far below the usual", False),
    ("excluded", "named in leave_out", False),
    ("partial", "partial: a few days are not recorded, so it is scaled up", True),
    ("unusual", "sales are far above the usual: check the figure", True),
    ("unusual", "sales are far below the usual, and count as they are", True),
    ("unusual", "returns outweigh sales", True),
)


def screen(periods: Periods, products: list[str], settings: DemandSettings) -> tuple[Array, list[Flag]]:
    """The amounts to fit, (period, product), with NaN for what is left out, and the reasons."""
    keep = periods.named(settings.keep, "keep")[:, None]
    excluded = periods.named(settings.leave_out, "leave_out")[:, None]
    coverage = np.where(keep, 1.0, periods.coverage)
    amounts = np.where(
        (coverage >= _ENOUGH) & ~excluded, periods.amounts / np.maximum(coverage, _ENOUGH), np.nan
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # medians of nothing are NaN, as wanted
        surprise = _surprise(amounts, periods.per_year)
        low = _far_too_low(surprise, amounts)[:, None] & ~keep & ~np.isnan(amounts)
        low &= not periods.by_day
        slow = (surprise < np.log(_SLOW)) & (surprise < -6 * _spread(surprise)) & ~keep & ~low
        high = (surprise > np.log(4)) & (surprise > 6 * _spread(surprise)) & ~keep
    amounts[low] = np.nan
    # Before a product's first record there is nothing to point out.
    begun = np.cumsum(periods.amounts != 0, axis=0) > 0
    begun |= ~(periods.amounts != 0).any(axis=1, keepdims=True)
    cases = [(coverage == 0) & begun & ~excluded, (coverage > 0) & (coverage < _ENOUGH) & ~excluded, low]
    cases += [excluded & begun, (coverage < 0.95) & ~np.isnan(amounts), high, slow, amounts < 0]
    flags = [
        Flag(periods.label(k), *reason, [products[i] for i in np.flatnonzero(marks[k])])
        for k in range(len(periods))
        for marks, reason in zip(cases, _REASONS, strict=True)
        if marks[k].any()
    ]
    return amounts, flags


def _surprise(amounts: Array, per_year: int) -> Array:
    """The logarithm of each amount over what its neighbours and its season in other years suggest."""
    logs, steps = np.log(np.where(amounts > 0, amounts, np.nan)), np.arange(len(amounts))
    growth = np.nan_to_num(np.nanmedian(logs[per_year:] - logs[:-per_year], axis=0)) / per_year
    logs = logs - steps[:, None] * growth
    apart = np.abs(steps[:, None] - steps)

    def typical(values: Array, others: Array) -> Array:
        return np.array([np.nanmedian(values[chosen], axis=0) for chosen in others])

    if per_year > 1:
        swings = logs - typical(logs, apart <= per_year)
        logs = logs - np.nan_to_num(typical(swings, (apart > 0) & (apart % per_year == 0)))
    return logs - typical(logs, (apart > 0) & (apart <= 3))


def _spread(values: Array) -> Array:
    """A standard deviation that outliers do not sway."""
    return np.maximum(1.4826 * np.nanmedian(np.abs(values), axis=0), 0.02)


def _far_too_low(surprise: Array, amounts: Array) -> Array:
    """Periods in which most products fall short. Exports begin and end mid-period, so the ends need less."""
    shared = np.nanmedian(surprise, axis=1)
    recorded = np.flatnonzero(~np.isnan(amounts).all(axis=1))
    if len(recorded) < 4:
        return np.zeros(len(amounts), dtype=bool)
    ends = np.isin(np.arange(len(amounts)), recorded[[0, -1]])
    usual = np.where(ends, _spread(shared[~ends]), _spread(shared))
    low = shared < np.minimum(np.log(np.where(ends, 0.8, 0.5)), -np.where(ends, 3, 5) * usual)
    # Steady products that sold as usual show that the period was recorded in full.
    steady = 3 * _spread(surprise) < -shared[:, None]
    as_usual = steady & (surprise > shared[:, None] / 3)
    low &= 3 * as_usual.sum(axis=1) < np.maximum((steady & np.isfinite(surprise)).sum(axis=1), 1)
    # One product among many says nothing about the period as a whole.
    return low & (np.isfinite(surprise).sum(axis=1) >= (~np.isnan(amounts)).sum(axis=1) / 2)
