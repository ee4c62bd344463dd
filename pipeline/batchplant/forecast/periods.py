"""Sales by calendar period: months, unless the records are coarser."""

from dataclasses import dataclass, replace

import numpy as np

from batchplant.errors import InputError
from batchplant.files.dates import Spacing, later, spacing, within
from batchplant.files.sales import Sales
from batchplant.forecast.gaps import settle_gaps
from batchplant.plant.arrays import Array
from batchplant.settings.demand import DemandSettings, how_to_set_demand

MAX_PERIODS = 120


@dataclass(frozen=True)
class Periods:
    """Consecutive periods of equal length."""

    first: int  # periods since the start of the year 1970
    months: int  # in each period
    written: Array  # (period, product), the sum of the figures in the file; NaN without any
    amounts: Array  # (period, product), the sum over the recorded part
    coverage: Array  # (period, product), the share of the period that was recorded
    by_day: bool = False  # made from days or weeks, so that the coverage is known and not guessed

    def __len__(self) -> int:
        return len(self.amounts)

    @property
    def per_year(self) -> int:
        return 12 // self.months

    def year(self, k: int) -> int:
        return 1970 + (self.first + k) // self.per_year

    def start_of(self, year: int) -> int:
        """The position of a year's first period, which may lie outside the history."""
        return (year - 1970) * self.per_year - self.first

    def month(self, k: int) -> np.datetime64:
        return np.datetime64((self.first + k) * self.months, "M")

    def label(self, k: int) -> str:
        if self.months == 3:
            return f"{self.year(k)}-Q{(self.first + k) % 4 + 1}"
        return str(self.year(k) if self.months == 12 else self.month(k))

    def named(self, texts: list[str], setting: str) -> Array:
        """The periods within some years, quarters or months, (period,)."""
        return within(later(self.month(0), np.arange(len(self)) * self.months), self.months, texts, setting)


def by_period(sales: Sales, settings: DemandSettings) -> tuple[Periods, list[str]]:
    """The last `MAX_PERIODS` periods, and notes on how they were made."""
    step = spacing(sales.days)
    if step.unit == "M":
        slots = sales.days.astype("datetime64[M]").astype(int) // step.length
    else:
        slots = np.round((sales.days - sales.days[0]).astype(int) / step.length).astype(int)
    per_year = (12 if step.unit == "M" else 365.25) / step.length
    _check_one_date_a_period(sales, slots, step)
    written = _sums(sales.amounts, slots - slots[0])
    blank = _sums(sales.blank.astype(float), slots - slots[0]) > 0
    trading = _sums(sales.trading.astype(float), slots - slots[0]) > 0
    settled = settle_gaps(written, blank, trading, per_year, settings.gaps)
    notes = []
    if filled := int((np.isnan(written) & (settled == 0)).sum()):
        notes.append(
            f"Blank or absent entries taken to mean no sales: {filled:,}. "
            f"If they were not recorded, give {how_to_set_demand('gaps', 'unrecorded')}."
        )
    if step.unit == "M":
        coverage = ~np.isnan(settled) * 1.0
        coverage[-1] *= _share_to_date(sales.days, step.length)
        periods = Periods(int(slots[0]), step.length, written, np.nan_to_num(settled), coverage)
    else:
        periods = _months_of_days(sales, written, settled, step.length)
    if (old := len(periods) - MAX_PERIODS) > 0:
        notes.append(f"Only the last {MAX_PERIODS // periods.per_year} years are used.")
        arrays = {name: getattr(periods, name)[old:] for name in ("written", "amounts", "coverage")}
        periods = replace(periods, first=periods.first + old, **arrays)
    return periods, notes


def without_stray_dates(sales: Sales, leave_out: list[str]) -> Sales:
    """One mistyped year would otherwise pass for a long gap, and set the year to forecast."""
    jumps, keep = np.diff(sales.days).astype(int), np.ones(len(sales.days), dtype=bool)
    for end, jump, other in ((0, jumps[:1], 1), (-1, jumps[-1:], -2)):
        if len(jumps) > 3 and jump[0] > max(3 * 366, 5 * np.median(jumps)):
            keep[end], stray = False, sales.days[end]
            if not within(sales.days, 1, leave_out, "leave_out")[end]:
                ignore = how_to_set_demand("leave_out", str(stray.astype("datetime64[M]")))
                raise InputError(
                    f"{sales.source}: the date {stray} is years away from the nearest other, "
                    f"{sales.days[other]}. Correct it, or give {ignore}."
                )
    return replace(
        sales, **{name: getattr(sales, name)[keep] for name in ("days", "amounts", "blank", "trading")}
    )


def _check_one_date_a_period(sales: Sales, slots: Array, step: Spacing) -> None:
    if step.unit == "M" and not (moves := np.diff(slots)).all():
        first, second = sales.days[np.argmin(moves) :][:2]
        raise InputError(
            f"{sales.source}: is {step}, but {first} and {second} are in the same period. Keep one."
        )


def _sums(values: Array, slots: Array) -> Array:
    """Rows added up by slot. A slot without any figure is NaN."""
    sums, counts = np.zeros((2, slots[-1] + 1, values.shape[1]))
    np.add.at(sums, slots, np.nan_to_num(values))
    np.add.at(counts, slots, ~np.isnan(values))
    return np.where(counts > 0, sums, np.nan)


def _share_to_date(days: Array, months: int) -> float:
    """Where each period is dated by its last day, an earlier last date tells how much of it had passed."""
    start = (days.astype("datetime64[M]").astype(int) // months * months).astype("datetime64[M]")
    left = (later(start, months) - days).astype(int)
    if (left[:-1] > 4).any() or left[-1] <= 4 or days[-1] == start[-1]:
        return 1.0
    passed = int((days[-1] - start[-1]).astype(int)) + 1
    return passed / (passed + int(left[-1]) - 1)


def _months_of_days(sales: Sales, written: Array, settled: Array, length: int) -> Periods:
    """Each figure is spread evenly over the days that start at its date."""
    days = later(sales.days[0], np.arange(len(settled) * length))
    months = days.astype("datetime64[M]")
    slots = (months - months[0]).astype(int)
    written, amounts, recorded = (
        _sums(np.repeat(values, length, axis=0), slots)
        for values in (written / length, settled / length, ~np.isnan(settled) * 1.0)
    )
    edges = later(months[0], np.arange(len(amounts) + 1)).astype("datetime64[D]")
    lengths = np.diff(edges).astype(float)
    if length == 1 and len(sales.days) > 1:
        # A weekend or a holiday at either end is no sign of a partial month.
        usual = np.quantile(np.diff(sales.days).astype(int), 0.99) - 1
        for end, outside in ((0, days[0] - edges[0]), (-1, edges[-1] - later(days[-1], 1))):
            lengths[end] -= outside.astype(int) * (outside.astype(int) <= usual)
    return Periods(
        int(months[0].astype(int)),
        1,
        written,
        np.nan_to_num(amounts),
        recorded / lengths[:, None],
        by_day=True,
    )
