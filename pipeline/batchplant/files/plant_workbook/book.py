"""Where the tables of a plant's workbook are: their sheets, headers and rows, among the user's own."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from batchplant.errors import InputError, suggest
from batchplant.files.asides import is_marked_note, is_prose, is_total
from batchplant.files.layout import is_value
from batchplant.files.plant_workbook.cells import Cell
from batchplant.files.plant_workbook.columns import (
    FORMER_MEANINGS,
    MEANING,
    PRICE_LISTS,
    SHEETS,
    Column,
    columns,
)
from batchplant.files.text import quoted
from batchplant.files.workbooks import Sheet, cell_name, cell_text
from batchplant.plant.model import MAX_ITEMS, MAX_PRODUCTS, MAX_STAGES
from batchplant.plant.schema import LARGEST_NUMBER, fold

HEAD_ROWS = 30  # the header is among these
LONGEST_HEADER = 30  # characters; a longer text is more likely an explanation

_MAX_ROWS = {"products": MAX_PRODUCTS, "stages": MAX_STAGES, PRICE_LISTS: 100_000}
_NOTE_COLUMN = r"$|#|(notes?|comments?|remarks?|description)\b"
_SIGNS = {
    "plant": {"setting", "value"},
    "products": {"name", "demand"},
    "stages": {"name", "max out of phase"},
    "items": {"stage", "name", "size.min"},
    "tanks": {"after stage"},
    PRICE_LISTS: {"stage", "item", "size", "price"},
}
"""The columns by which a sheet is known under another name."""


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
        self.source = source
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._sheets = {fold(sheet.name): sheet for sheet in sheets if fold(sheet.name) in SHEETS}
        self._others = [sheet for sheet in sheets if fold(sheet.name) not in SHEETS]
        for name in ("plant", "products", "stages", "items"):
            if not self.find(name):
                raise InputError(
                    f'{source}: lacks the sheet "{name}". '
                    "For a workbook to start from, run: batchplant convert PLANT.yaml PLANT.xlsx"
                )
        self.find("tanks")

    def find(self, name: str) -> bool:
        """Whether there is such a sheet. If none has the name, one that has the columns is taken."""
        like = [sheet for sheet in self._others if _has_columns(sheet, _SIGNS[name])]
        if name in self._sheets:
            if like and not self._body(name):
                self._warn(like[0], f'is not read. If it should be, move its rows to "{name}".')
            return True
        if len(like) > 1:
            found = " and ".join(quoted(sheet.name) for sheet in like[:5])
            raise InputError(f'{self.source}: sheets {found} have the same columns. Name one "{name}".')
        if like:
            self._sheets[name] = like[0]
            self._others.remove(like[0])
            self._warn(like[0], f'is read as the sheet "{name}", whose columns it has.')
        elif name != PRICE_LISTS:
            self._check_misspelt(name)
        return bool(like)

    def find_correlation(self, products: Collection[str]) -> None:
        """Another table of products by products, such as changeovers, is not taken on its shape alone."""
        if "correlation" in self._sheets:
            return
        names = set(map(fold, products))
        for sheet in self._others:
            across = any(len(names & _folded(row)) > 1 for _, row in sheet.rows[:HEAD_ROWS])
            down = [row for _, row in sheet.rows if fold(cell_text(row[_indent(row)])) in names]
            figures = [value for row in down for value in row if isinstance(value, int | float)]
            if across and re.search("[ck]orr", fold(sheet.name)):
                self._sheets["correlation"] = sheet
                return self._warn(sheet, 'is read as the sheet "correlation".')
            if across and figures and max(map(abs, figures)) <= 1:
                self._warn(sheet, 'is not read. If it holds correlations of demand, name it "correlation".')
        self._check_misspelt("correlation")

    def has_price_lists(self) -> bool:
        """A sheet of that name with other columns is the user's own."""
        return PRICE_LISTS in self._sheets and any(
            len(_SIGNS[PRICE_LISTS] & _folded(row)) > 2
            for _, row in self._sheets[PRICE_LISTS].rows[:HEAD_ROWS]
        )

    def products_in_headers(self) -> set[str]:
        """The products that have columns of their own, such as `time.A`, folded."""
        found = set()
        for name in ("stages", "items", "tanks"):
            prefixes = [fold(column.name)[:-1] for column in columns(name, ["x"]) if column.product]
            for _, row in self._sheets[name].rows[:HEAD_ROWS] if name in self._sheets else ():
                found |= {text[len(p) :] for text in _folded(row) for p in prefixes if text.startswith(p)}
        return found

    def stages_with_items(self) -> set[str]:
        """What starts a row of the sheet `items` that has a name beside it, folded."""
        rows = ([cell_text(value) for value in row if value is not None] for row in self._body("items"))
        return {fold(row[0]) for row in rows if len(row) > 1 and not all(map(_is_figure, row[1:]))}

    def rows(self, name: str, products: Sequence[str] = (), *, names: Collection[str] = ()) -> Iterator[Row]:
        """The rows below the header, which may stand below a title. Notes and totals are set aside.

        A row that starts with one of the folded `names` is neither, whatever it looks like.
        """
        sheet = self._sheets.get(name)
        if sheet is None or not sheet.rows:
            return
        known = {fold(column.name): column for column in columns(name, products)}
        top = _header_row(sheet, known)
        header = self._cells(sheet, *top, width=len(top[1]))
        body = [row for row in sheet.rows if row[0] > top[0] and row[1] != top[1]]
        if name == "correlation":  # whatever stands above the names of the rows is no column name
            side = min((_indent(values) for _, values in body), default=0)
            header[side : side + 1] = [Cell(None, self.source, "")]
        found = self._positions(name, header, known, [values for _, values in body])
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
            if column:
                found[column] = k
            elif not re.match(_NOTE_COLUMN, fold(cell.text)):
                texts = [cell_text(row[k]).strip() for row in body if k < len(row) and row[k] is not None]
                absent = known.keys() - {fold(other.text) for other in header}
                if texts:
                    self._unknown_column(
                        name, cell, texts, [known[key].name for key in known if key in absent]
                    )
        return found

    def _unknown_column(self, sheet: str, cell: Cell, texts: list[str], absent: list[str]) -> None:
        """Refuse what may be a misspelt key, because its default would take its place."""
        cell.check_calculated()
        known = [column.name for column in columns(sheet)]
        advice = suggest(cell.text[:300], dict.fromkeys([*known, *absent]))
        if sheet in ("plant", PRICE_LISTS):  # they have no optional keys
            may_be_key = any(name != MEANING.name for name in absent)
        else:
            may_be_key = advice.startswith("Did") or any(_is_figure(text.rstrip("%")) for text in texts)
        if fold(cell.text) == "prices" and "catalogue" in known:
            cell.refuse(f'prices go in the sheet "{PRICE_LISTS}", under stage, item, size and price.')
        if may_be_key:
            cell.refuse(f'unknown column {quoted(cell.text)}. {advice} A column "note" is not read.')
        self.warnings.append(f"{self.source}, {cell.place}: column {quoted(cell.text)} is taken for notes.")

    def _set_aside(self, filled: list[Cell], read: dict[Column, Cell], sums: dict[Column, float]) -> bool:
        first, texts = filled[0], [cell.text for cell in filled]
        if is_marked_note(first.text) and not any(map(_is_figure, texts[1:])):
            self.notes.append(" ".join(texts).removeprefix("# "))
        elif first not in read.values():
            return False
        elif len(filled) == 1 and is_prose(first.text):
            self.notes.append(first.text)
            self.warnings.append(f"{self.source}, {first.place}: is taken for a note, and left out.")
        elif is_total(first.text, adds_up=_adds_up(read, sums)) and all(map(_is_figure, texts[1:])):
            self.warnings.append(f"{self.source}, {first.place}: is taken for a row of totals, and left out.")
        else:
            return False
        return True

    def _check_above(self, sheet: Sheet, header: int, found: dict[Column, int]) -> None:
        """Sorting a table with its header can leave rows above it."""
        for number, values in (row for row in sheet.rows[:HEAD_ROWS] if row[0] < header):
            kinds = {(c.kind, isinstance(values[k], str)) for c, k in found.items() if any(values[k : k + 1])}
            if {("text", True), ("number", False)} <= kinds:
                self._warn(sheet, f"row {number} stands above the names of the columns, and is not read.")

    def _body(self, name: str) -> list[tuple[Any, ...]]:
        sheet = self._sheets[name]
        top = _header_row(sheet, {fold(column.name) for column in columns(name)})[0] if sheet.rows else 0
        return [values for number, values in sheet.rows if number > top]

    def _check_misspelt(self, name: str) -> None:
        others = {fold(sheet.name): sheet.name for sheet in self._others}
        if near := get_close_matches(name, others, 1, 0.7):
            raise InputError(
                f'{self.source}: has a sheet "{others[near[0]]}". Did you mean "{name}"? If not, rename it.'
            )

    def _warn(self, sheet: Sheet, message: str) -> None:
        self.warnings.append(f'{self.source}, sheet "{sheet.name}": {message}')

    def _cells(self, sheet: Sheet, number: int, values: tuple[Any, ...], *, width: int) -> list[Cell]:
        return [
            Cell(value, self.source, f'sheet "{sheet.name}", cell {cell_name(number, k)}')
            for k, value in enumerate((*values, *[None] * (width - len(values))))
        ]


