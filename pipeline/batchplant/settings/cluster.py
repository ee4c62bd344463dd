"""Where parallel work runs."""

from pydantic import Field

from batchplant.plant.schema import Record


class ClusterSettings(Record):
    """Results do not depend on these."""

    workers: int | None = Field(default=None, ge=1, le=1024)  # local processes; one for each core when null
    scheduler: str | None = None  # the address of a Dask scheduler, such as tcp://127.0.0.1:8786
    wait: float = Field(
        default=60, gt=0, le=1e6
    )  # seconds to wait for the scheduler, and for a worker to join it
