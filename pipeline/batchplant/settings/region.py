"""The `region` section: which production targets a network can make."""

from typing import Literal, Self

from pydantic import Field, model_validator

from batchplant.errors import FieldError
from batchplant.plant.schema import Name, NonNegative, Positive, Record
from batchplant.settings.schedule import ScheduleSettings

Kernel = Literal["linear", "polynomial", "rbf"]


class Bounds(Record):
    """How much of a product the cheapest target may hold."""

    min: NonNegative = Field(default=0.0, description="The least amount")
    max: NonNegative | None = Field(default=None, description="The largest amount; null is no limit")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max is not None and self.min > self.max:
            raise FieldError(f"min must not exceed max, got {self.min:g} and {self.max:g}", ("min",))
        return self


class RegionSettings(ScheduleSettings):
    """Which production targets a network can make."""

    network: str | None = Field(
        default=None, description="A network, or a folder with one. Without any, the stage is skipped"
    )
    history: str | None = Field(
        default=None,
        description="A table of past targets and outcomes, or a folder of them. Without any, scheduling "
        "labels the targets",
    )
    horizon: Positive | None = Field(
        default=None, description="The time available; null keeps the network's own"
    )
    products: list[Name] | None = Field(
        default=None,
        min_length=1,
        description="The axes of the region, at most 20; null is the network's products",
    )
    preset: Literal["boundary", "paper"] = Field(
        default="boundary",
        description="`boundary` seeks the edge of the region. `paper` solves 120 random targets, as "
        "Kumawat and Chaturvedi do",
    )
    kernel: Kernel | None = Field(
        default=None, description="The classifier's kernel; null takes the best in cross-validation"
    )
    budget: int | None = Field(
        default=None,
        ge=1,
        le=5000,
        description="The most MILP solves; null is 120, plus 60 for each product beyond two, plus 80 with"
        " `min_profit`",
    )
    min_profit: NonNegative | None = Field(
        default=None, description="Learn the targets that earn this much, and find the cheapest"
    )
    bounds: dict[Name, Bounds] | None = Field(
        default=None, description="Limits on that cheapest target, such as `{Product1: {min: 10, max: 40}}`"
    )
    node_limit: int = Field(
        default=2000,
        ge=1,
        le=100_000_000,
        description="Branch-and-bound nodes for each target and each model",
    )
    time_limit: float | None = Field(default=120.0, gt=0, description="Seconds for each target")

    @model_validator(mode="after")
    def _bounds_have_a_use(self) -> Self:
        if self.bounds and self.min_profit is None:
            raise FieldError(
                "bounds limit the cheapest target that earns a minimum profit, so give that profit too",
                ("bounds",),
            )
        return self
