"""The sheets of a plant's workbook and their columns, as they follow from the keys in plant/records.py."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pydantic import BaseModel

from batchplant.plant.keys import Declared, Key, keys_of, nested_keys
from batchplant.plant.model import Item, Plant, Product, Stage, Tank, UnitTask

Path = tuple[str, ...]

PRICE_LISTS = "price lists"
OWNED_UNITS, RESOURCES, CHANGEOVERS = "owned units", "shared resources", "changeover between"
SITE_SHEETS = (OWNED_UNITS, RESOURCES, CHANGEOVERS)
MAPPINGS: dict[str, Path] = {RESOURCES: ("resources",), CHANGEOVERS: ("simulation", "changeover_between")}
"""The sheets that hold a mapping, and its path. Their last column is a value, and the others are its keys."""
TANK = "tank"
"""The item of a price list that stands for the tank after its stage."""
ALL_PRODUCTS = ("all", "all products", "any")
"""What may stand for a unit's products, unless a product has that name."""


@dataclass(frozen=True)
class Column:
    """A column, or a row of the sheet `plant`."""

    name: str
    key: Key
    kind: Literal["text", "number", "list"] = "text"
    path: Path = ()  # of its value within the owner. A column without one only says what its row is about
    owner: Literal["row", "stage", "plant"] = "row"  # the last two hold its values by the rows' names
    blank: str = ""  # what a blank cell means, if it may be blank
    takes_percent: bool = False
    product: str | None = None  # if it is for one product only
    all_named: bool = True  # whether every product then needs a value


STAGE = Column("stage", Key("The name of the stage"), blank="as in the row above")
AFTER_STAGE = Column("after_stage", Key("A tank may stand after this stage"))
PRODUCT = Column("name", Key("The product's name"))
ITEM = Column("item", Key(f"The item's name, or {TANK} for the tank after it"), blank="as in the row above")
SIZE = Column("size", Key("A size on offer. Leave the item's own size and cost blank", "size"), "number")
PRICE = Column("price", Key("The vendor's price for one unit of that size", "currency"), "number")
TAG = Column(
    "tag", Key("The unit's tag, such as R-101, with one row for each item"), blank="as in the row above"
)
OWNED_SIZE = Column(
    "size", Key('The size of the item. Leave owned_size blank in the sheet "items"'), "number"
)
SETTING = Column("setting", Key("The name of the figure. Rows may be left out"))
VALUE = Column("value", Key("Fill in this column"))
MEANING = Column("meaning", Key("What the figure means, and what a blank stands for"))

_RECORDS: dict[str, type[BaseModel]] = {"products": Product, "stages": Stage, "items": Item, "tanks": Tank}
_FIXED = {
    "plant": [SETTING, VALUE, MEANING],
    "products": [PRODUCT],
    "items": [STAGE],
    "tanks": [AFTER_STAGE],
    PRICE_LISTS: [STAGE, ITEM, SIZE, PRICE],
    OWNED_UNITS: [
        STAGE,
        TAG,
        Column("item", Key('The name of the item, as in the sheet "items"'), blank="the stage's only item"),
        OWNED_SIZE,
        Column("products", Key("The products that may use the unit, as in A; B, or all"), blank="all"),
    ],
    RESOURCES: [
        Column(
            "resource", Key('A crew or skid that setup.uses or cleaning.uses names in the sheet "stages"')
        ),
        Column("count", Key("How many of them there are. Each serves one unit at a time"), "number"),
    ],
    CHANGEOVERS: [
        Column("from", Key("The product whose campaign ends"), blank="as in the row above"),
        Column("to", Key("The product whose campaign follows")),
        Column(
            "time", Key("The changeover in this direction, where it is not the usual one", "time"), "number"
        ),
    ],
}

