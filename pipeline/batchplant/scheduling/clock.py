"""Equal steps of time, and how a network's times are rounded to them.

Move every start of a schedule back to the last whole step. Where all times are whole steps, no duration
changes and no stock takes a value that it did not have before. So such a clock is exact.
"""

import math
from fractions import Fraction
from statistics import fmean, median
from typing import Literal, NamedTuple

from batchplant.scheduling.limits import Limits

SLACK = 1e-9  # relative; a time this close to a whole number of steps is one
MOST_LENGTHS = 3  # of a batch whose time grows with its size
SMALL = 600  # possible batches
EXACT_SIZE = 3000  # possible batches; up to here an exact clock is used, however fine it is
FINE = 30  # steps in the typical batch; up to here it is used, however long it is
HUGE = 100_000  # possible batches; no model is much larger
DRAFT_SIZE = 800  # possible batches; a larger clock that rounds up has fewer lengths
PROOF_SIZE = 3500  # possible batches of a clock that rounds down
HURRY = 0.1  # at least; small batches lose more to rounding than full ones do
FASTEST_PACE = 0.75
STEP_PRICE = 0.008  # one more step in the typical batch must save this share of the time lost to rounding
SIZE_PRICE = 1 / 60_000  # and so must one more possible batch

# up     batches get whole steps that hold them; the schedule is a draft, to be retimed
# safe   likewise, and tanks have room for a batch that ends early; the schedule holds as it is
# down   every real schedule has an image on the clock, so that it gives a bound and no schedule
Rounding = Literal["exact", "up", "safe", "down"]


class Length(NamedTuple):
    """A batch of a size from `least` to `most` takes so many steps."""

    steps: int
    least: float
    most: float


class Clock(NamedTuple):
    step: float
    steps: int  # by which every batch has ended
    rounding: Rounding = "exact"
    pace: float = 1.0  # times are multiplied by this before they are rounded
    most_lengths: int = MOST_LENGTHS

    def before(self, time: float) -> int:
        """The last step that is not after the time."""
        return math.floor(time / self.step * (1 + SLACK))

    def after(self, time: float) -> int:
        return math.ceil(time / self.step * (1 - SLACK))

    def rounded(self, duration: float) -> int:
        return self.before(duration) if self.rounding == "down" else self.after(duration * self.pace)

    def lengths(self, limits: Limits, task: str, unit: str) -> list[Length]:
        processing, largest = limits.processing(task, unit), limits.largest[task, unit]
        smallest = processing.min_batch
        shortest = self.rounded(processing.duration(smallest))
        longest = self.after(processing.duration(largest) * self.pace)

        def size(steps: int, otherwise: float) -> float:
            if processing.has_fixed_time:
                return otherwise
            fits = (steps * self.step / self.pace - processing.time) / processing.time_per_mass
            return min(max(fits, smallest), largest)

        if self.rounding == "down":
            return [
                Length(k, size(k - 1, smallest), size(k + 1, largest)) for k in range(shortest, longest + 1)
            ]
        stride = (longest - shortest) // self.most_lengths + 1
        lengths: list[Length] = []
        for steps in reversed(range(longest, max(shortest, 1) - 1, -stride)):
            if (most := size(steps, largest)) > SLACK * largest:
                least = lengths[-1].most if lengths and self.rounding == "safe" else smallest
                lengths.append(Length(steps, least, most))
        return lengths

    def size(self, limits: Limits) -> int:
        """About how many batches could start."""
        return self.steps * sum(len(self.lengths(limits, task, unit)) for task, unit in limits.largest)

    def is_small(self, limits: Limits) -> bool:
        return self.size(limits) <= SMALL

    def __str__(self) -> str:
        rounded = {"exact": "", "down": ", times rounded down"}.get(self.rounding, ", times rounded")
        return f"{self.steps} steps of {self.step:.4g}{rounded}"


def _clock(until: float, step: float, rounding: Rounding) -> Clock:
    return Clock(step, Clock(step, 0).before(until), rounding)


def _full_times(limits: Limits) -> list[float]:
    return [limits.processing(*pair).duration(size) for pair, size in limits.largest.items()]


def _changeovers(limits: Limits) -> set[float]:
    network = limits.network
    on = {unit: limits.tasks_on(unit) for unit in network.changeovers}
    return {network.changeover(unit, one, other) for unit in on for one in on[unit] for other in on[unit]}


def exact_clock(limits: Limits, until: float) -> Clock | None:
    """The clock with the longest exact step, unless times vary, or that step is too short to be of use."""
    network = limits.network
    if not all(limits.processing(*pair).has_fixed_time for pair in limits.largest):
        return None
    # To an unlimited tank it is all one whether an order leaves at its due date or at the step before.
    dues = [order.due for order in network.orders if network.states[order.state].limit < math.inf]
    times = sorted({*_full_times(limits), *_changeovers(limits), *dues} - {0.0}) or [network.horizon]
    ratios = [Fraction(time / times[0]).limit_denominator(10_000) for time in times]
    if any(
        abs(ratio * times[0] - time) > SLACK * time / 2 for ratio, time in zip(ratios, times, strict=True)
    ):
        return None
    clock = _clock(until, times[0] / math.lcm(*(ratio.denominator for ratio in ratios)), "exact")
    size, typical = clock.size(limits), median(_full_times(limits) or [0.0])
    return clock if size <= EXACT_SIZE or (size <= HUGE and typical <= FINE * clock.step) else None


def _lost_to_rounding(limits: Limits, clock: Clock) -> float:
    """The share by which the clock lengthens a full batch, on average."""
    return fmean([clock.after(time) * clock.step / time - 1 for time in _full_times(limits)] or [0.0])


def draft_clocks(limits: Limits, until: float) -> list[Clock]:
    """Clocks whose step loses little time to rounding and keeps the model small.

    The first rounds up. The second hurries the batches by what that loses, the third is safe, and the last
    hurries them much more.
    """
    times = sorted(_full_times(limits)) or [until]
    shortest_step = until * len(times) * MOST_LENGTHS / HUGE
    some_times = times[:: len(times) // 12 + 1]
    steps = {max(time / parts, shortest_step) for time in some_times for parts in range(1, 9)}

    def price(clock: Clock) -> float:
        lost = _lost_to_rounding(limits, clock) + 1 - clock.steps * clock.step / until
        return lost + STEP_PRICE * median(times) / clock.step + SIZE_PRICE * clock.size(limits)

    clock = min((_clock(until, step, "up") for step in sorted(steps)), key=price)
    while clock.most_lengths > 1 and clock.size(limits) > DRAFT_SIZE:
        clock = clock._replace(most_lengths=clock.most_lengths - 1)
    hurried = clock._replace(pace=1 / (1 + max(_lost_to_rounding(limits, clock), HURRY)))
    return [clock, hurried, clock._replace(rounding="safe"), clock._replace(pace=FASTEST_PACE * hurried.pace)]


def proof_clocks(limits: Limits) -> list[Clock]:
    """Clocks that round down, ever finer. No batch may be shorter than their step."""
    units = [limits.processing(*pair) for pair in limits.largest]
    shortest = min((unit.duration(unit.min_batch) for unit in units), default=0.0)
    if shortest * PROOF_SIZE < limits.network.horizon:
        return []
    clocks = [_clock(limits.network.horizon, shortest / parts, "down") for parts in (1, 2, 4, 8)]
    return [clock for clock in clocks if clock.size(limits) <= PROOF_SIZE]
