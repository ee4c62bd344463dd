"""A table's cells, and their meaning as numbers, dates, text or truth values."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchplant.errors import InputError, suggest
from batchplant.files.dates import TIME_OF_DAY, likely_readings
from batchplant.files.layout import Column
from batchplant.files.numbers import BLANK_WORDS, CURRENCY, PATTERNS, TWO_WAYS, separators
from batchplant.files.text import quoted
from batchplant.files.workbooks import RECALCULATE, cell_name
from batchplant.plant.arrays import Array
from batchplant.plant.schema import LARGEST_NUMBER, fold
from batchplant.progress import log
from batchplant.settings.tables import TableSettings, how_to_set

MAX_DATES = 100_000
_SPACES = " \t\n\r\u00a0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff"
_YES = "true yes y 1 1.0 1,0 wahr vrai verdadero verdadeiro vero waar ja oui"
_NO = "false no n 0 0.0 0,0 falsch faux falso onwaar nein non"
_TRUTH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_MONTH_WITH_POINT = r"^(?:[0-9]{1,2}\.(?:19|20)[0-9]{2}|(?:19|20)[0-9]{2}\.[0-9]{1,2}|)$"


@dataclass(frozen=True, eq=False)
class Table:
    """Rows under a header. Columns are found by name, whatever its case and stray spaces."""

    source: str
    columns: list[Column]
    lines: Array  # (row,), each row's line or row number in the file
    settings: TableSettings
    unit: Literal["line", "cell", "row"]  # what a place is called
    header: int = 0
    delimiter: str | None = None
    percentages: Mapping[int, Sequence[int]] = field(default_factory=dict)  # the lines shown so, by position
    _numbers: dict[int, Array] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return fold(name) in self._by_name

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def _by_name(self) -> dict[str, list[Column]]:
        found: dict[str, list[Column]] = {}
        for column in self.columns:
            found.setdefault(fold(column.name), []).append(column)
        return found

    def column(self, name: str) -> Column:
        found = self._by_name.get(fold(name), [])
        if not found:
            raise self.error(f"has no column {quoted(name)}. {suggest(name, self.names)}")
        if len(found) > 1:
            raise self.error(f"column {quoted(name)} appears twice. Rename or remove one.")
        return found[0]

    def place(self, row: int | None = None, name: str | None = None) -> str:
        """The file and the line or cell of a row, counted from 0. No row means the header."""
        number = self.header if row is None else int(self.lines[row])
        if self.unit == "cell" and name is not None:
            where = [f"cell {cell_name(number, self.column(name).position)}"]
        else:
            where = [f"{'line' if self.unit == 'line' else 'row'} {number}"] if number else []
        named = [] if name is None else [f"column {quoted(self.column(name).name)}"]
        return ", ".join([self.source, *where, *named])

    def error(self, message: str, row: int | None = None, name: str | None = None) -> InputError:
        return InputError(f"{self.place(row, name)}: {message}")

    def refuse(self, wrong: Array, name: str, rule: str) -> None:
        """Raise "<rule>, got <cell>" at the first row where `wrong`, (row,), is true."""
        if wrong.any():
            row = int(np.argmax(wrong))
            cell = _text(self.column(name).cells[row : row + 1])[0].as_py()
            advice = ""
            if self.unit == "cell" and cell.startswith("="):
                advice = f". {RECALCULATE}"
            raise self.error(f"{rule}, got {quoted(cell) if cell else 'a blank cell'}{advice}", row, name)

    def take(self, keep: Array) -> Table:
        """The rows where `keep`, (row,), is true."""
        if keep.all():
            return self
        columns = [
            replace(
                column,
                cells=column.cells.filter(keep),
                stored_number=None if column.stored_number is None else column.stored_number[keep],
            )
            for column in self.columns
        ]
        return replace(self, columns=columns, lines=self.lines[keep])

    def tidied(self) -> Table:
        """Without blank rows and columns, comments and repeats of the header. Every column has a name."""
        columns = []
        for column in self.columns:
            name = _unguarded(unicodedata.normalize("NFC", column.name).strip(_SPACES))
            if name or not _blank(column.cells).all():
                columns.append(replace(column, name=name or f"column {column.position + 1}"))
        if not columns:
            raise InputError(f"{self.source}: is empty")
        first = _text(columns[0].cells)
        blank = np.flatnonzero(_is(pc.equal(first, "")) | _is(pc.starts_with(first, "# ")))
        repeated = np.flatnonzero(_is(pc.equal(first, columns[0].name)))
        for column in columns[1:]:
            blank = blank[_blank(column.cells.take(blank))]
            repeated = repeated[_is(pc.equal(_text(column.cells.take(repeated)), column.name))]
        keep = np.ones(len(self), dtype=bool)
        keep[blank] = keep[repeated] = False
        return replace(self, columns=columns).take(keep)

    def blank(self, name: str) -> Array:
        """Which cells hold nothing, or a word for nothing such as n/a, (row,)."""
        return _blank(self.column(name).cells, BLANK_WORDS)

    def labels(self, name: str) -> tuple[list[str], Array]:
        """The distinct texts of a column in order of appearance, and each row's position among them."""
        texts, index = _distinct(_text(self.column(name).cells))
        return [_unguarded(unicodedata.normalize("NFC", text)) for text in texts], index

    def text(self, name: str) -> list[str]:
        texts, index = self.labels(name)
        return [texts[k] for k in index.tolist()]

    def booleans(self, name: str, *, blank: bool | None = None) -> Array:
        """Truth values, (row,). A blank cell is an error unless `blank` gives its value."""
        texts, index = self.labels(name)
        truth = _TRUTH if blank is None else _TRUTH | dict.fromkeys(BLANK_WORDS, blank)
        known = np.array([text.casefold() in truth for text in texts], dtype=bool)
        self.refuse(~known[index], name, "must be true or false")
        return np.array([truth[text.casefold()] for text in texts], dtype=bool)[index]

    def dates(self, name: str) -> Array:
        """Days, (row,) datetime64[D]. The time of day is dropped."""
        cells = pc.replace_substring_regex(_text(self.column(name).cells), TIME_OF_DAY, "")
        texts, index = _distinct(cells)
        if len(texts) > MAX_DATES:
            raise self.error(f"must hold dates, got over {MAX_DATES:,} different values", None, name)
        dates, *others = likely_readings(texts, self.settings.date_order)
        order = f" in the order {self.settings.date_order}" if self.settings.date_order else ""
        wrong = np.array([day is None for day in dates], dtype=bool)
        self.refuse(wrong[index], name, f"must be a date{order or ' such as 2024-01-31'}")
        if others:
            k = next(k for k, day in enumerate(dates) if day != others[0][k])
            message = (
                f"{quoted(texts[k])} may be {dates[k]} or {others[0][k]}. "
                f"Give {how_to_set('date_order', 'dmy or mdy')}."
            )
            raise self.error(message, int(np.argmax(index == k)), name)
        return np.array(dates, dtype="datetime64[D]")[index]

    def numbers(self, name: str, *, blank: float | None = None, also_blank: tuple[str, ...] = ()) -> Array:
        """Finite numbers, (row,). A blank cell is an error unless `blank` gives its value.

        `also_blank` holds further lower-case words that count as blank.
        """
        column = self.column(name)
        if pa.types.is_integer(column.cells.type) or pa.types.is_floating(column.cells.type):
            values = np.array(column.cells.to_numpy(zero_copy_only=False), dtype=float)
        else:
            values = self._parse(column, (*BLANK_WORDS, *also_blank))
        self.refuse(np.abs(values) > LARGEST_NUMBER, name, f"must be a number up to {LARGEST_NUMBER:g}")
        if blank is None:
            self.refuse(np.isnan(values), name, "must be a number")
        self._numbers[column.position] = values
        return np.where(np.isnan(values), np.nan if blank is None else blank, values)

    def amounts(self, name: str, *, blank: float | None = None, also_blank: tuple[str, ...] = ()) -> Array:
        """As `numbers`, for a column in which a cell that shows 15% cannot mean 0.15."""
        shown_so = np.isin(self.lines, self.percentages.get(self.column(name).position, ()))
        self.refuse(shown_so, name, "must be an amount, in a cell that is not formatted as a percentage")
        return self.numbers(name, blank=blank, also_blank=also_blank)

    def with_columns(self, added: Mapping[str, Any]) -> dict[str, Any]:
        """The user's columns followed by `added`, for the writers.

        Columns that were read as numbers are given as numbers, and the others as they were written. A
        column whose name is taken is kept as `<name>_given`.
        """
        taken = {fold(name) for name in added}
        columns = {}
        for column in self.columns:
            name, cells = column.name, self._numbers.get(column.position, column.cells)
            while fold(name) in taken:
                name += "_given"
            taken.add(fold(name))
            stored = column.stored_number
            if cells is column.cells and stored is not None and (stored | _blank(cells)).all():
                cells = pc.if_else(stored, cells, None).cast(pa.float64())
            columns[name] = cells
        return columns | dict(added)

    def _parse(self, column: Column, blank_words: tuple[str, ...]) -> Array:
        if (values := self._parse_plain(column)) is not None:
            return values
        cells = _bare(column.cells)
        stored = np.zeros(len(self), bool) if column.stored_number is None else column.stored_number
        empty = _blank(column.cells, blank_words)
        fits = {mark: _fits(cells, pattern) | stored | empty for mark, pattern in PATTERNS.items()}
        self.refuse(~fits["."] & ~fits[","], column.name, "must be a number")
        decimal = self.settings.decimal or self._decimal(column, cells, fits, stored)
        rule = f"must be a number with a decimal {'point' if decimal == '.' else 'comma'}"
        self.refuse(
            ~fits[decimal], column.name, rule + ("" if self.settings.decimal else ", like the others")
        )
        plain = pc.replace_substring(pc.replace_substring_regex(cells, separators(decimal), ""), ",", ".")
        plain = pc.if_else(empty, None, pc.if_else(stored, cells, plain))
        return plain.cast(pa.float64()).to_numpy(zero_copy_only=False)

    def _parse_plain(self, column: Column) -> Array | None:
        """The quick way, for a column in which every cell is empty or a number as programs write it."""
        if self.settings.decimal == "," or not pa.types.is_string(column.cells.type):
            return None
        try:
            numbers = pc.if_else(pc.equal(column.cells, ""), None, column.cells).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        if pc.any(pc.is_nan(numbers)).as_py():
            return None
        if self.delimiter != "," and not self.settings.decimal:
            dotted = column.cells.filter(pc.match_substring(column.cells, "."))
            if len(dotted) and _fits(dotted[:1000], TWO_WAYS).all():
                return None
        return numbers.to_numpy(zero_copy_only=False)

    def _decimal(self, column: Column, cells: Any, fits: dict[str, Array], stored: Array) -> str:
        """The decimal mark that this column shows or, failing that, the rest of the table."""
        if fits["."].sum() != fits[","].sum() or not fits["."].all():
            return "." if fits["."].sum() >= fits[","].sum() else ","
        unclear = _fits(cells, TWO_WAYS) & ~stored
        if not unclear.any():
            return "."
        if len(self._decimals_shown) == 1:
            return self._decimals_shown[0]
        row = int(np.argmax(unclear))
        cell = cells[row].as_py()
        doubt = f'"{cell}" may be {re.sub("[.,]", "", cell)} or {cell.replace(",", ".")}'
        if self.unit == "row" or (self.delimiter == "," and not self._decimals_shown):
            if "," in cell:
                message = "%s: %s, and is read as the first. For the second, give %s."
                log.warning(message, self.place(row, column.name), doubt, how_to_set("decimal", "comma"))
            return "."
        raise self.error(f"{doubt}. Give {how_to_set('decimal', 'point or comma')}.", row, column.name)

    @cached_property
    def _decimals_shown(self) -> list[str]:
        """The decimal marks of the columns that hold numbers under one mark only."""
        shown = set()
        for column in self.columns:
            if not pa.types.is_string(column.cells.type):
                continue
            written = (
                column.cells if column.stored_number is None else column.cells.filter(~column.stored_number)
            )
            cells = _bare(written.filter(~_blank(written, BLANK_WORDS)))
            marks = [mark for mark, pattern in PATTERNS.items() if _fits(cells, pattern).all()]
            if len(marks) == 1 and not _fits(cells, _MONTH_WITH_POINT).all():
                shown.add(marks[0])
        return sorted(shown)


