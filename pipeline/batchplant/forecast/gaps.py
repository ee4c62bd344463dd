"""Whether a stretch without sales means that nothing was sold, or that nothing was recorded."""

import numpy as np

from batchplant.plant.arrays import Array

_RARE = 0.04  # zeros that start this seldom are not part of a product's ordinary ups and downs
_COMMON = 0.15  # blanks that are this common are how the table writes zero


def settle_gaps(amounts: Array, blank: Array, trading: Array, per_year: float, gaps: str | None) -> Array:
    """Amounts, (slot, product), with 0 where nothing was sold and NaN where nothing was recorded.

    Slots are evenly spaced days, weeks, months or longer. `blank` marks the cells that were left empty, as
    against rows that are absent. `gaps` is the user's word on what both mean. `trading` marks the slots in
    which a product's table shows a sale of anything.
    """
    missing = np.isnan(amounts)
    if gaps == "unrecorded":
        return amounts
    if gaps == "zero":
        return np.where(missing & (np.cumsum(~missing, axis=0) > 0), 0.0, amounts)
    settled = np.empty(amounts.shape)
    for ledger in alike_columns(trading):
        sold = trading[:, ledger[0]]
        lost = _lost(amounts[:, ledger], sold, per_year)
        for i in ledger:
            settled[:, i] = _one_product(amounts[:, i], blank[:, i], lost, sold, per_year)
    return settled


def alike_columns(marks: Array) -> list[list[int]]:
    """The positions of the columns of `marks`, in groups of equal ones."""
    groups: dict[bytes, list[int]] = {}
    for i, column in enumerate(marks.T):
        groups.setdefault(column.tobytes(), []).append(i)
    return list(groups.values())


def _lost(amounts: Array, trading: Array, per_year: float) -> Array:
    """The slots in which none of several products was recorded, (slot,)."""
    missing = np.isnan(amounts)
    if amounts.shape[1] == 1 and not (trading & (np.nan_to_num(amounts[:, 0]) == 0)).any():
        return np.zeros(len(amounts), dtype=bool)
    lost = _suspect(~trading, per_year)
    if per_year < 365 and trading.any() and missing[trading].mean() <= _COMMON:
        lost |= missing.all(axis=1) & ~trading & ~_every_year(~trading, per_year)
    return lost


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
    if per_year > 12:
        # Other products' sales show that these days or weeks were recorded, and so were the days off between.
        for start, end in _runs(unrecorded):
            if start > sold[0] and (trading & ~blank)[start:end].any():
                unrecorded[start:end] = False
    if per_year >= 365:
        unrecorded |= blank & (blank[inside].mean() <= 0.1)
    elif (amounts[~lost] == 0).any() or (missing & ~lost)[inside].mean() <= (0.4 if steady else _COMMON):
        # Zeros at the ends only are rows for the time before a launch, or for months to come.
        unusual = missing if (amounts[inside] == 0).any() else quiet
        if per_year > 12:
            unusual = unusual & (blank | ~trading | (np.arange(len(amounts)) < sold[0]))
        unrecorded |= unusual & ~_every_year(quiet, per_year)
    # No sales up to the end, beside other products' sales, are a product that has stopped. Blank cells may
    # only be late, so they take a year to show it.
    after = slice(sold[-1] + 1, None)
    silent = (quiet & trading)[after]
    if silent.any() and len(np.trim_zeros(silent, "b")) >= max(
        per_year // (1 if blank[after].any() else 4), 2
    ):
        unrecorded[after] = np.cumsum(silent[::-1])[::-1] == 0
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
