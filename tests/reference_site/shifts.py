"""Rule 19: staffed hours and the clock."""

import math

MOMENT = 1e-7
"""Times that are closer than this are the same."""


class Shifts:
    def __init__(self, calendar):
        self.day, self.days = calendar.hours_per_day, calendar.days_per_week

    def staffed(self, time):
        """The staffed hours since the year began."""
        weeks, rest = divmod(time, 168)
        days, hours = divmod(rest, 24)
        return (weeks * self.days + min(days, self.days)) * self.day + (days < self.days) * min(
            hours, self.day
        )

    def after(self, time, hours=0.0):
        """The time so many staffed hours later. The end of a shift counts as the beginning of the next."""
        total = self.staffed(time) + hours
        worked = math.floor((total + MOMENT) / self.day)
        weeks, days = divmod(worked, self.days)
        return max(168 * weeks + 24 * days + max(total - worked * self.day, 0), time)

    def is_staffed(self, time):
        return self.after(time) <= time + 10 * MOMENT

    def left(self, time):
        """The hours from a staffed time until the staff leave."""
        if self.day < 24:
            return self.day - (time + MOMENT) % 24 + MOMENT
        return math.inf if self.days == 7 else 24 * self.days - (time + MOMENT) % 168 + MOMENT

    def first_fit(self, time, hours):
        """The first time at which so many hours fit before the staff leave."""
        time = self.after(time)
        return time if hours <= self.left(time) + MOMENT else self.after(time, self.left(time))
