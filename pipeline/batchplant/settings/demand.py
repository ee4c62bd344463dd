"""The `demand` section: demand from a history of sales."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from batchplant.plant.schema import Record


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


Names = Annotated[list[str], BeforeValidator(_listed)]


class DemandSettings(Record):
    """A forecast from past sales. What is null or empty is worked out from them."""

    history: str | None = Field(
        default=None,
        description="A table of dated sales, or a folder of them. Without any, the plant's own demand holds",
    )
    year: int | None = Field(
        default=None,
        ge=1900,
        le=2200,
        description="The year to forecast, at most 25 after the last record; null is the next one",
    )
    products: Names = Field(default_factory=list, description="Use only these products")
    date_column: str | None = Field(default=None, description="The column of dates")
    product_column: str | None = Field(
        default=None, description="The column of products, in a table with a row for each product and date"
    )
    quantity_column: str | None = Field(default=None, description="The column of quantities, in such a table")
    gaps: Literal["zero", "unrecorded"] | None = Field(
        default=None,
        description="What every blank cell and absent row means. Zeros are then taken as written",
    )
    add_repeats: bool = Field(
        default=False, description="Add up rows of one product and date, even when they look like copies"
    )
    skip_incomplete: bool = Field(
        default=False, description="Leave out all rows without a valid date or a product, however many"
    )
    leave_out: Names = Field(
        default_factory=list,
        description="Periods to ignore, such as `2020-04`, `2020-Q2` or `2020`. Their figures need not be"
        " valid",
    )
    keep: Names = Field(
        default_factory=list,
        description="Periods to use as written, although they look unrecorded, partial or negative",
    )


def how_to_set_demand(key: str, value: str = "") -> str:
    """The words for a setting in a message, which may be read at the command line or in a pipeline."""
    flag = "product" if key == "products" else key.replace("_", "-")
    return f"{f'--{flag} {value}'.strip()} (in params.yaml, demand.{key})"
