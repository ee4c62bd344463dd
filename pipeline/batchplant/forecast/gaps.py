"""Whether a stretch without sales means that nothing was sold, or that nothing was recorded."""

import numpy as np

from batchplant.plant.arrays import Array

_RARE = 0.04  # zeros that start this seldom are not part of a product's ordinary ups and downs
_COMMON = 0.15  # blanks that are this common are how the table writes zero


def settle_gaps(amounts: Array, blank: Array, per_year: float, gaps: str | None) -> Array:
    """Amounts, (slot, product), with 0 where nothing was sold and NaN where nothing was recorded.

    Slots are evenly spaced days, weeks, months or longer. `blank` marks the cells that were left empty, as
    against rows that are absent. `gaps` is the user's word on what both mean.
    """
    missing = np.isnan(amounts)
    if gaps == "unrecorded":
        return amounts
    if gaps == "zero":
        return np.where(missing & (np.cumsum(~missing, axis=0) > 0), 0.0, amounts)
    quiet = missing | (amounts == 0)
    lost = np.zeros(len(amounts), dtype=bool)
    if amounts.shape[1] > 1:
        nothing = quiet.all(axis=1)
        lost = _suspect(nothing, per_year)
        if per_year < 365 and not missing[~nothing].mean() > _COMMON:
            lost |= missing.all(axis=1) & ~_every_year(nothing, per_year)
    trading = ~quiet.all(axis=1)
    columns = zip(amounts.T, blank.T, strict=True)
    return np.column_stack([_one_product(own, empty, lost, trading, per_year) for own, empty in columns])


def _one_product(amounts: Array, blank: Array, lost: Array, trading: Array, per_year: float) -> Array:
    """No product was recorded in the `lost` slots, and some product sold in the `trading` ones."""
    missing = np.isnan(amounts)
    quiet = (missing | (amounts == 0)) & ~lost
    sold = np.flatnonzero(~quiet & ~lost)
    if not len(sold):
        return np.where(lost, np.nan, amounts)
    unrecorded = _suspect(quiet, per_year)
    inside = slice(sold[0], sold[-1] + 1)
    steady = amounts[sold].std() < 0.3 * amounts[sold].mean()  # such sales seldom drop to nothing
    if per_year >= 365:
        unrecorded |= blank & (blank[inside].mean() <= 0.1)
    elif (amounts[~lost] == 0).any() or (missing & ~lost)[inside].mean() <= (0.4 if steady else _COMMON):
        # Zeros at the ends only are rows for the time before a launch, or for months to come.
        unusual = missing if (amounts[inside] == 0).any() else quiet
        unrecorded |= unusual & ~_every_year(quiet, per_year)
    # Zeros that go on to the end, beside other products' sales, are a product that has stopped.
    if ((amounts == 0) & trading)[sold[-1] :].sum() >= max(per_year / 4, 2):
        unrecorded[sold[-1] :] &= missing[sold[-1] :]
    return np.where(unrecorded | lost, np.nan, np.nan_to_num(amounts))


def _runs(marks: Array) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _suspect(quiet: Array, per_year: float) -> Array:
    """The quiet stretches that are neither ordinary for this series nor a yearly closure."""
    between = np.diff(np.flatnonzero(~quiet)) - 1
    long = np.zeros(len(quiet), dtype=bool)
    if not len(between):
        return long
    if per_year >= 365:
        ordinary = max(6, 3 * np.quantile(between, 0.95))
    else:
        stretches = [end - start for start, end in _runs(quiet & ~_every_year(quiet, per_year))]
        ordinary = 0 if len(stretches) <= max(2, _RARE * len(quiet)) else 2 + 4 * np.median(stretches)
    for start, end in _runs(quiet):
        long[start:end] = end - start > ordinary
    return long & ~_every_year(long if per_year >= 365 else quiet, per_year)


def _every_year(quiet: Array, per_year: float) -> Array:
    """The quiet slots whose time of year is quiet in most other years too, give or take ten days."""
    if per_year < 2 or not quiet.any() or quiet.all():
        return np.zeros(len(quiet), dtype=bool)
    slack = int(per_year / 36)
    near = np.convolve(quiet, np.ones(2 * slack + 1))[slack : slack + len(quiet)] > 0
    active = np.flatnonzero(~quiet)
    years = int(len(quiet) / per_year) + 1
    shifts = np.array([round(k * per_year) for k in range(-years, years + 1) if k])
    others = np.flatnonzero(quiet)[:, None] + shifts
    # The years before a launch and after the last sale say nothing about closures.
    counted = (others >= active[0]) & (others <= active[-1])
    votes = (counted & near[np.clip(others, 0, len(quiet) - 1)]).sum(axis=1)
    yearly = quiet.copy()
    yearly[quiet] = votes > counted.sum(axis=1) / 2
    return yearly
