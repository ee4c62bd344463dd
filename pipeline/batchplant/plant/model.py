"""The plant as users write it. `Plant.arrays` holds the same figures in the form that kernels read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationError, model_validator

from batchplant.errors import FieldError, InputError
from batchplant.plant.schema import Format, Fraction, Name, NonNegative, Positive, Record, form_of
from batchplant.plant.series import preferred_numbers

if TYPE_CHECKING:
    from batchplant.plant.arrays import PlantArrays

MAX_PRODUCTS = 200
MAX_STAGES = 100
MAX_ITEMS = 20
MAX_UNITS = 100
MAX_CATALOGUE = 1000


def _one_or_mapping(kind: str) -> Discriminator:
    return Discriminator(
        form_of, custom_error_type="form", custom_error_message=f"must be one number or a mapping of {kind}"
    )


PerProduct = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[dict[str, NonNegative], Tag("<mapping>")],
    _one_or_mapping("products"),
]
PerProductFraction = Annotated[
    Annotated[Fraction, Tag("<number>")] | Annotated[dict[str, Fraction], Tag("<mapping>")],
    _one_or_mapping("products"),
]
Spread = Annotated[float, Field(ge=0, le=10)]
Chance = Annotated[float, Field(ge=0, lt=1)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Units = Annotated[int, Field(ge=1, le=MAX_UNITS)]


class SizeRange(Record):
    """Any size from `min` to `max`; or those counted from `min` in a `step`, or those of a `series`."""

    min: Positive
    max: Positive
    step: Positive | None = None
    series: Literal["R5", "R10", "R20"] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise FieldError(f"min must not exceed max, got min {self.min:g} and max {self.max:g}", ("min",))
        if self.series and self.step:
            raise FieldError("give either step or series", ("series",))
        if self.series and not preferred_numbers(self.series, self.min, self.max):
            message = (
                f"the series {self.series} has no size from {self.min:g} to {self.max:g}. Widen the range."
            )
            raise FieldError(message, ("series",))
        return self


Size = Annotated[
    Annotated[SizeRange, Tag("<mapping>")]
    | Annotated[list[Positive], Field(min_length=1, max_length=MAX_CATALOGUE), Tag("<list>")],
    Discriminator(
        form_of,
        custom_error_type="form",
        custom_error_message="must be {min, max}, {min, max, step} or a list of sizes",
    ),
]


class Cost(Record):
    """One unit costs fixed + coefficient·size^exponent."""

    coefficient: NonNegative
    exponent: Annotated[float, Field(ge=0, le=5)]
    fixed: NonNegative = 0.0


Prices = Annotated[dict[Positive, NonNegative], Field(min_length=1, max_length=MAX_CATALOGUE)]


def _check_offer(piece: Item | Tank) -> None:
    if piece.prices is not None and (piece.size is not None or piece.cost is not None):
        raise FieldError("give either prices, or size and cost", ("prices",))
    for key in ("size", "cost"):
        if piece.prices is None and getattr(piece, key) is None:
            raise FieldError(f"{key} is missing. Give size and cost, or a list of prices.")


class Item(Record):
    """A vessel, which has a `size_factor`, or a membrane, machine or pump, which has a `duty`."""

    name: Name
    size_factor: PerProduct | None = None
    duty: PerProduct | None = None
    size: Size | None = None
    cost: Cost | None = None
    prices: Prices | None = None
    min_fill: Fraction = 0.0
    max_fill: Annotated[float, Field(gt=0, le=1)] = 1.0

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.size_factor is None) == (self.duty is None):
            raise FieldError("give either size_factor (a vessel) or duty (a membrane, machine or pump)")
        _check_offer(self)
        if self.min_fill > self.max_fill:
            message = f"min_fill must not exceed max_fill, got {self.min_fill:g} and {self.max_fill:g}"
            raise FieldError(message, ("min_fill",))
        if self.duty is not None and (self.min_fill > 0 or self.max_fill < 1):
            key = "min_fill" if self.min_fill else "max_fill"
            raise FieldError(f"{key} is for a vessel, and this item has a duty", (key,))
        return self


class Tank(Record):
    """A place for a tank."""

    size_factor: PerProduct
    size: Size | None = None
    cost: Cost | None = None
    prices: Prices | None = None
    required: bool = False
    owned: Positive | None = None

    @model_validator(mode="after")
    def _on_offer(self) -> Self:
        _check_offer(self)
        return self


class TimeGrowth(Record):
    """Processing time grows by coefficient·(batch per unit)^exponent."""

    coefficient: PerProduct
    exponent: PerProductFraction


class Owned(Record):
    """The units that a stage already has."""

    out_of_phase: Units = 1
    in_phase: Units = 1
    sizes: dict[str, Positive]


class Stage(Record):
    """One step of the line."""

    name: Name
    kind: Literal["batch", "semicontinuous"] = "batch"
    time: PerProduct = 0.0
    time_growth: TimeGrowth | None = None
    max_out_of_phase: Units = 1
    max_in_phase: Units = 1
    items: Annotated[list[Item], Field(min_length=1, max_length=MAX_ITEMS)]
    tank_after: Tank | None = None
    owned: Owned | None = None
    batch_cost: PerProduct = 0.0


class Product(Record):
    """A product and its Gaussian demand over the horizon."""

    demand: NonNegative
    demand_sd: NonNegative = 0.0
    price: NonNegative | None = None
    max_batch: Positive | None = None
    material_cost: NonNegative = 0.0


class Storage(Record):
    """How tanks are sized, and how far the batches on their two sides may differ."""

    rule: Literal["sum", "max", "cycle"] = "sum"
    max_batch_ratio: Annotated[float, Field(ge=1)] | None = None


class Economics(Record):
    """What turns a purchase into a yearly charge, and what an hour of running costs."""

    years: Annotated[float, Field(gt=0, le=1000)]
    interest: Fraction = 0.0
    installation_factor: Annotated[float, Field(gt=0, le=100)] = 1.0
    maintenance: Fraction = 0.0
    hourly_cost: NonNegative = 0.0

    @property
    def annuity(self) -> float:
        """The share of the capital that repays it, with interest, each year."""
        return (
            self.interest / (1 - (1 + self.interest) ** -self.years)
            if self.interest > 1e-12
            else 1 / self.years
        )


class Simulation(Record):
    """What only the simulation reads."""

    changeover: PerProduct = 0.0
    time_cv: Annotated[
        Annotated[Spread, Tag("<number>")] | Annotated[dict[str, Spread], Tag("<mapping>")],
        _one_or_mapping("stages"),
    ] = 0.0
    repeat_rate: Annotated[
        Annotated[Chance, Tag("<number>")] | Annotated[dict[str, Chance], Tag("<mapping>")],
        _one_or_mapping("stages"),
    ] = 0.0


class Plant(Record):
    """A multiproduct batch plant: its products, its stages in process order and the sizes on offer."""

    format: Format = 1
    name: str = ""
    source: str = ""
    units: dict[str, str] = Field(default_factory=dict)
    horizon: Positive
    service_level: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    products: Annotated[dict[Name, Product], Field(min_length=1, max_length=MAX_PRODUCTS)]
    demand_correlation: Annotated[
        Annotated[Correlation, Tag("<number>")]
        | Annotated[dict[str, dict[str, Correlation]], Tag("<mapping>")],
        _one_or_mapping("pairs of products"),
    ] = 0.0
    storage: Storage = Field(default_factory=Storage)
    stages: Annotated[list[Stage], Field(min_length=1, max_length=MAX_STAGES)]
    simulation: Simulation = Field(default_factory=Simulation)
    objective: Literal["investment", "annual_cost", "profit"] = "investment"
    economics: Economics | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        from batchplant.plant.checks import check_plant

        check_plant(self)
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plant) and self.model_dump() == other.model_dump()

    @cached_property
    def arrays(self) -> PlantArrays:
        from batchplant.plant.arrays import build_arrays

        return build_arrays(self)

    def stage_items(self) -> Iterator[tuple[Stage, Item]]:
        """Every item with its stage, in the order of the arrays' item axis."""
        return ((stage, item) for stage in self.stages for item in stage.items)

    def replace(self, **changes: Any) -> Plant:
        """A checked copy with some top-level keys changed."""
        try:
            return Plant.model_validate({**self.model_dump(exclude_unset=True), **changes})
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(str(key) for key in fault["loc"] if not str(key).startswith("<"))
            message = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
            raise InputError(f"{where} {message}, got {fault['input']}" if where else message) from None

    def with_demand(self, products: Mapping[str, Mapping[str, float]], **changes: Any) -> Plant:
        """A copy in which the named products have other values, such as `demand` and `demand_sd`."""
        merged = {
            name: {**product.model_dump(exclude_unset=True), **products.get(name, {})}
            for name, product in self.products.items()
        }
        return self.replace(products=merged, **changes)

    def fingerprint(self) -> str:
        """A hash of every figure, which labels do not change."""
        from batchplant.plant.fingerprint import fingerprint

        return fingerprint(self)