def _header_row(sheet: Sheet, known: Collection[str]) -> tuple[int, tuple[Any, ...]]:
    """The row with the most known names. As one alone may be a label, failing two, the most text."""

    def promise(row: tuple[int, tuple[Any, ...]]) -> tuple[int, int, int]:
        matches = sum(fold(cell_text(value)) in known for value in row[1])
        names = sum(isinstance(value, str) and 0 < len(value) <= LONGEST_HEADER for value in row[1])
        return matches if matches > 1 else 0, names if matches <= 1 else 0, matches

    return max(sheet.rows[:HEAD_ROWS], key=promise)


def _has_columns(sheet: Sheet, names: set[str]) -> bool:
    return any(names <= _folded(row) for _, row in sheet.rows[:HEAD_ROWS])


def _folded(values: tuple[Any, ...]) -> set[str]:
    return {fold(cell_text(value)) for value in values}


def _amount(cell: Cell) -> float:
    is_number = isinstance(cell.value, int | float) and abs(cell.value) <= LARGEST_NUMBER
    return float(cell.value) if is_number else 0.0


def _adds_up(row: dict[Column, Cell], sums: dict[Column, float]) -> bool:
    """Whether some cell is the sum of those above it."""
    return any(
        cell.text.upper().startswith("=SUM") or (sums[column] and math.isclose(_amount(cell), sums[column]))
        for column, cell in row.items()
    )


def _is_figure(text: str) -> bool:
    return is_value(text) or text.startswith("=")


def _indent(values: tuple[Any, ...]) -> int:
    return next(k for k, value in enumerate(values) if cell_text(value).strip())