ABOUT_CORRELATION = (
    "How the demands of two products move together, from -1 to 1. One half is enough, and a blank is 0."
)
ABOUT_NOTES = "Your own notes, one in each row. They become comments when the plant is converted to YAML."
FORMER_MEANINGS = (
    "The version of this layout",
    "A label for reports",
    "Where the figures come from",
    "The time available to make all demand",
    "The least probability of making all demand in time. Blank: 0.95",
    'One number for all pairs of products, or fill in the sheet "correlation"',
    "How tanks are sized: sum, max or cycle. Blank: sum",
    "How far the batches on the two sides of a tank may differ",
    'Time before each campaign, or fill in that column of "products"',
    'Relative spread of processing times, or fill in that column of "stages"',
    'Chance that a batch is repeated, or fill in that column of "stages"',
    "A label; nothing is converted",
)
"""Workbooks of release 1 hold these in a column `note`, where they are not the user's notes."""
SITE_SETTINGS = (
    "calendar.hours_per_day",
    "calendar.days_per_week",
    "simulation.overlap",
    "simulation.loss_rate",
)
"""Workbooks of releases 1 and 2 have none of these rows."""
SITE_COLUMNS = ("min_batch", "campaigns", "max_time", "off_shift", "setup", "cleaning", "loss_rate", "unit")
"""Nor have they these columns, so a column of text with a similar name is the user's own there."""


def settings() -> list[Column]:
    """The rows of the sheet `plant`, but for those of `unit_setting`."""
    rows = []
    for declared in _figures(Plant):
        column = _column(declared)
        if declared.by:
            place = "correlation" if declared.by == "pair" else f"{declared.by}s"
            meaning = f'{declared.meaning}. One number for all, or fill in the sheet "{place}"'
            column = replace(column, key=replace(column.key, meaning=meaning))
        rows.append(column)
    return rows


def unit_setting(kind: str) -> Column:
    return Column(f"units.{kind}", Key("A label. Nothing is converted"), path=("units", kind))


def columns(sheet: str, products: Sequence[str] = ()) -> list[Column]:
    """Every column that a sheet may have. `time` holds one number for all products, `time.A` that of A."""
    if sheet == "correlation":
        return [Column(name, Key(""), "number", (name,), takes_percent=True) for name in products]
    found = list(_FIXED.get(sheet, ()))
    for declared in _figures(_RECORDS[sheet]) if sheet in _RECORDS else ():
        column = _column(declared)
        if declared.by != "item":
            found.append(column)
        if declared.by == "product":
            one = replace(column, all_named=declared.all_named)
            found += [
                replace(one, name=f"{column.name}.{name}", path=(*column.path, name), product=name)
                for name in products
            ]
    for declared in _figures(Stage if sheet == "items" else Plant):
        if f"{declared.by}s" == sheet:
            column = replace(_column(declared), name=declared.key.column or declared.path[-1])
            if sheet == "items":
                found.append(replace(column, owner="stage", blank="none"))
            else:
                meaning = f'{declared.meaning}, if the sheet "plant" gives none for all'
                found.append(replace(column, key=replace(column.key, meaning=meaning), owner="plant"))
    return found


def _figures(record: type[BaseModel]) -> Iterator[Declared]:
    """The keys whose values fit in cells. Price lists, labels of units and records have other places."""
    lists: list[Declared] = []  # a list of sizes comes after the range that it may replace
    for declared in nested_keys(record, stop=(Tank,)):
        if lists and declared.path[:-1] != lists[0].path:
            yield lists.pop()
        if declared.rows:
            continue
        if (holder := keys_of(record)[declared.path[0]]).record is UnitTask and not declared.record:
            meaning = f"{holder.meaning}. {declared.meaning}"  # or set-up and cleaning would read alike
            declared = replace(declared, key=replace(declared.key, meaning=meaning, blank="none"))
        if list in declared.forms:
            lists.append(declared)
        elif not declared.record and (dict not in declared.forms or declared.by):
            yield declared
    yield from lists


def _column(declared: Declared) -> Column:
    key, name = replace(declared.key, meaning=declared.meaning), ".".join(declared.path)
    if list in declared.forms:
        meaning = "In place of a range: the sizes on offer, as in 4; 6.3; 10"
        return Column(key.column or name, replace(key, meaning=meaning), "list", declared.path)
    is_text = declared.words or str in declared.forms or bool in declared.forms
    blank = declared.key.blank or ("" if declared.when_blank in ("required", "none") else declared.when_blank)
    kind: Literal["text", "number"] = "text" if is_text else "number"
    return Column(name, key, kind, declared.path, blank=blank, takes_percent=declared.takes_percent)
