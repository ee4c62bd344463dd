"""The tank of tests/simpy_plant.py, with flows that pause off shift and that can be cut short."""

from tests.simpy_plant import TINY, Tank

IN, OUT = 0, 1


class StaffedTime:
    """A SimPy environment as something sees it that counts only staffed hours."""

    def __init__(self, env, shifts):
        self.env, self.shifts, self.event = env, shifts, env.event

    @property
    def now(self):
        return self.shifts.staffed(self.env.now)

    def timeout(self, hours, value=None):
        return self.env.timeout(self.shifts.after(self.env.now, hours) - self.env.now, value)


class SiteTank(Tank):
    def is_dry(self):
        level = self.level + (self.rate[IN] - self.rate[OUT]) * (self.env.now - self.since)
        return level <= 100 * TINY * self.capacity

    def stop(self):
        """End both flows. Returns what the one outward had still to draw."""
        self._advance(self.env.now - self.since)
        self.alarm, self.rate = None, [0.0, 0.0]
        return self.left[OUT]
