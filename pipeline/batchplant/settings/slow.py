"""The `slow` section: how the search spends its budget on the simulation or a user's simulator."""

from pydantic import Field

from batchplant.plant.schema import Record


class SlowSettings(Record):
    """How the budget is spent on the simulation or your simulator."""

    sample: float = Field(
        default=0.12,
        gt=0,
        le=0.5,
        description="The least share of the budget for the first sample, which also gets all evaluations "
        "beyond 450, or beyond 216 of a budget of 1,500 or more on the simulation",
    )
    rounds: int = Field(
        default=20,
        ge=1,
        le=1000,
        description="Rounds of train, search and verify. Fewer give more designs to simulate side by side",
    )
    steps: int = Field(
        default=60,
        ge=1,
        le=100_000,
        description="The length of a trial: it tries 0.4 times so many plans for each variable",
    )
    race: float | None = Field(default=None, ge=0, le=0.4, description="Has no effect")
    generations: int | None = Field(default=None, ge=1, le=100_000, description="Has no effect")
