"""Staffed time and the clock: rule 19 of docs/simulation.md.

Both count hours from Monday's first shift. An instant at which a shift ends is no longer staffed.
"""

import math
from typing import Any

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.site_records import Calendar

DAY, WEEK = 24.0, 168.0
ROUNDING = 1e-9  # of a day's staffed hours


@allocation_free
def clock_time(hours_per_day: float, days_per_week: int, staffed: Any) -> Any:
    """The time at which so many staffed hours have passed, and staff are there. For numbers or arrays."""
    day = np.floor(staffed / hours_per_day + ROUNDING)
    week = np.floor(day / days_per_week)
    return staffed + day * (DAY - hours_per_day) + week * (WEEK - days_per_week * DAY)


@allocation_free
def staffed_time(hours_per_day: float, days_per_week: int, clock: Any) -> Any:
    """The staffed hours up to a time. For numbers or arrays."""
    week = np.floor(clock / WEEK)
    day = np.minimum(np.floor((clock - week * WEEK) / DAY), days_per_week - 1)
    today = np.minimum(clock - week * WEEK - day * DAY, hours_per_day)
    return (week * days_per_week + day) * hours_per_day + today


@allocation_free
def wait_for_shift(shift: float, staffed: Any, hours: float) -> Any:
    """The staffed time until a task of so many hours fits before the staff leave.

    One that is longer than the `shift` waits for a shift's beginning.
    """
    gone = staffed - np.floor(staffed / shift + ROUNDING) * shift
    return (shift - gone) * (gone + min(hours, shift) > shift * (1 + ROUNDING))


def longest_shift(calendar: Calendar) -> float:
    """The hours for which staff are there without a break."""
    if calendar.hours_per_day < DAY:
        return calendar.hours_per_day
    return calendar.days_per_week * DAY if calendar.days_per_week < 7 else math.inf


def staffed_share(calendar: Calendar) -> float:
    return calendar.hours_per_day * calendar.days_per_week / WEEK


def mean_staffed_time(calendar: Calendar, off_shift: str, hours: float) -> float:
    """The staffed time for which a step holds its unit, if it may begin at any staffed instant."""
    if off_shift == "pauses" or staffed_share(calendar) == 1:
        return hours
    shifts = calendar.hours_per_day, calendar.days_per_week
    begins = (np.arange(500) + 0.5) / 500 * math.prod(shifts)
    if off_shift == "waits":
        return hours + float(wait_for_shift(longest_shift(calendar), begins, hours).mean())
    return float((staffed_time(*shifts, clock_time(*shifts, begins) + hours) - begins).mean())
