"""Where the tables stand in a plant's sheets: their headers and rows, among the user's notes."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from batchplant.errors import suggest
from batchplant.files.asides import is_marked_note, is_prose, is_total
from batchplant.files.plant_workbook.cells import Cell
from batchplant.files.plant_workbook.columns import (
    CHANGEOVERS,
    FORMER_MEANINGS,
    MEANING,
    OWNED_UNITS,
    PRICE_LISTS,
    SITE_COLUMNS,
    SITE_SHEETS,
    Column,
    columns,
)
from batchplant.files.plant_workbook.sheets import HEAD_ROWS, Sheets, header_row, indent, is_figure
from batchplant.files.text import quoted
from batchplant.files.workbooks import Sheet, cell_name, cell_text
from batchplant.plant.model import MAX_ITEMS, MAX_PRODUCTS, MAX_STAGES, MAX_UNITS
from batchplant.plant.schema import LARGEST_NUMBER, fold

_MAX_ROWS = {
    "products": MAX_PRODUCTS,
    "stages": MAX_STAGES,
    PRICE_LISTS: 100_000,
    OWNED_UNITS: MAX_STAGES * MAX_UNITS * MAX_ITEMS,
    CHANGEOVERS: MAX_PRODUCTS**2,
}
_NOTE_COLUMN = r"$|#|(notes?|comments?|remarks?|description)\b"


@dataclass(frozen=True)
class Row:
    cells: dict[Column, Cell]
    first: Cell  # its first value, with the place of the whole row

    def named(self, name: str) -> Cell:
        """The cell in a column; a blank one if the sheet lacks it."""
        found = (cell for column, cell in self.cells.items() if column.name == name)
        return next(found, Cell(None, self.first.source, self.first.place))

    def required(self, name: str) -> Cell:
        cell = self.named(name)
        if not cell.text:
            cell.refuse(f'{name} is missing. If the row is a note or a sum, start it with "Note" or "Total".')
        return cell


class Book:
    """The sheets of a workbook. `notes` and `warnings` collect what is set aside while they are read."""

    def __init__(self, sheets: list[Sheet], source: str) -> None:
        self.source, self.sheets = source, Sheets(sheets, source)
        self.notes: list[str] = []
        self.warnings = self.sheets.warnings

    def rows(self, name: str, products: Sequence[str] = (), *, names: Collection[str] = ()) -> Iterator[Row]:
        """The rows below the header, which may stand below a title. Notes and totals are set aside.

        A row that starts with one of the folded `names` is neither, whatever it looks like.
        """
        sheet = self.sheets.found.get(name)
        if sheet is None or not sheet.rows:
            return
        known = {fold(column.name): column for column in columns(name, products)}
        top = header_row(sheet, known)
        header = self._cells(sheet, *top, width=len(top[1]))
        body = [row for row in sheet.rows if row[0] > top[0] and row[1] != top[1]]
        if name == "correlation":  # whatever stands above the names of the rows is no column name
            side = min((indent(values) for _, values in body), default=0)
            header[side : side + 1] = [Cell(None, self.source, "")]
        found = self._positions(name, header, known, [values for _, values in body])
        if name in SITE_SHEETS and not found:
            names = ", ".join(column.name for column in known.values())
            next(cell for cell in header if cell.text).refuse(
                f"the columns of this sheet must be named {names}."
            )
        self._check_above(sheet, top[0], found)
        count, most = 0, _MAX_ROWS.get(name, MAX_STAGES * MAX_ITEMS)
        sums = dict.fromkeys(found, 0.0)
        for number, values in body:
            cells = self._cells(sheet, number, values, width=len(header))
            filled = [cell for cell in cells if cell.text]
            read = {column: cells[k] for column, k in found.items()}
            if not filled or (fold(filled[0].text) not in names and self._set_aside(filled, read, sums)):
                continue
            if not any(cell.text for column, cell in read.items() if column != MEANING):
                continue
            if (count := count + 1) > most:
                filled[0].refuse(f"this sheet may have at most {most:,} rows")
            for column, cell in read.items():
                cell.check_calculated()
                sums[column] += _amount(cell)
            if name != "correlation":
                remarks = [cell.text for k, cell in enumerate(cells) if cell.text and k not in found.values()]
                self.notes += [f"{filled[0].text}: {text}" for text in remarks if text not in FORMER_MEANINGS]
            yield Row(read, Cell(filled[0].value, self.source, f'sheet "{sheet.name}", row {number}'))

    def _positions(
        self, name: str, header: list[Cell], known: dict[str, Column], body: list[tuple[Any, ...]]
    ) -> dict[Column, int]:
        """The position of each column. One without values may keep the name of a former product."""
        found: dict[Column, int] = {}
        for k, cell in enumerate(header):
            column = known.get(fold(cell.text))
            if column in found:
                cell.refuse(f"column {quoted(cell.text)} appears twice")
            texts = [cell_text(row[k]).strip() for row in body if k < len(row) and row[k] is not None]
            in_words = texts and not re.search("[0-9]", "".join(texts))
            if column and not (in_words and column.kind == "number" and self._came_later(column.name)):
                found[column] = k
            elif texts and not re.match(_NOTE_COLUMN, fold(cell.text)):
                absent = known.keys() - {fold(other.text) for other in header}
                self._unknown_column(name, cell, texts, [known[key].name for key in known if key in absent])
        return found

    def _came_later(self, column: str) -> bool:
        """Whether the workbook is older than this column."""
        return self.sheets.predates_sites and column.partition(".")[0] in SITE_COLUMNS

    def _unknown_column(self, sheet: str, cell: Cell, texts: list[str], absent: list[str]) -> None:
        """Refuse what may be a misspelt key, because its default would take its place."""
        cell.check_calculated()
        known = [column.name for column in columns(sheet)]
        names = dict.fromkeys([*known, *absent])
        advice = suggest(cell.text[:300], names)
        if sheet in ("plant", PRICE_LISTS, *SITE_SHEETS):  # their columns are few, and fixed
            spare = {"plant": MEANING.name, OWNED_UNITS: "item"}.get(sheet)
            may_be_key = any(name != spare for name in absent)
        else:
            near = suggest(cell.text[:300], [name for name in names if not self._came_later(name)])
            may_be_key = near.startswith("Did") or any(is_figure(text.rstrip("%")) for text in texts)
        if fold(cell.text) == "prices" and "catalogue" in known:
            cell.refuse(f'prices go in the sheet "{PRICE_LISTS}", under stage, item, size and price.')
        if may_be_key:
            cell.refuse(f'unknown column {quoted(cell.text)}. {advice} A column "note" is not read.')
        self.warnings.append(f"{self.source}, {cell.place}: column {quoted(cell.text)} is taken for notes.")

    def _set_aside(self, filled: list[Cell], read: dict[Column, Cell], sums: dict[Column, float]) -> bool:
        first, texts = filled[0], [cell.text for cell in filled]
        if is_marked_note(first.text) and not any(map(is_figure, texts[1:])):
            self.notes.append(" ".join(texts).removeprefix("# "))
        elif first not in read.values():
            return False
        elif len(filled) == 1 and is_prose(first.text):
            self.notes.append(first.text)
            self.warnings.append(f"{self.source}, {first.place}: is taken for a note, and left out.")
        elif is_total(first.text, adds_up=_adds_up(read, sums)) and all(map(is_figure, texts[1:])):
            self.warnings.append(f"{self.source}, {first.place}: is taken for a row of totals, and left out.")
        else:
            return False
        return True

    def _check_above(self, sheet: Sheet, header: int, found: dict[Column, int]) -> None:
        """Sorting a table with its header can leave rows above it."""
        for number, values in (row for row in sheet.rows[:HEAD_ROWS] if row[0] < header):
            kinds = {(c.kind, isinstance(values[k], str)) for c, k in found.items() if any(values[k : k + 1])}
            if {("text", True), ("number", False)} <= kinds:
                self.sheets.warn(
                    sheet, f"row {number} stands above the names of the columns, and is not read."
                )

    def _cells(self, sheet: Sheet, number: int, values: tuple[Any, ...], *, width: int) -> list[Cell]:
        return [
            Cell(value, self.source, f'sheet "{sheet.name}", cell {cell_name(number, k)}')
            for k, value in enumerate((*values, *[None] * (width - len(values))))
        ]


def _amount(cell: Cell) -> float:
    is_number = isinstance(cell.value, int | float) and abs(cell.value) <= LARGEST_NUMBER
    return float(cell.value) if is_number else 0.0


def _adds_up(row: dict[Column, Cell], sums: dict[Column, float]) -> bool:
    """Whether some cell is the sum of those above it."""
    return any(
        cell.text.upper().startswith("=SUM") or (sums[column] and math.isclose(_amount(cell), sums[column]))
        for column, cell in row.items()
    )