def _is(truth: Any) -> Array:
    return truth.to_numpy(zero_copy_only=False)


def _fits(cells: Any, pattern: str) -> Array:
    return _is(pc.match_substring_regex(cells, pattern))


def _text(cells: Any) -> Any:
    return pc.utf8_trim(cells.cast(pa.string()).fill_null(""), _SPACES)


def _blank(cells: Any, words: tuple[str, ...] = ("",)) -> Array:
    if not pa.types.is_string(cells.type):
        return _is(cells.is_null(nan_is_null=True))
    return _is(pc.is_in(pc.ascii_lower(_text(cells)), pa.array(words)))


def _distinct(cells: Any) -> tuple[list[str], Array]:
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def _bare(cells: Any) -> Any:
    """Without currency signs and spreadsheets' text marks, and with accountants' minus signs made plain."""
    cells = pc.utf8_trim(_text(cells), f"{_SPACES}{CURRENCY}'")
    if _fits(cells, "^[-−(=]|-$").any():
        cells = pc.replace_substring_regex(cells, r'^="(.*)"$', r"\1")
        negative = rf"^(?:[-−][{CURRENCY}]?(.+)|\([{CURRENCY}]?(.+)\)|(.+)-)$"
        cells = pc.replace_substring_regex(cells, negative, r"-\1\2\3")
    return cells


def _unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking the text for a formula."""
    return text[1:] if re.match("'[=+@-]", text) else text
