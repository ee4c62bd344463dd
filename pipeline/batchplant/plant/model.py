"""A checked plant, whose `arrays` hold its figures as kernels read them. Its keys are in records.py."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import ValidationError, model_validator

from batchplant.errors import InputError
from batchplant.plant.arrays import PlantArrays, build_arrays
from batchplant.plant.checks import check_plant
from batchplant.plant.fingerprint import fingerprint
from batchplant.plant.records import (
    Cost,
    Economics,
    Item,
    Owned,
    PlantRecord,
    Product,
    Simulation,
    SizeRange,
    Stage,
    Storage,
    Tank,
    TimeGrowth,
)
from batchplant.plant.rough import with_rough_times
from batchplant.plant.site_records import Calendar, ListedUnit, UnitTask
from batchplant.plant.values import MAX_CATALOGUE, MAX_ITEMS, MAX_PRODUCTS, MAX_STAGES, MAX_UNITS

__all__ = [
    "MAX_CATALOGUE", "MAX_ITEMS", "MAX_PRODUCTS", "MAX_STAGES", "MAX_UNITS", "Calendar", "Cost", "Economics",
    "Item", "ListedUnit", "Owned", "Plant", "Product", "Simulation", "SizeRange", "Stage", "Storage", "Tank",
    "TimeGrowth", "UnitTask",
]  # fmt: skip


class Plant(PlantRecord):
    """A multiproduct batch plant: its products, its stages in process order and the sizes on offer.

    Its attributes are the keys of a plant file, which docs/formats.md lists. `load_plant` reads one, and
    `Plant.model_validate(mapping)` builds one.
    """

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_plant(self)
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plant) and self.model_dump() == other.model_dump()

    @cached_property
    def arrays(self) -> PlantArrays:
        """The figures as the equations read them."""
        return with_rough_times(self, build_arrays(self))

    def replace(self, **changes: Any) -> Plant:
        """Change some top-level keys.

        Args:
            changes: Keys of a plant file and their new values, such as `horizon=7000`.

        Returns:
            A checked copy.
        """
        try:
            return Plant.model_validate({**self.model_dump(exclude_unset=True), **changes})
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(str(key) for key in fault["loc"] if not str(key).startswith("<"))
            message = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
            raise InputError(f"{where} {message}, got {fault['input']}" if where else message) from None

    def with_demand(self, products: Mapping[str, Mapping[str, float]], **changes: Any) -> Plant:
        """Change the figures of some products.

        Args:
            products: By product, keys and their new values, such as `{"A": {"demand": 900, "demand_sd":
                90}}`.
            changes: Top-level keys, as for `replace`.

        Returns:
            A checked copy.
        """
        merged = {
            name: {**product.model_dump(exclude_unset=True), **products.get(name, {})}
            for name, product in self.products.items()
        }
        return self.replace(products=merged, **changes)

    def fingerprint(self) -> str:
        """Return a hash of every figure, which labels do not change."""
        return fingerprint(self)
