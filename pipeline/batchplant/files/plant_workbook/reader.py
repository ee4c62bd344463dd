"""From sheets to a plant's nested values, each with its cell."""

from typing import Any

from batchplant.files.documents import Document
from batchplant.files.plant_workbook.book import Book, Row
from batchplant.files.plant_workbook.cells import Cell, Names, Values
from batchplant.files.plant_workbook.columns import (
    ABOUT_NOTES,
    PRICE,
    PRICE_LISTS,
    SIZE,
    TANK,
    settings,
    unit_setting,
)
from batchplant.files.plant_workbook.site_reader import read_changeovers, read_owned_units, read_resources
from batchplant.files.text import MEGABYTE, quoted
from batchplant.files.workbooks import Sheet, cell_text, read_sheets
from batchplant.files.yaml_text import Keys
from batchplant.plant.schema import fold
from batchplant.progress import log

MAX_UNPACKED = 60 * MEGABYTE


def workbook_document(content: bytes, source: str) -> Document:
    reader = _Reader(read_sheets(content, source, limit=MAX_UNPACKED), source)
    try:
        return reader.document()
    finally:  # a row that was left out may be the cause of a fault
        for warning in reader.book.warnings:
            log.warning("%s", warning)


def workbook_notes(content: bytes, source: str) -> list[str]:
    """The lines of the sheet `notes`, then the notes in the other sheets."""
    sheets = read_sheets(content, source, limit=MAX_UNPACKED)
    rows = [row for sheet in sheets if fold(sheet.name) == "notes" for _, row in sheet.rows]
    lines = [" ".join(filter(None, map(cell_text, row))) for row in rows]
    reader = _Reader(sheets, source)
    reader.document()
    return [line for line in lines if line not in ("notes", ABOUT_NOTES)] + reader.book.notes


