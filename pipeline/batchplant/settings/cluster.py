"""Where parallel work runs."""

from pydantic import Field

from batchplant.plant.schema import Record


class ClusterSettings(Record):
    """Where parallel work runs. Results do not depend on these."""

    workers: int | None = Field(
        default=None, ge=1, le=1024, description="Local processes; null is one for each core"
    )
    scheduler: str | None = Field(
        default=None,
        description="The address of a Dask scheduler, such as `tcp://127.0.0.1:8786`; null works on this "
        "machine",
    )
    wait: float = Field(
        default=60, gt=0, le=1e6, description="Seconds to wait for the scheduler, and for a worker to join it"
    )
