"""The `demand` section: demand from a history of sales."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from batchplant.plant.schema import Record


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


Names = Annotated[list[str], BeforeValidator(_listed)]


class DemandSettings(Record):
    """What is null or empty is worked out from the history."""

    history: str | None = None  # a table, or a folder of tables; without any, the plant's own figures hold
    year: int | None = Field(default=None, ge=1900, le=2200)  # null: the year after the last record
    products: Names = Field(default_factory=list)  # use only these
    date_column: str | None = None
    product_column: str | None = None  # of a long table
    quantity_column: str | None = None  # of a long table
    gaps: Literal["zero", "unrecorded"] | None = None  # what a blank cell or an absent row means
    add_repeats: bool = False  # add up rows of one product and date, even when they look like copies
    skip_incomplete: bool = False  # pass over all rows without a valid date or a product, however many
    leave_out: Names = Field(default_factory=list)  # periods to ignore, such as 2020-04 or 2020
    keep: Names = Field(default_factory=list)  # periods that only look unrecorded or partial


def how_to_set_demand(key: str, value: str = "") -> str:
    """The words for a setting in a message, which may be read at the command line or in a pipeline."""
    flag = "product" if key == "products" else key.replace("_", "-")
    return f"{f'--{flag} {value}'.strip()} (in params.yaml, demand.{key})"