class _Reader:
    def __init__(self, sheets: list[Sheet], source: str) -> None:
        self.book, self.values = Book(sheets, source), Values()
        self.products: dict[str, Any] = self.values.data["products"]
        self.stages: list[dict[str, Any]] = self.values.data["stages"]
        self.without_columns: list[Cell] = []  # the names of products that no column is for
        self.by_product: Cell | None = None  # the first value that is for one product only

    def document(self) -> Document:
        self.values.places |= {(): 'sheet "plant"'} | {(s,): f'sheet "{s}"' for s in ("products", "stages")}
        self.read_settings()
        self.read_products()
        self.read_stages()
        self.read_equipment()
        offers = self.read_price_lists()
        self.read_correlation()
        read_owned_units(self.book, self.values)
        read_resources(self.book, self.values)
        read_changeovers(self.book, self.values)
        self.values.settle_decimal_marks()
        self.put_prices(offers)
        if self.by_product and self.without_columns:
            name = self.without_columns[0]
            name.refuse(
                f"product {quoted(name.text)} has no columns beside those of the others, as in "
                f'{self.by_product.place}. Add them or, if the row is a sum, start it with "Total".'
            )
        return Document(self.book.source, self.values.data, self.values.places)

    def put_row(self, row: Row, keys: Keys, name: str = "") -> None:
        """Fill the record at `keys`. What its stage or the plant holds of it goes there, under its name."""
        self.values.places[keys] = row.first.place
        for column, cell in row.cells.items():
            if column.owner != "row":
                self.values.put(
                    keys[:2] if column.owner == "stage" else (), (*column.path, name), column, cell
                )
            elif column.path:
                self.values.put(keys, column.path, column, cell)
            if column.product is not None and column.all_named and cell.text:
                self.by_product = self.by_product or cell

    def stage_names(self) -> list[str]:
        return [stage["name"] for stage in self.stages]

    def read_settings(self) -> None:
        known, seen = settings(), set()
        names = Names("setting", (setting.name for setting in known))
        for row in self.book.rows("plant", names=names.folded):
            key = row.required("setting")
            if fold(key.text).startswith("units."):
                setting = unit_setting(key.text.partition(".")[2].strip())
            else:
                setting = known[names.index(key)]
            if setting in seen:
                key.refuse(f"setting {quoted(key.text)} appears twice")
            seen.add(setting)
            self.values.put((), setting.path, setting, row.named("value"))

    def read_products(self) -> None:
        with_columns = self.book.sheets.products_in_headers()
        for row in self.book.rows("products", names=with_columns):
            name = row.required("name")
            if name.text in self.products:
                name.refuse(f"product {quoted(name.text)} appears twice")
            self.products[name.text] = {}
            self.put_row(row, ("products", name.text), name.text)
            if fold(name.text) not in with_columns:
                self.without_columns.append(name)

    def read_stages(self) -> None:
        for row in self.book.rows("stages", list(self.products), names=self.book.sheets.stages_with_items()):
            name = row.required("name")
            if fold(name.text) in map(fold, self.stage_names()):
                name.refuse(f"stage {quoted(name.text)} appears twice")
            self.stages.append({"items": []})
            self.put_row(row, ("stages", len(self.stages) - 1), name.text)
            self.stages[-1]["name"] = name.text

    def read_equipment(self) -> None:
        products, stages, j = list(self.products), Names("stage", self.stage_names()), None
        for row in self.book.rows("items", products, names=stages.folded):
            # A blank stage, as below a merged cell, is that of the row above.
            if j is None or row.named("stage").text:
                j = stages.index(row.required("stage"))
            items = self.stages[j]["items"]
            items.append({})
            self.put_row(row, ("stages", j, "items", len(items) - 1), name := row.required("name").text)
            items[-1]["name"] = name
        for row in self.book.rows("tanks", products, names=stages.folded):
            j = stages.index(after := row.required("after_stage"))
            if "tank_after" in self.stages[j]:
                after.refuse(f"stage {quoted(after.text)} has a place for a tank already")
            self.stages[j]["tank_after"] = {}
            self.put_row(row, ("stages", j, "tank_after"))

    def pieces(self, j: int) -> dict[str, Keys]:
        """Where the items of a stage and its tank are, by name."""
        stage = self.stages[j]
        tank: dict[str, Keys] = {TANK: ("stages", j, "tank_after")} if "tank_after" in stage else {}
        return tank | {item["name"]: ("stages", j, "items", k) for k, item in enumerate(stage["items"])}

    def read_price_lists(self) -> list[tuple[Keys, Row, dict[str, str]]]:
        """Each row with its item, and its size and price, whose decimal marks may yet be settled."""
        stages, offers = Names("stage", self.stage_names()), []
        pieces = (self.values.at(keys) for j in range(len(self.stages)) for keys in self.pieces(j).values())
        if any("cost" not in piece for piece in pieces):
            self.book.sheets.find(PRICE_LISTS)
        elif not self.book.sheets.has_price_lists():
            return []
        j: int | None = None
        keys: Keys | None = None
        for row in self.book.rows(PRICE_LISTS, names=stages.folded):
            above = j
            if j is None or row.named("stage").text:
                j = stages.index(row.required("stage"))
            if keys is None or j != above or row.named("item").text:
                named = self.pieces(j)
                keys = list(named.values())[Names("item", named).index(row.required("item"))]
            offer: dict[str, str] = {}
            for column in (SIZE, PRICE):
                self.values.number(offer, column.name, column, row.required(column.name))
            offers.append((keys, row, offer))
        return offers

    def put_prices(self, offers: list[tuple[Keys, Row, dict[str, str]]]) -> None:
        for keys, row, offer in offers:
            prices = self.values.at(keys).setdefault("prices", {})
            if offer["size"] in prices:
                row.named("size").refuse(f"size {offer['size']} has a price already. Keep one of the two.")
            prices[offer["size"]] = offer["price"]
            self.values.places.setdefault((*keys, "prices"), row.first.place)
            self.values.places[(*keys, "prices", offer["size"])] = row.first.place

    def read_correlation(self) -> None:
        products = Names("product", self.products)
        self.book.sheets.find_correlation(products.names)
        for row in self.book.rows("correlation", products.names, names=products.folded):
            name = products.name(row.first)
            for column, cell in row.cells.items():
                self.values.put((), ("demand_correlation", name, column.name), column, cell)
            self.values.places[("demand_correlation",)] = 'sheet "correlation"'
