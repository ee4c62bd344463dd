"""The limits of a plant, and the types of its values."""

from typing import Annotated, TypeVar

from pydantic import Discriminator, Field, Tag

from batchplant.plant.keys import By
from batchplant.plant.schema import form_of

MAX_PRODUCTS = 200
MAX_STAGES = 100
MAX_ITEMS = 20
MAX_UNITS = 100
MAX_CATALOGUE = 1000
MAX_CAMPAIGNS = 365
MAX_RESOURCES = 200


def one_or_mapping(kind: str) -> Discriminator:
    return Discriminator(
        form_of, custom_error_type="form", custom_error_message=f"must be one number or a mapping of {kind}"
    )


T = TypeVar("T")
_OneOrNamed = Annotated[T, Tag("<number>")] | Annotated[dict[str, T], Tag("<mapping>")]
PerProduct = Annotated[_OneOrNamed[T], one_or_mapping("products"), By("product")]
PerSomeProducts = Annotated[_OneOrNamed[T], one_or_mapping("products"), By("product", all_named=False)]
PerStage = Annotated[_OneOrNamed[T], one_or_mapping("stages"), By("stage", all_named=False)]
Spread = Annotated[float, Field(ge=0, le=10)]
Chance = Annotated[float, Field(ge=0, lt=1)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Units = Annotated[int, Field(ge=1, le=MAX_UNITS)]
