"""Where the table is among the first rows of a file, and what it is made of."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low
from typing import Any

from batchplant.errors import InputError
from batchplant.files.dates import parse_date
from batchplant.files.numbers import BLANK_WORDS, CURRENCY, readings
from batchplant.plant.arrays import Array
from batchplant.plant.schema import fold
from batchplant.settings.tables import how_to_set

MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000
HEAD_ROWS = 100

Row = tuple[int, Sequence[str]]
"""A line or row number, and the cells there."""


@dataclass(frozen=True)
class Column:
    """The cells under one name, as they are in the file."""

    name: str
    position: int  # from 0, in the file
    cells: Any  # Arrow array, (row,): text, or typed values from Parquet and workbooks
    stored_number: Array | None = None  # (row,) bool: text that stands for a workbook's own number


def check_size(source: str, rows: int, columns: int) -> None:
    limits = (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    )
    for count, limit, what in limits:
        if count > limit:
            raise InputError(f"{source}: a table may have at most {limit:,} {what}. Split the file.")


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number or a date, not like a name."""
    cell = cell.strip().strip(CURRENCY)
    return bool(
        re.search("[0-9]", cell) and (readings(cell) or parse_date(cell, "dmy") or parse_date(cell, "mdy"))
    )


def matches(row: Row, expect: Collection[str]) -> int:
    """How many of the names that we expect are in a row."""
    return len({fold(cell) for cell in row[1]} & {fold(name) for name in expect}) if expect else 0


def find_header(source: str, head: Sequence[Row], expect: Collection[str], header_row: int | None) -> Row:
    """The row of column names, below any title. `head` holds the first rows that are not blank."""
    if not head:
        raise InputError(f"{source}: is empty")
    if header_row is not None:
        if chosen := [row for row in head if row[0] == header_row]:
            return chosen[0]
        raise InputError(f"{source}: row {header_row} is blank. Correct {how_to_set('header_row', 'N')}.")
    filled = [[cell.strip() for cell in cells if cell.strip()] for _, cells in head]
    wanted = {fold(name) for name in expect}
    counts = [_names_among(cells, wanted) for cells in filled[:30]]
    if max(counts) >= max(min(2, len(wanted)), 1):
        return head[counts.index(max(counts))]
    usual = median_low([len(cells) for cells in filled[len(filled) // 2 :]])
    first = next(k for k, cells in enumerate(filled) if len(cells) >= max(min(2, usual), usual / 2))
    # Lines such as "Exported, 1 May" can be as wide as the table. Its header is the last row of names.
    header = first
    for k in range(first + 1, min(first + 12, len(filled) - 1)):
        names = filled[k]
        could_be = len(names) >= max(len(filled[header]), usual) and _are_names(names)
        if could_be and any(map(is_value, filled[k + 1][:50])) and _only_preamble(filled[first:k]):
            header = k
    return head[header]


def _names_among(cells: list[str], wanted: set[str]) -> int:
    """One or two beside a date or a figure do not count: that is a record, such as "2024-01, red, 5"."""
    count = len(wanted.intersection(map(fold, cells)))
    return 0 if count <= 2 and any(is_value(c) for c in cells[:50] if fold(c) not in wanted) else count


def _are_names(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and not any(
        is_value(cell) or cell.casefold() in (*BLANK_WORDS, "nan") for cell in cells
    )


def _only_preamble(rows: list[list[str]]) -> bool:
    """No row of names has been followed by values yet, so no table has begun."""
    return not any(
        len(above) >= len(row) > 1 and _are_names(above) and any(map(is_value, row)) and above[0][-1] != ":"
        for above, row in pairwise(rows)
    )
