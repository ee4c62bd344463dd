"""The `slow` section: the search against the simulation or a user's simulator."""

from batchplant.plant.schema import Record


class SlowSettings(Record):
    pass
