"""The records that only a site has. Those that hold them are in records.py."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from batchplant.plant.keys import By, Key
from batchplant.plant.schema import Name, NonNegative, Positive, Record
from batchplant.plant.values import PerProduct


class Calendar(Record):
    """The staffed hours. Each week's begin on Monday."""

    hours_per_day: Annotated[
        float, Field(ge=1, le=24), Key("The staffed hours of a working day", site=True)
    ] = 24.0
    days_per_week: Annotated[int, Field(ge=1, le=7), Key("The working days of a week", site=True)] = 7


def _as_list(value: Any) -> Any:
    """One name needs no brackets."""
    return [value] if isinstance(value, str | int) and not {",", ";"} & set(str(value)) else value


class ListedUnit(Record):
    """One owned unit."""

    tag: Annotated[Name, Key("The unit's tag, such as R-101")]
    sizes: Annotated[dict[str, Positive], By("item"), Key("The size of each of its items", "size")]
    products: Annotated[
        Annotated[list[Name], Field(min_length=1), BeforeValidator(_as_list)] | None,
        Key("The products that may use it", blank="all"),
    ] = None


class UnitTask(Record):
    """A set-up or a cleaning."""

    time: Annotated[PerProduct[NonNegative], Key("Its staffed time, for each batch", "time")]
    uses: Annotated[Name | None, Key("The shared resource of which it takes one")] = None
