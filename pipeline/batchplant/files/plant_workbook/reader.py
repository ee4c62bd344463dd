"""From sheets to a plant's nested values, each with its cell."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, NoReturn

from batchplant.errors import InputError, suggest
from batchplant.files.documents import Document
from batchplant.files.numbers import CURRENCY, readings
from batchplant.files.plant_workbook.columns import (
    SETTINGS,
    SHEETS,
    SIMULATION,
    TEXT,
    UNIT_NOTE,
    Path,
    columns,
)
from batchplant.files.text import MEGABYTE, quoted
from batchplant.files.workbooks import Sheet, cell_name, cell_text, read_sheets
from batchplant.files.yaml_text import Keys
from batchplant.plant.model import MAX_ITEMS, MAX_PRODUCTS, MAX_STAGES
from batchplant.plant.schema import fold

MAX_UNPACKED = 60 * MEGABYTE

_MAX_ROWS = {"products": MAX_PRODUCTS, "stages": MAX_STAGES}
_OUR_NOTES = (*SETTINGS.values(), UNIT_NOTE)
_NOTE = r"$|#|(notes?|comments?|remarks?|description)\b"


@dataclass(frozen=True)
class Cell:
    value: Any
    place: str

    @property
    def text(self) -> str:
        return unicodedata.normalize("NFC", cell_text(self.value)).strip()


Row = dict[Path, Cell]


def workbook_document(content: bytes, source: str) -> Document:
    return _Reader(read_sheets(content, source, limit=MAX_UNPACKED), source).document()


def workbook_notes(content: bytes, source: str) -> list[str]:
    """The lines of the sheet `notes`, then what stands in the note columns of the other sheets."""
    sheets = read_sheets(content, source, limit=MAX_UNPACKED)
    rows = [row for sheet in sheets if fold(sheet.name) == "notes" for _, row in sheet.rows]
    lines = [" ".join(filter(None, map(cell_text, row))) for row in rows]
    reader = _Reader(sheets, source)
    reader.document()
    return [line for line in lines if line != "notes"] + reader.notes


class _Reader:
    def __init__(self, sheets: list[Sheet], source: str) -> None:
        self.source = source
        self.sheets = {fold(sheet.name): sheet for sheet in sheets}
        self.data: dict[str, Any] = {"products": {}, "stages": []}
        self.places: dict[Keys, str] = {}
        self.notes: list[str] = []
        self.marks: set[str] = set()  # the decimal marks of numbers that are stored as text
        self.unclear: list[tuple[Any, str | int, Cell]] = []  # texts such as 1,500, and where they belong

    def document(self) -> Document:
        self.check_sheets()
        self.read_settings()
        self.read_products()
        self.read_stages()
        self.read_equipment()
        self.read_correlation()
        for holder, key, cell in self.unclear:
            values = readings(holder[key])
            if len(self.marks) != 1:
                doubt = " or ".join(f"{value:.10g}" for value in values.values())
                self.refuse(cell, f'the text "{holder[key]}" may be {doubt}. Enter it as a number.')
            holder[key] = values[min(self.marks)]
        return Document(self.source, self.data, self.places)

    def refuse(self, cell: Cell, message: str) -> NoReturn:
        raise InputError(f"{self.source}, {cell.place}: {message}")

    def check_sheets(self) -> None:
        others = [name for name in self.sheets if name not in SHEETS]
        for name in (name for name in SHEETS if name not in self.sheets):
            if near := get_close_matches(name, others, 1, 0.7):
                found = self.sheets[near[0]].name
                raise InputError(
                    f'{self.source}: has a sheet "{found}". Did you mean "{name}"? If not, rename it.'
                )
            if name not in ("tanks", "correlation"):
                raise InputError(
                    f'{self.source}: lacks the sheet "{name}". '
                    "For a workbook to start from, run: batchplant convert PLANT.yaml PLANT.xlsx"
                )

    def rows(self, name: str, paths: Iterable[Path]) -> Iterator[Row]:
        """The rows below the header, which may stand below a title. Notes are set aside."""
        sheet = self.sheets.get(name)
        if sheet is None or not sheet.rows:
            return
        known = {fold(".".join(path)): path for path in paths}
        top = max(sheet.rows[:30], key=lambda row: sum(fold(cell_text(value)) in known for value in row[1]))
        header = _cells(sheet, *top, width=len(top[1]))
        body = [row for row in sheet.rows if row[0] > top[0] and row[1] != top[1]]
        if name == "correlation":  # whatever stands above the names of the rows is no column name
            side = min((_indent(values) for _, values in body), default=0)
            header[side : side + 1] = [Cell(None, "")]
        used = {k for _, values in body for k, value in enumerate(values) if value is not None}
        found = self.header(header, known, used)
        count, most = 0, _MAX_ROWS.get(name, MAX_STAGES * MAX_ITEMS)
        for number, values in body:
            cells = _cells(sheet, number, values, width=len(header))
            filled = [cell for cell in cells if cell.text]
            if len(filled) == 1 and filled[0].text.startswith("# "):
                self.notes.append(filled[0].text[2:])
            elif any(cells[k].text for k in found.values()):
                if (count := count + 1) > most:
                    self.refuse(filled[0], f"this sheet may have at most {most:,} rows")
                remarks = [cell.text for k, cell in enumerate(cells) if cell.text and k not in found.values()]
                if name != "correlation":
                    self.notes += [f"{filled[0].text}: {text}" for text in remarks if text not in _OUR_NOTES]
                row = {path: cells[k] for path, k in found.items()}
                yield row | {(): Cell(filled[0].value, f'sheet "{sheet.name}", row {number}')}

    def header(self, cells: list[Cell], known: dict[str, Path], used: set[int]) -> dict[Path, int]:
        """The position of each column. One that is not `used` may keep the name of a former product."""
        found: dict[Path, int] = {}
        for k, cell in enumerate(cells):
            path = known.get(fold(cell.text))
            if path in found:
                self.refuse(cell, f"column {quoted(cell.text)} appears twice")
            if path:
                found[path] = k
            elif k in used and not re.match(_NOTE, fold(cell.text)):
                advice = suggest(cell.text[:300], [".".join(path) for path in known.values()])
                self.refuse(
                    cell, f'unknown column {quoted(cell.text)}. {advice} A column "note" is not read.'
                )
        return found

    def put(self, holder: dict[str, Any], keys: Keys, path: Path, cell: Cell, *, text: bool = False) -> None:
        """Store a cell at `path` within the record that stands at `keys`. A blank gives only its place."""
        catalogue = path == ("catalogue",)
        path = ("size",) if catalogue else path
        for length in range(1, len(path) + 1):
            self.places.setdefault((*keys, *path[:length]), cell.place)
        if not cell.text:
            return
        self.places[(*keys, *path)] = cell.place
        for length, key in enumerate(path, 1):
            last = length == len(path)
            if key in holder and (last or not isinstance(holder[key], dict)):
                self.refuse(cell, f"{'.'.join(path[:length])} is given in two ways. Leave one of them blank.")
            holder = holder if last else holder.setdefault(key, {})
        if catalogue and isinstance(cell.value, str):
            holder["size"] = sizes = re.split(r"\s*(?:[;\n]|,\s)\s*", cell.text.strip("[];"))
            for k, size in enumerate(sizes):
                self.number(sizes, k, Cell(size, cell.place))
        elif catalogue:
            holder["size"] = [cell.text]
        elif text:
            holder[path[-1]] = cell_text(cell.value) if path[0] in ("name", "source") else cell.text
        else:
            self.number(holder, path[-1], cell)

    def number(self, holder: Any, key: str | int, cell: Cell) -> None:
        """What is no number stays text, for the plant's checks to report."""
        holder[key] = cell.text
        values = readings(bare := cell.text.strip(f"{CURRENCY} '")) if isinstance(cell.value, str) else {}
        if len(set(values.values())) > 1:
            holder[key] = bare
            self.unclear.append((holder, key, cell))
        elif values:
            holder[key] = cell_text(min(values.values()))
            self.marks |= set(values) if len(values) == 1 else set()

    def record(self, row: Row, keys: Keys, name: str = "") -> dict[str, Any]:
        record: dict[str, Any] = {}
        self.places[keys] = row[()].place
        for path, cell in row.items():
            if path and path[0] in SIMULATION:
                self.put(self.data, (), ("simulation", path[0], name), cell)
            elif path:
                self.put(record, keys, path, cell, text=path[0] in TEXT)
        return record

    def required(self, row: Row, column: str) -> Cell:
        cell = row.get((column,))
        if cell is None or not cell.text:
            self.refuse(cell or row[()], f"{column} is missing")
        return cell

    def one_of(self, cell: Cell, kind: str, names: list[str]) -> int:
        folded = list(map(fold, names))
        if fold(cell.text) not in folded:
            self.refuse(cell, f"there is no {kind} {quoted(cell.text)}. {suggest(cell.text[:300], names)}")
        return folded.index(fold(cell.text))

    def read_settings(self) -> None:
        paths, seen = list(SETTINGS), set()
        self.places |= {(): 'sheet "plant"', ("products",): 'sheet "products"', ("stages",): 'sheet "stages"'}
        for row in self.rows("plant", [("setting",), ("value",)]):
            key = self.required(row, "setting")
            if fold(key.text).startswith("units."):
                path: Path = ("units", key.text.partition(".")[2].strip())
            else:
                path = paths[self.one_of(key, "setting", [".".join(path) for path in paths])]
            if path in seen:
                self.refuse(key, f"setting {quoted(key.text)} appears twice")
            seen.add(path)
            self.put(self.data, (), path, row.get(("value",), Cell(None, key.place)), text=path[0] in TEXT)

    def read_products(self) -> None:
        products = self.data["products"]
        for row in self.rows("products", columns("products", ())):
            name = self.required(row, "name")
            if name.text in products:
                self.refuse(name, f"product {quoted(name.text)} appears twice")
            del row[("name",)]
            products[name.text] = self.record(row, ("products", name.text), name.text)

    def read_stages(self) -> None:
        for j, row in enumerate(self.rows("stages", columns("stages", list(self.data["products"])))):
            name = self.required(row, "name")
            if any(fold(name.text) == fold(stage["name"]) for stage in self.data["stages"]):
                self.refuse(name, f"stage {quoted(name.text)} appears twice")
            self.data["stages"].append(
                self.record(row, ("stages", j), name.text) | {"name": name.text, "items": []}
            )

    def read_equipment(self) -> None:
        stages, products = self.data["stages"], list(self.data["products"])
        names, j = [stage["name"] for stage in stages], None
        for row in self.rows("items", columns("items", products)):
            # A blank stage, as below a merged cell, is that of the row above.
            if j is None or row[("stage",)].text:
                j = self.one_of(self.required(row, "stage"), "stage", names)
            del row[("stage",)]
            stages[j]["items"].append(self.record(row, ("stages", j, "items", len(stages[j]["items"]))))
        for row in self.rows("tanks", columns("tanks", products)):
            j = self.one_of(after := self.required(row, "after_stage"), "stage", names)
            if "tank_after" in stages[j]:
                self.refuse(after, f"stage {quoted(after.text)} has a place for a tank already")
            del row[("after_stage",)]
            stages[j]["tank_after"] = self.record(row, ("stages", j, "tank_after"))

    def read_correlation(self) -> None:
        products = list(self.data["products"])
        for row in self.rows("correlation", [(name,) for name in products]):
            name = products[self.one_of(row.pop(()), "product", products)]
            self.places[("demand_correlation",)] = 'sheet "correlation"'
            for path, cell in row.items():
                self.put(self.data, (), ("demand_correlation", name, *path), cell)


def _indent(values: tuple[Any, ...]) -> int:
    return next(k for k, value in enumerate(values) if cell_text(value).strip())


def _cells(sheet: Sheet, number: int, values: tuple[Any, ...], *, width: int) -> list[Cell]:
    padded = (*values, *[None] * (width - len(values)))
    return [
        Cell(value, f'sheet "{sheet.name}", cell {cell_name(number, k)}') for k, value in enumerate(padded)
    ]
