"""Which sheets of a workbook are the plant's, among the user's own."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from batchplant.errors import InputError
from batchplant.files.layout import is_value
from batchplant.files.plant_workbook.columns import (
    CHANGEOVERS,
    OWNED_UNITS,
    PRICE_LISTS,
    RESOURCES,
    SITE_SETTINGS,
    SITE_SHEETS,
    columns,
)
from batchplant.files.text import quoted
from batchplant.files.workbooks import Sheet, cell_text
from batchplant.plant.schema import fold

HEAD_ROWS = 30  # the header is among these
LONGEST_HEADER = 30  # characters; a longer text is more likely an explanation
MISSPELT = 0.75  # the least similarity of a misspelt name to the right one

_KNOWN_BY_NAME = ("plant", "products", "stages", "items", "tanks", PRICE_LISTS, "correlation")
_SIGNS = {
    "plant": {"setting", "value"},
    "products": {"name", "demand"},
    "stages": {"name", "max out of phase"},
    "items": {"stage", "name", "size.min"},
    "tanks": {"after stage"},
    PRICE_LISTS: {"stage", "item", "size", "price"},
    OWNED_UNITS: {"stage", "tag", "size"},
    RESOURCES: {"resource", "count"},
    CHANGEOVERS: {"from", "to", "time"},
}
"""The columns by which a sheet is known under another name."""


class Sheets:
    """The plant's sheets, by their proper names. `warnings` collects what is set aside."""

    def __init__(self, sheets: list[Sheet], source: str) -> None:
        self.source = source
        self.warnings: list[str] = []
        self.found = {fold(sheet.name): sheet for sheet in sheets if fold(sheet.name) in _KNOWN_BY_NAME}
        self._others = [sheet for sheet in sheets if fold(sheet.name) not in _KNOWN_BY_NAME]
        for name in ("plant", "products", "stages", "items"):
            if not self.find(name):
                raise InputError(
                    f'{source}: lacks the sheet "{name}". '
                    "For a workbook to start from, run: batchplant convert PLANT.yaml PLANT.xlsx"
                )
        self.find("tanks")
        settings = {text for _, row in self.found["plant"].rows for text in _folded(row)}
        self.predates_sites = settings.isdisjoint(map(fold, SITE_SETTINGS))
        for name in SITE_SHEETS:
            self._find_site_sheet(name)

    def find(self, name: str) -> bool:
        """Whether there is such a sheet. If none has the name, one that has the columns is taken."""
        like = [sheet for sheet in self._others if _has_columns(sheet, _SIGNS[name])]
        if name in self.found:
            if like and not self._body(name):
                self.warn(like[0], f'is not read. If it should be, move its rows to "{name}".')
            return True
        if len(like) > 1:
            found = " and ".join(quoted(sheet.name) for sheet in like[:5])
            raise InputError(f'{self.source}: sheets {found} have the same columns. Name one "{name}".')
        if like:
            self.found[name] = like[0]
            self._others.remove(like[0])
            self.warn(like[0], f'is read as the sheet "{name}", whose columns it has.')
        elif name != PRICE_LISTS:
            self._check_misspelt(name)
        return bool(like)

    def _find_site_sheet(self, name: str) -> None:
        """In a workbook that predates sites, a sheet must have both the name and the columns."""
        signs = _SIGNS[name]
        named = [sheet for sheet in self._others if fold(sheet.name) == name]
        like = [sheet for sheet in self._others if _has_columns(sheet, signs)]
        if self.predates_sites:
            if ours := [sheet for sheet in named if sheet in like]:
                self.found[name] = ours[0]
                self._others.remove(ours[0])
        elif named:
            self.found[name] = named[0]
            self._others.remove(named[0])
        elif like:
            self.find(name)
        needs = ", ".join(column.name for column in columns(name))
        for sheet in self._others:
            if sheet.rows and (_is_near(name, [fold(sheet.name)]) or _nearly_has_columns(sheet, signs)):
                self.warn(
                    sheet, f'is not read. If it should be, put its rows in a sheet "{name}", under {needs}.'
                )

    def find_correlation(self, products: Collection[str]) -> None:
        """Another table of products by products, such as changeovers, is not taken on its shape alone."""
        if "correlation" in self.found:
            return
        names = set(map(fold, products))
        for sheet in self._others:
            across = any(len(names & _folded(row)) > 1 for _, row in sheet.rows[:HEAD_ROWS])
            down = [row for _, row in sheet.rows if fold(cell_text(row[indent(row)])) in names]
            figures = [value for row in down for value in row if isinstance(value, int | float)]
            if across and re.search("[ck]orr", fold(sheet.name)):
                self.found["correlation"] = sheet
                return self.warn(sheet, 'is read as the sheet "correlation".')
            if across and figures and max(map(abs, figures)) <= 1:
                self.warn(sheet, 'is not read. If it holds correlations of demand, name it "correlation".')
        self._check_misspelt("correlation")

    def has_price_lists(self) -> bool:
        """A sheet of that name with other columns is the user's own."""
        return PRICE_LISTS in self.found and any(
            len(_SIGNS[PRICE_LISTS] & _folded(row)) > 2 for _, row in self.found[PRICE_LISTS].rows[:HEAD_ROWS]
        )

    def products_in_headers(self) -> set[str]:
        """The products that have columns of their own, such as `time.A`, folded."""
        found = set()
        for name in ("stages", "items", "tanks"):
            prefixes = [fold(column.name)[:-1] for column in columns(name, ["x"]) if column.product]
            for _, row in self.found[name].rows[:HEAD_ROWS] if name in self.found else ():
                found |= {text[len(p) :] for text in _folded(row) for p in prefixes if text.startswith(p)}
        return found

    def stages_with_items(self) -> set[str]:
        """What starts a row of the sheet `items` that has a name beside it, folded."""
        rows = ([cell_text(value) for value in row if value is not None] for row in self._body("items"))
        return {fold(row[0]) for row in rows if len(row) > 1 and not all(map(is_figure, row[1:]))}

    def _body(self, name: str) -> list[tuple[Any, ...]]:
        sheet = self.found[name]
        top = header_row(sheet, {fold(column.name) for column in columns(name)})[0] if sheet.rows else 0
        return [values for number, values in sheet.rows if number > top]

    def _check_misspelt(self, name: str) -> None:
        others = {fold(sheet.name): sheet.name for sheet in self._others}
        if near := get_close_matches(name, others, 1, 0.7):
            raise InputError(
                f'{self.source}: has a sheet "{others[near[0]]}". Did you mean "{name}"? If not, rename it.'
            )

    def warn(self, sheet: Sheet, message: str) -> None:
        self.warnings.append(f'{self.source}, sheet "{sheet.name}": {message}')


