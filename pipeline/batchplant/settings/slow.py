"""The `slow` section: the search against the simulation or a user's simulator."""

from pydantic import Field

from batchplant.plant.schema import Record


class SlowSettings(Record):
    sample: float = Field(default=0.12, gt=0, le=0.5)  # the share of the budget for the first sample
    rounds: int = Field(default=20, ge=1, le=1000)  # fewer rounds give more designs to simulate side by side
    race: float = Field(
        default=0.12, ge=0, le=0.4
    )  # the share for further replications of the closest contenders
    generations: int = Field(default=60, ge=1, le=100_000)  # of the search on the ratio model, in each round
