"""The `certify` section: how long the MINLP may work on its proof."""

from pydantic import Field

from batchplant.plant.schema import Record


class MinlpSettings(Record):
    """Whichever limit ends the search, its bound is valid."""

    time_limit: float = Field(default=60.0, gt=0, le=1e7)  # seconds
    gap: float = Field(default=1e-6, ge=1e-7, le=0.5)  # stop when the design is proven this near the optimum
    node_limit: int | None = Field(default=None, ge=1)  # ends every run at the same point
    structures: int = Field(default=12, ge=1, le=10_000)  # sized on the equations when the model is relaxed
