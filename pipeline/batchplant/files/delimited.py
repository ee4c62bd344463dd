"""CSV, TSV and their kin, split into columns of text."""

import csv
import re
from collections.abc import Collection, Iterator
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from batchplant.errors import InputError
from batchplant.files.layout import HEAD_ROWS, Column, Row, check_size, find_header, is_value
from batchplant.files.numbers import readings
from batchplant.files.text import quoted
from batchplant.plant.arrays import Array
from batchplant.settings.tables import TableSettings, how_to_set

_DELIMITERS = "\t;,|"
_END = "\0"  # decoded text holds none, so a row that swallows it has a quote that never closes


def split_text(
    text: str, source: str, settings: TableSettings, expect: Collection[str]
) -> tuple[list[Column], Array, int, str]:
    """The columns, the line of each row, the line of the header, and the delimiter."""
    check_size(source, text.count("\n") - HEAD_ROWS, 1)
    delimiter = settings.delimiter
    if declared := re.match(r'"?sep=([^\w"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    delimiter = delimiter or _find_delimiter(text)
    head = list(islice(_rows(text, source, delimiter), HEAD_ROWS + (settings.header_row or 0)))
    line, names = find_header(source, head, expect, settings.header_row)
    first = line + 1 + sum(name.count("\n") for name in names)
    body = "".join(text.split("\n", first - 1)[first - 1 :]).rstrip("\n")
    count = body.count("\n") + 1
    check_size(source, count, len(names))
    if cells := _split_regular(body, delimiter, len(names), count):
        lines = np.arange(first, first + count)
    else:
        cells, lines = _split_any(_rows(body, source, delimiter, first), source, delimiter, len(names))
    return [Column(name, k, cells[k]) for k, name in enumerate(names)], lines, line, delimiter


def _rows(text: str, source: str, delimiter: str, first: int = 1) -> Iterator[Row]:
    """The rows that are neither blank nor comments."""

    def lines() -> Iterator[str]:
        yield from (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
        yield _END

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line, unclosed = first, "a quotation mark opens here and never closes"
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise InputError(f"{source}, line {line}: {unclosed}")
            if any(map(str.strip, cells)):
                yield line, cells
            line = first + reader.line_num
    except csv.Error:
        raise InputError(f"{source}, line {line}: a cell is far too long, or {unclosed}") from None


def _find_delimiter(text: str) -> str:
    """The delimiter that leaves the most text in whole numbers and dates: 1,5;2,5 is two cells, not three."""
    lines = [line[:2000] for line in text[:500_000].split("\n") if line.strip()][:40]
    scores = {}
    for delimiter in _DELIMITERS:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
        split = [row for row in rows if len(row) > 1]
        if len(split) < min(2, len(rows)) or all(readings(delimiter.join(row)) for row in split):
            continue
        in_values = sum(len(cell) for row in split for cell in row if is_value(cell))
        scores[delimiter] = (in_values, len(split))
    return max(scores, key=scores.__getitem__, default=";")


def _split_regular(body: str, delimiter: str, width: int, count: int) -> list[Any] | None:
    """Arrow's quick reader, for a body with one full row on each line. None for any other."""
    if delimiter == " " or ('"' in body and (' "' in body or body.count('"') % 2)):
        return None
    names = [str(k) for k in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns] if len(table) == count else None


def _split_any(rows: Iterator[Row], source: str, delimiter: str, width: int) -> tuple[list[Any], Array]:
    chunks: list[list[Any]] = [[] for _ in range(width)]
    lines: list[int] = []
    while batch := list(islice(rows, 5_000)):
        for k, (line, cells) in enumerate(batch):
            if len(cells) != width and cells[0].startswith("#"):
                batch[k] = line, []
            elif len(cells) > width and (extra := [cell for cell in cells[width:] if cell.strip()]):
                raise InputError(
                    f"{source}, line {line}: {quoted(extra[0])} is beyond the header's {width} columns. "
                    f'Put quotes around cells that hold "{delimiter}", or give '
                    f"{how_to_set('delimiter', 'MARK')} or --header-row N."
                )
        lines += [line for line, _ in batch]
        columns = zip_longest([""] * width, *(cells for _, cells in batch), fillvalue="")
        for chunk, column in zip(chunks, columns, strict=False):
            chunk.append(pa.array(column[1:], pa.string()))
    return [pa.chunked_array(chunk, pa.string()).combine_chunks() for chunk in chunks], np.array(lines, int)
