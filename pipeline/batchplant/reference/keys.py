"""The tables of a plant's keys, which stand between two marks in docs/formats.md."""

from batchplant.plant.keys import Declared, keys_of, nested_keys
from batchplant.plant.model import Item, ListedUnit, Plant, Product, Stage, Tank
from batchplant.plant.schema import Record

START, END = "<!-- keys: written from plant/records.py -->", "<!-- end of keys -->"
_TITLES: dict[type[Record], str] = {
    Plant: "the plant",
    Product: "a product",
    Stage: "a stage",
    Item: "an item",
    Tank: "a tank",
    ListedUnit: "a listed unit",
}


def with_reference(page: str) -> str:
    """The page, with the present keys between its marks."""
    tables = []
    for record, title in _TITLES.items():
        keys = list(nested_keys(record, stop=(Tank,)))
        if record is Tank:  # what it shares with an item is told once
            shared = [name for name, own in keys_of(Tank).items() if own == keys_of(Item).get(name)]
            keys = [declared for declared in keys if declared.path[0] not in shared]
        rows = [f"| Key of {title} | Meaning | Unit | Default |", "|---|---|---|---|", *map(_row, keys)]
        if record is Tank:
            rows.append(f"| {', '.join(f'`{name}`' for name in shared)} | As for an item | | |")
        tables.append("\n".join(rows))
    return "\n\n".join([page[: page.index(START)] + START, *tables, page[page.index(END) :]])


def _row(declared: Declared) -> str:
    by = f", *by {declared.by}*" if declared.by else ""
    name = f"`{'.'.join(declared.path)}`{by}"
    return f"| {name} | {declared.meaning} | {declared.key.unit} | {declared.when_blank} |"
