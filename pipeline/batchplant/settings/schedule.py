"""How hard the scheduling model is searched."""

from pydantic import Field

from batchplant.plant.schema import Record

MAX_EVENTS = 200


class ScheduleSettings(Record):
    """Node limits end a search at the same point on every machine; the time limit is a backstop."""

    events: int | None = Field(
        default=None,
        ge=1,
        le=MAX_EVENTS,
        description="Use the event model, in which a unit can start so many batches; null leaves the "
        "choice to batchplant",
    )
    span: int | None = Field(
        default=None,
        ge=0,
        le=MAX_EVENTS,
        description="Use the event model, in which a batch may cover so many further events; null likewise",
    )
    node_limit: int = Field(
        default=10_000,
        ge=1,
        le=100_000_000,
        description="Branch-and-bound nodes for each model; a proof gets 20 times more",
    )
    time_limit: float | None = Field(default=180.0, gt=0, description="Seconds in all")
