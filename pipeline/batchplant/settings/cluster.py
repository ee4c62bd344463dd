"""Where parallel work runs."""

from pydantic import Field

from batchplant.plant.schema import Record


class ClusterSettings(Record):
    """Results do not depend on these."""

    workers: int | None = Field(None, ge=1, le=1024)  # local processes; one for each core when null
    scheduler: str | None = None  # the address of a Dask scheduler