def header_row(sheet: Sheet, known: Collection[str]) -> tuple[int, tuple[Any, ...]]:
    """The row with the most known names. As one alone may be a label, failing two, the most text."""

    def promise(row: tuple[int, tuple[Any, ...]]) -> tuple[int, int, int]:
        matches = sum(fold(cell_text(value)) in known for value in row[1])
        names = sum(isinstance(value, str) and 0 < len(value) <= LONGEST_HEADER for value in row[1])
        return matches if matches > 1 else 0, names if matches <= 1 else 0, matches

    return max(sheet.rows[:HEAD_ROWS], key=promise)


def _has_columns(sheet: Sheet, names: set[str]) -> bool:
    return any(names <= _folded(row) for _, row in sheet.rows[:HEAD_ROWS])


def _nearly_has_columns(sheet: Sheet, names: set[str]) -> bool:
    """Whether a row has them all, but for one that may be misspelt."""
    rows = (_folded(row) for _, row in sheet.rows[:HEAD_ROWS])
    return any(len(names - row) <= 1 and all(_is_near(name, row) for name in names) for row in rows)


def _is_near(name: str, others: Collection[str]) -> bool:
    return bool(get_close_matches(name, others, 1, MISSPELT))


def _folded(values: tuple[Any, ...]) -> set[str]:
    return {fold(cell_text(value)) for value in values}


def is_figure(text: str) -> bool:
    return is_value(text) or text.startswith("=")


def indent(values: tuple[Any, ...]) -> int:
    return next(k for k, value in enumerate(values) if cell_text(value).strip())
