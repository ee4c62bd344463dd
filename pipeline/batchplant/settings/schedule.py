"""How hard the scheduling model is searched."""

from pydantic import Field

from batchplant.plant.schema import Record

MAX_EVENTS = 200


class ScheduleSettings(Record):
    """Node limits end a search at the same point on every machine; the time limit is a backstop."""

    events: int | None = Field(
        default=None, ge=1, le=MAX_EVENTS
    )  # batches that one unit can start; chosen when null
    span: int | None = Field(
        default=None, ge=0, le=MAX_EVENTS
    )  # further events that a batch may cover; likewise
    node_limit: int = Field(
        default=10_000, ge=1, le=100_000_000
    )  # for each model; the last proof gets 20 times more
    time_limit: float | None = Field(default=180.0, gt=0)  # seconds in all
