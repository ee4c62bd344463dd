"""What a column of a sales table holds, judged from a sample of its cells."""

import re
from functools import lru_cache

import numpy as np
import pyarrow as pa

from batchplant.files.dates import ORDERS, parse_date
from batchplant.files.layout import is_value
from batchplant.files.numbers import BLANK_WORDS
from batchplant.files.table import MAX_DATES, Table

_SAMPLE = 300


def sample(table: Table, name: str) -> list[str]:
    """Evenly spaced cells, less the blank ones."""
    cells = table.column(name).cells
    texts = cells.take(np.arange(0, len(cells), max(len(cells) // _SAMPLE, 1))).cast(pa.string()).to_pylist()
    return [text.strip() for text in texts if (text or "").strip().casefold() not in BLANK_WORDS]


@lru_cache(maxsize=MAX_DATES)
def is_date(text: str) -> bool:
    return any(parse_date(text, order) for order in ORDERS)


def is_figure(text: str) -> bool:
    return is_value(text.strip("()=\"'-"))


def holds_dates(table: Table, name: str, *, named: bool) -> bool:
    """Plain numbers, such as years or Excel's day counts, count only in a column that is `named` for it."""
    cells = sample(table, name)
    dates = [cell for cell in cells if is_date(cell) and (named or not re.fullmatch(r"\d*[.,]?\d*", cell))]
    return len(dates) > len(cells) / 2


def holds_numbers(table: Table, name: str) -> bool:
    cells = sample(table, name)
    return sum(map(is_figure, cells)) > 0.6 * len(cells) and not holds_dates(table, name, named=False)
