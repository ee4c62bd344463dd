"""From the sheets that only a site fills in to its nested values."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from batchplant.files.plant_workbook.book import Book, Row
from batchplant.files.plant_workbook.cells import Cell, Names, Values
from batchplant.files.plant_workbook.columns import (
    ALL_PRODUCTS,
    CHANGEOVERS,
    MAPPINGS,
    OWNED_SIZE,
    OWNED_UNITS,
    RESOURCES,
    TAG,
    columns,
)
from batchplant.files.text import quoted
from batchplant.files.yaml_text import Keys
from batchplant.plant.schema import fold

_SEPARATORS = ("\n", ";", ", ", ",")


def read_owned_units(book: Book, values: Values) -> None:
    stages = Names("stage", (stage["name"] for stage in values.data["stages"]))
    products = Names("product", values.data["products"], "Put ; between products.")
    j: int | None = None
    unit: Keys | None = None
    for row in book.rows(OWNED_UNITS, names=stages.folded):
        above = j
        if j is None or row.named("stage").text:
            j = stages.index(row.required("stage"))
        items = Names("item", (item["name"] for item in values.data["stages"][j]["items"]))
        if unit is None or j != above or row.named("tag").text or len(items.names) == 1:
            unit = _unit(values, ("stages", j), row)
        _put_size(values, unit, row, items)
        _put_products(values, unit, row.named("products"), products)
    for j, stage in enumerate(values.data["stages"]):
        if "owned" in stage:
            _check_owned(book, values, ("stages", j, "owned"), stage["name"])


def _check_owned(book: Book, values: Values, keys: Keys, stage: str) -> None:
    owned = values.at(keys)
    if owned.keys().isdisjoint({"sizes", "units"}):
        Cell(None, book.source, values.filled[keys]).refuse(
            f'the owned units of {quoted(stage)} have no size. Fill in owned_size in the sheet "items".'
        )
    for k, (above, unit) in enumerate(pairwise(owned.get("units", ())), 1):
        if above.get("products") and "products" not in unit:  # as below a merged cell
            book.warnings.append(
                f"{book.source}, {values.places[(*keys, 'units', k)]}: products is blank, so "
                f'{quoted(unit["tag"])} may run all, unlike the unit above. Name them, or write "all".'
            )


def _unit(values: Values, stage: Keys, row: Row) -> Keys:
    """Where the unit with the row's tag is. Its first row adds it to the stage."""
    tag, owned = _one_line(row.required("tag")), (*stage, "owned")
    if counted := values.filled.get((*owned, "sizes")):
        tag.refuse(f"this stage has an owned_size too, in {counted}. Leave that blank, or list no units.")
    units = values.at(stage).setdefault("owned", {}).setdefault("units", [])
    values.places.setdefault((*owned, "units"), row.first.place)
    tags = Names("tag", (unit["tag"] for unit in units))
    if tag.text in tags:
        return (*owned, "units", tags.index(tag))
    units.append({})
    keys = (*owned, "units", len(units) - 1)
    values.places[keys] = row.first.place
    values.put(keys, ("tag",), TAG, tag)
    return keys


def _put_size(values: Values, unit: Keys, row: Row, items: Names) -> None:
    item = row.named("item")
    if not item.text and len(items.names) != 1:
        item.refuse(
            f"item is missing. Give the unit one row for each item of its stage: {', '.join(items.names)}."
        )
    name, size = items.name(item) if item.text else items.names[0], row.required("size")
    if first := values.filled.get((*unit, "sizes", name)):
        tag = quoted(values.at(unit)["tag"])
        size.refuse(f"the {name} of {tag} has a size already, in {first}. Give each unit its own tag.")
    values.put(unit, ("sizes", name), OWNED_SIZE, size)


def _put_products(values: Values, unit: Keys, cell: Cell, products: Names) -> None:
    """One of a unit's rows is enough to name them."""
    if not cell.text:
        return
    names = None
    if cell.text in products or fold(cell.text) not in ALL_PRODUCTS:
        names = [products.name(replace(cell, value=text)) for text in _split(cell.text, products)]
    record, first = values.at(unit), values.places.setdefault((*unit, "products"), cell.place)
    if set(record.setdefault("products", names) or ()) != set(names or ()):
        cell.refuse(f"{quoted(record['tag'])} has other products in {first}. Name them in one of its rows.")


def _split(text: str, known: Names, separators: Sequence[str] = _SEPARATORS) -> Iterator[str]:
    """The names in a list. A known name is never split, so it may hold a separator."""
    if text in known or not separators:
        yield text if text in known else text.strip("[] ")
        return
    for part in text.split(separators[0]):
        if part.strip():
            yield from _split(part.strip(), known, separators[1:])


def read_resources(book: Book, values: Values) -> None:
    """The stages have been read. What they use is then spelt as it is here."""
    tasks: dict[Keys, Any] = {
        ("stages", j, key, "uses"): stage[key]
        for j, stage in enumerate(values.data["stages"])
        for key in ("setup", "cleaning")
        if "uses" in stage.get(key, ())
    }
    for row in book.rows(RESOURCES, names={fold(task["uses"]) for task in tasks.values()}):
        _put_entry(values, RESOURCES, [_one_line(row.required("resource")).text], row)
    advice = f'List each resource in the sheet "{RESOURCES}", under resource and count.'
    resources = Names("resource", values.data.get("resources", ()), advice)
    for keys, task in tasks.items():
        task["uses"] = resources.name(Cell(task["uses"], book.source, values.places[keys]))


def read_changeovers(book: Book, values: Values) -> None:
    products, before = Names("product", values.data["products"]), None
    for row in book.rows(CHANGEOVERS, names=products.folded):
        if before is None or row.named("from").text:
            before = products.name(row.required("from"))
        _put_entry(values, CHANGEOVERS, [before, products.name(row.required("to"))], row)


def _one_line(name: Cell) -> Cell:
    """With plain spaces, where the name was wrapped or pasted."""
    return replace(name, value=re.sub(r" *[\r\n\t\u00a0]+ *", " ", name.text))


def _put_entry(values: Values, sheet: str, names: Collection[str], row: Row) -> None:
    """Put the row's value into the sheet's mapping, under these names."""
    column, path = columns(sheet)[-1], (*MAPPINGS[sheet], *names)
    cell = row.required(column.name)
    if first := values.filled.get(path):
        subject = " to ".join(map(quoted, names))
        cell.refuse(f"{subject} has a {column.name} already, in {first}. Keep one of the two.")
    values.put((), path, column, cell)
