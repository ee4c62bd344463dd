"""The plant as users write it.

Each key is declared once, here or in site_records.py. Its `Key` and default give the JSON schema, the
workbook's column with its explanation, and the row in docs/formats.md.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, WrapValidator, model_validator

from batchplant.errors import FieldError
from batchplant.plant.keys import FACTOR, SHARE, By, Key, values_of
from batchplant.plant.schema import Format, Fraction, Name, NonNegative, Positive, Record, form_of
from batchplant.plant.series import preferred_numbers
from batchplant.plant.site_records import Calendar, ListedUnit, UnitTask
from batchplant.plant.values import (
    MAX_CAMPAIGNS,
    MAX_CATALOGUE,
    MAX_ITEMS,
    MAX_PRODUCTS,
    MAX_RESOURCES,
    MAX_STAGES,
    MAX_UNITS,
    Chance,
    Correlation,
    PerProduct,
    PerSomeProducts,
    PerStage,
    Spread,
    Units,
    one_or_mapping,
)


class SizeRange(Record):
    """Any size from `min` to `max`; or those counted from `min` in a `step`, or those of a `series`."""

    min: Annotated[Positive, Key("The smallest size on offer", "size")]
    max: Annotated[Positive, Key("The largest size on offer", "size")]
    step: Annotated[
        Positive | None, Key("The step between sizes, counted from min", "size", blank="any size")
    ] = None
    series: Annotated[
        Literal["R5", "R10", "R20"] | None,
        Key("Only the standard sizes (ISO 3) of one series", blank="any size"),
    ] = None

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

    coefficient: Annotated[NonNegative, Key("The price of a unit of size 1, less the fixed part", "currency")]
    exponent: Annotated[
        float, Field(ge=0, le=5), Key("The power of the size in the price, often near 0.6", FACTOR)
    ]
    fixed: Annotated[NonNegative, Key("The part of a unit's price that no size changes", "currency")] = 0.0


def _distinct_sizes(given: Any, check: Callable[[Any], dict[float, float]]) -> dict[float, float]:
    prices = check(given)
    if len(prices) < len(given):  # as with 4 and 4.0
        raise ValueError("names one size twice. Keep one of the two prices.")
    return prices


Prices = Annotated[
    dict[Positive, NonNegative], Field(min_length=1, max_length=MAX_CATALOGUE), WrapValidator(_distinct_sizes)
]
SizesOnOffer = Annotated[
    Size | None,
    Key(
        "The sizes on offer: a range, or a list of sizes",
        "size",
        blank="required without prices",
        column="catalogue",
    ),
]
CostLaw = Annotated[
    Cost | None, Key("One unit costs fixed + coefficient·size^exponent", blank="required without prices")
]
PriceList = Annotated[
    Prices | None, Key("A vendor's price for each size on offer, in place of size and cost", "currency")
]


def _check_offer(piece: Item | Tank) -> None:
    if piece.prices is not None and (piece.size is not None or piece.cost is not None):
        raise FieldError("give either prices, or size and cost", ("prices",))
    for key in ("size", "cost"):
        if piece.prices is None and getattr(piece, key) is None:
            raise FieldError(f"{key} is missing. Give size and cost, or a list of prices.")


class Item(Record):
    """A vessel, which has a `size_factor`, or a membrane, machine or pump, which has a `duty`."""

    name: Annotated[Name, Key("The item's name, such as vessel")]
    size_factor: Annotated[
        PerProduct[NonNegative] | None,
        Key("For a vessel: the volume that a batch needs for each unit of product", "volume/mass"),
    ] = None
    duty: Annotated[
        PerProduct[NonNegative] | None,
        Key("For a membrane, machine or pump: size times time for each unit of product", "size·time/mass"),
    ] = None
    size: SizesOnOffer = None
    cost: CostLaw = None
    prices: PriceList = None
    min_fill: Annotated[Fraction, Key("The least part of a vessel that a batch must fill", SHARE)] = 0.0
    max_fill: Annotated[
        float, Field(gt=0, le=1), Key("The greatest part of a vessel that a batch may fill", SHARE)
    ] = 1.0
    unit: Annotated[
        str,
        Field(max_length=40),
        Key("A label for its size, such as m² or kg/h", blank="the plant's volume, for a vessel"),
    ] = ""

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

    size_factor: Annotated[
        PerProduct[NonNegative], Key("The volume that each unit of product takes in the tank", "volume/mass")
    ]
    size: SizesOnOffer = None
    cost: CostLaw = None
    prices: PriceList = None
    required: Annotated[bool, Key("Whether every design must have this tank: true or false")] = False
    owned: Annotated[
        Positive | None,
        Key("The size of a tank that exists. It is free, and may be bypassed or replaced", "volume"),
    ] = None

    @model_validator(mode="after")
    def _on_offer(self) -> Self:
        _check_offer(self)
        return self


class TimeGrowth(Record):
    """Processing time grows by coefficient·(batch per unit)^exponent."""

    coefficient: Annotated[PerProduct[NonNegative], Key("The time that a batch of 1 adds", "time")]
    exponent: Annotated[
        PerProduct[Fraction], Key("The power of the batch in the added time, from 0 to 1", FACTOR)
    ]


class Owned(Record):
    """The units that a stage already has: so many of one size, or a list of `units`."""

    out_of_phase: Annotated[
        Units, Key("How many owned groups of units take turns with batches", blank="1, if any is owned")
    ] = 1
    in_phase: Annotated[
        Units, Key("How many owned units in a group share a batch", blank="1, if any is owned")
    ] = 1
    sizes: Annotated[
        dict[str, Positive],
        By("item"),
        Key(
            "The size of the item in the units that are owned",
            "size",
            blank="required without units",
            column="owned_size",
        ),
    ] = Field(default_factory=dict)
    units: Annotated[
        list[ListedUnit],
        Field(max_length=MAX_UNITS),
        Key("The units one by one, in place of the counts and sizes. They take turns", site=True),
    ] = Field(default_factory=list)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if not self.units and not self.sizes:
            raise FieldError("sizes is missing. Give the sizes of the owned units, or list them as units.")
        for key in ("sizes", "out_of_phase", "in_phase"):
            if self.units and getattr(self, key) not in ({}, 1):
                raise FieldError(
                    f"give either units or {key}: listed units are counted and sized there", (key,)
                )
        return self

    @property
    def groups(self) -> int:
        """How many take turns."""
        return len(self.units) or self.out_of_phase

    def largest(self, item: str) -> float:
        return max(unit.sizes[item] for unit in self.units) if self.units else self.sizes[item]


class Stage(Record):
    """One step of the line."""

    name: Annotated[Name, Key("The stage's name, such as reactor")]
    kind: Annotated[
        Literal["batch", "semicontinuous"],
        Key("batch, or semicontinuous for a stage of one item with a duty"),
    ] = "batch"
    time: Annotated[PerProduct[NonNegative], Key("The fixed time for each batch", "time")] = 0.0
    time_growth: Annotated[
        TimeGrowth | None, Key("Time that grows with the batch: coefficient·(batch in one unit)^exponent")
    ] = None
    max_out_of_phase: Annotated[Units, Key("The most parallel units that take turns with batches")] = 1
    max_in_phase: Annotated[Units, Key("The most parallel units that share a batch")] = 1
    items: Annotated[list[Item], Field(min_length=1, max_length=MAX_ITEMS), Key("The equipment of one unit")]
    tank_after: Annotated[Tank | None, Key("A place for a tank after this stage")] = None
    owned: Annotated[
        Owned | None, Key("The units that exist. They are free, and may be added to or replaced")
    ] = None
    batch_cost: Annotated[
        PerProduct[NonNegative], Key("The cost of one batch, for each unit in phase", "currency")
    ] = 0.0
    max_time: Annotated[
        PerSomeProducts[NonNegative] | None,
        Key("The longest processing time allowed, duty included", "time", blank="no limit"),
    ] = None
    off_shift: Annotated[
        Literal["pauses", "runs_on", "waits"],
        Key(
            "Outside staffed hours, processing pauses, runs_on, or waits for a shift that it fits", site=True
        ),
    ] = "pauses"
    setup: Annotated[UnitTask | None, Key("What a unit does before each batch", site=True)] = None
    cleaning: Annotated[UnitTask | None, Key("What a unit does after each batch", site=True)] = None


class Product(Record):
    """A product and its Gaussian demand over the horizon."""

    demand: Annotated[NonNegative, Key("The mean demand over the horizon", "mass")]
    demand_sd: Annotated[
        NonNegative,
        Key(
            "The standard deviation of demand: an amount, or a percentage of demand such as 15%",
            "mass",
            percent_of="demand",
        ),
    ] = 0.0
    price: Annotated[NonNegative | None, Key("The selling price", "currency/mass")] = None
    max_batch: Annotated[Positive | None, Key("The largest batch allowed", "mass", blank="no limit")] = None
    material_cost: Annotated[
        NonNegative, Key("The cost of materials for each unit of product", "currency/mass")
    ] = 0.0
    min_batch: Annotated[NonNegative, Key("The smallest batch allowed", "mass")] = 0.0
    campaigns: Annotated[
        int, Field(ge=1, le=MAX_CAMPAIGNS), Key("The campaigns in a year, of equal size", site=True)
    ] = 1

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max_batch and self.min_batch > self.max_batch:
            message = f"min_batch must not exceed max_batch, got {self.min_batch:g} and {self.max_batch:g}"
            raise FieldError(message, ("min_batch",))
        return self


class Storage(Record):
    """How tanks are sized, and how far the batches on their two sides may differ."""

    rule: Annotated[
        Literal["sum", "max", "cycle"],
        Key("What a tank holds: both batches beside it (sum), the larger (max) or their flow (cycle)"),
    ] = "sum"
    max_batch_ratio: Annotated[
        Annotated[float, Field(ge=1)] | None,
        Key("How far the batches on the two sides of a tank may differ", FACTOR, blank="no limit"),
    ] = None


class Economics(Record):
    """What turns a purchase into a yearly charge, and what an hour of running costs."""

    years: Annotated[
        float,
        Field(gt=0, le=1000),
        Key("The years over which the capital is repaid. One horizon is one year"),
    ]
    interest: Annotated[Fraction, Key("The yearly rate of interest", SHARE, doubtful=1)] = 0.0
    installation_factor: Annotated[
        float, Field(gt=0, le=100), Key("The capital needed for each unit of the equipment's price", FACTOR)
    ] = 1.0
    maintenance: Annotated[
        Fraction, Key("The yearly cost of upkeep, as a part of the capital", SHARE, doubtful=0.5)
    ] = 0.0
    hourly_cost: Annotated[
        NonNegative, Key("The cost of each staffed hour in which the plant runs", "currency/time")
    ] = 0.0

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

    changeover: Annotated[
        PerProduct[NonNegative], Key("The time lost before each product's campaign", "time")
    ] = 0.0
    time_cv: Annotated[
        PerStage[Spread],
        Key("The standard deviation of a processing time, as a part of its mean", SHARE, doubtful=1),
    ] = 0.0
    repeat_rate: Annotated[
        PerStage[Chance], Key("The chance that a batch must be processed again", SHARE)
    ] = 0.0
    loss_rate: Annotated[
        PerStage[Chance],
        Key("The chance that a batch is lost at the end of its processing", SHARE, doubtful=0.4, site=True),
    ] = 0.0
    overlap: Annotated[
        bool,
        Key("Whether a campaign may start while the last is still in the line: true or false", site=True),
    ] = False
    changeover_between: Annotated[
        dict[str, dict[str, NonNegative]],
        Key(
            "The changeover from one product to another, as {from: {to: time}}, where it differs",
            "time",
            site=True,
        ),
    ] = Field(default_factory=dict)


class PlantRecord(Record):
    """The keys of a plant, before its parts are checked against each other."""

    format: Annotated[Format, Key("The version of this format")] = 1
    name: Annotated[str, Key("A label for reports")] = ""
    source: Annotated[str, Key("Where the figures come from")] = ""
    units: Annotated[
        dict[str, str], Key("Labels for mass, volume, time and currency. Nothing is converted")
    ] = Field(default_factory=dict)
    horizon: Annotated[
        Positive, Key("The time available to make all demand; with a calendar, by the clock", "time")
    ]
    service_level: Annotated[
        float,
        Field(ge=0.5, lt=1),
        Key("The least probability of making all demand in time, from 0.5 to below 1", SHARE),
    ] = 0.95
    products: Annotated[
        dict[Name, Product], Field(min_length=1, max_length=MAX_PRODUCTS), Key("The products, by name")
    ]
    demand_correlation: Annotated[
        Annotated[Correlation, Tag("<number>")]
        | Annotated[dict[str, dict[str, Correlation]], Tag("<mapping>")],
        one_or_mapping("pairs of products"),
        By("pair"),
        Key("How the demands of two products move together, from -1 to 1", FACTOR),
    ] = 0.0
    storage: Annotated[Storage, Key("How tanks are sized")] = Field(default_factory=Storage)
    stages: Annotated[
        list[Stage], Field(min_length=1, max_length=MAX_STAGES), Key("The stages, in process order")
    ]
    simulation: Annotated[Simulation, Key("What only the simulation reads")] = Field(
        default_factory=Simulation
    )
    objective: Annotated[
        Literal["investment", "annual_cost", "profit"],
        Key("What decides: the least investment or annual_cost, or the most profit"),
    ] = "investment"
    economics: Annotated[
        Economics | None, Key("What turns a purchase into a yearly charge. annual_cost and profit need it")
    ] = None
    calendar: Annotated[
        Calendar, Key("When the plant is staffed. Times are then in hours, and the horizon is by the clock")
    ] = Field(default_factory=Calendar)
    resources: Annotated[
        dict[Name, Annotated[int, Field(ge=1, le=10_000)]],
        Field(max_length=MAX_RESOURCES),
        Key("Shared crews and skids, as {name: count}", site=True),
    ] = Field(default_factory=dict)

    def stage_items(self) -> Iterator[tuple[Stage, Item]]:
        """Return every item with its stage, in the order of the arrays' item axis."""
        return ((stage, item) for stage in self.stages for item in stage.items)

    def site_keys(self) -> list[str]:
        """Return the keys in use that only the simulation can follow. A plant with any is a *site*."""
        used = (own.path[-1] for _, own, value in values_of(self) if own.key.site and own.is_set(value))
        return list(dict.fromkeys(used))

    def size_unit(self, item: Item) -> str:
        """Return the label of an item's size.

        Args:
            item: One of the plant's.
        """
        return item.unit or (self.units.get("volume", "") if item.duty is None else "")
