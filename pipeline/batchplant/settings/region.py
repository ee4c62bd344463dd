"""The `region` section: which production targets a network can make."""

from typing import Literal, Self

from pydantic import Field, model_validator

from batchplant.errors import FieldError
from batchplant.plant.schema import Name, NonNegative, Positive, Record
from batchplant.settings.schedule import ScheduleSettings

Kernel = Literal["linear", "polynomial", "rbf"]


class Bounds(Record):
    """How much of a product the cheapest target may hold."""

    min: NonNegative = 0.0
    max: NonNegative | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max is not None and self.min > self.max:
            raise FieldError(f"min must not exceed max, got {self.min:g} and {self.max:g}", ("min",))
        return self


class RegionSettings(ScheduleSettings):
    """The limits on nodes and time hold for each target, and for each choice of events."""

    network: str | None = None  # a file, or a folder with one network; without any, the stage is skipped
    history: str | None = None  # a table of past targets, or a folder of such tables, to learn from instead
    horizon: Positive | None = None  # null keeps the network's own
    products: list[Name] | None = Field(
        default=None, min_length=1
    )  # the axes; the network's products when null
    preset: Literal["boundary", "paper"] = "boundary"
    kernel: Kernel | None = None  # chosen by cross-validation when null
    budget: int | None = Field(default=None, ge=1, le=5000)  # MILP solves in all
    min_profit: NonNegative | None = None
    bounds: dict[Name, Bounds] | None = None
    node_limit: int = Field(default=2000, ge=1, le=100_000_000)
    time_limit: float | None = Field(default=120.0, gt=0)

    @model_validator(mode="after")
    def _bounds_have_a_use(self) -> Self:
        if self.bounds and self.min_profit is None:
            raise FieldError(
                "bounds limit the cheapest target that earns a minimum profit, so give that profit too",
                ("bounds",),
            )
        return self
