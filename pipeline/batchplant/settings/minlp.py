"""The `certify` section: how long the MINLP may work on its proof."""

from pydantic import Field

from batchplant.plant.schema import Record


class MinlpSettings(Record):
    """The proof by the MINLP. Whichever limit ends it, its bound is valid."""

    time_limit: float = Field(
        default=60.0, gt=0, le=1e7, description="Seconds. A run that this ends may not repeat exactly"
    )
    gap: float = Field(
        default=1e-6,
        ge=1e-7,
        le=0.5,
        description="Stop when the design is proven to be this near the optimum",
    )
    node_limit: int | None = Field(
        default=None,
        ge=1,
        description="Branch-and-bound nodes. It ends every run at the same point; null is no limit",
    )
    structures: int = Field(
        default=12,
        ge=1,
        le=10_000,
        description="Where the model is relaxed: how many choices of units and tanks are sized on the "
        "equations",
    )
