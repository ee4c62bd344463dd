"""The one reader of tables: CSV, TSV, Excel and Parquet, told apart by their content."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from batchplant.errors import InputError, suggest
from batchplant.files.delimited import split_text
from batchplant.files.folders import table_files
from batchplant.files.layout import HEAD_ROWS, Column, Row, check_size, find_header, is_value, matches
from batchplant.files.table import Table
from batchplant.files.text import MEGABYTE, decode, is_workbook, read_bytes
from batchplant.files.workbooks import Percentage, Sheet, cell_text, read_sheets
from batchplant.plant.schema import fold
from batchplant.settings.tables import TableSettings, how_to_set

__all__ = ["Table", "read_table", "table_files"]

MAX_BYTES = 1000 * MEGABYTE


def read_table(
    path: str | Path, settings: TableSettings | None = None, *, expect: Collection[str] = ()
) -> Table:
    """Read a table. Column names that we `expect` help to find its sheet, header and code page."""
    settings, source = settings or TableSettings(), str(path)
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:1000]):
        return _parquet_table(content, source, settings)
    if is_workbook(content):
        sheet = _choose_sheet(read_sheets(content, source), source, settings, expect)
        return sheet_table(sheet, source, settings, expect)
    remedy = f"Save the file as UTF-8, or name its code page, as in {how_to_set('encoding', 'cp1251')}."
    text = decode(content, source, encoding=settings.encoding, expect=expect, remedy=remedy)
    del content
    columns, lines, header, delimiter = split_text(text, source, settings, expect)
    return Table(source, columns, lines, settings, unit="line", header=header, delimiter=delimiter).tidied()


def _parquet_table(content: bytes, source: str, settings: TableSettings) -> Table:
    import pyarrow.parquet as parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        check_size(source, file.metadata.num_rows, file.metadata.num_columns)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        if sum(group.total_byte_size for group in groups) > 2 * MAX_BYTES:
            raise InputError(f"{source}: unpacks to more than the limit of {2 * MAX_BYTES // MEGABYTE:,} MB")
        table = file.read(use_threads=False)
        table.validate(full=True)
        columns = [Column(name, k, _plain(table.column(k))) for k, name in enumerate(table.column_names)]
    except (pa.ArrowException, OSError, UnicodeError):
        raise InputError(f"{source}: is a damaged Parquet file. Export it again.") from None
    return Table(source, columns, np.arange(1, len(table) + 1), settings, unit="row").tidied()


def _plain(column: Any) -> Any:
    cells = column.combine_chunks()
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    kind = cells.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        return cells
    if pa.types.is_decimal(kind):
        return cells.cast(pa.string()).cast(pa.float64())
    if isinstance(kind, pa.BaseExtensionType) or pa.types.is_nested(kind) or pa.types.is_binary(kind):
        return pa.array(["" if value is None else str(value) for value in _objects(cells)], pa.string())
    return cells.cast(pa.string()).fill_null("")


def _objects(cells: Any) -> list[Any]:
    """Through pandas where it can, because it stores months and quarters in a type of its own."""
    return cells.to_pandas().tolist() if isinstance(cells.type, pa.BaseExtensionType) else cells.to_pylist()


def _head(sheet: Sheet, extra: int = 0) -> list[Row]:
    return [(number, list(map(cell_text, row))) for number, row in sheet.rows[: HEAD_ROWS + extra]]


def _choose_sheet(
    sheets: list[Sheet], source: str, settings: TableSettings, expect: Collection[str]
) -> Sheet:
    if settings.sheet is not None:
        if named := [sheet for sheet in sheets if fold(sheet.name) == fold(settings.sheet)]:
            return named[0]
        advice = suggest(settings.sheet, [sheet.name for sheet in sheets])
        raise InputError(f'{source}: has no sheet "{settings.sheet}". {advice}')

    def promise(sheet: Sheet) -> tuple[bool, ...]:
        head = _head(sheet)[:30]
        with_values = sum(any(map(is_value, cells)) and sum(map(bool, cells)) > 1 for _, cells in head)
        named = max((matches(row, expect) for row in head), default=0)
        return bool(head), not sheet.hidden, named > 1, with_values > 0, with_values > 1

    promises = [promise(sheet) for sheet in sheets]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{source}: is empty")
    best = [sheet for sheet, each in zip(sheets, promises, strict=True) if each == max(promises)]
    if len(best) > 1:
        names = ", ".join(f'"{sheet.name}"' for sheet in best[:12])
        raise InputError(f"{source}: sheets {names} all hold tables. Give {how_to_set('sheet', 'NAME')}.")
    return best[0]


def sheet_table(sheet: Sheet, source: str, settings: TableSettings, expect: Collection[str]) -> Table:
    source = f'{source}, sheet "{sheet.name}"'
    header, names = find_header(source, _head(sheet, settings.header_row or 0), expect, settings.header_row)
    body = [(number, row) for number, row in sheet.rows if number > header]
    width = max([len(names), *(len(row) for _, row in body)])
    check_size(source, len(body), width)
    columns, percentages = [], {}
    for k in range(width):
        values = [row[k] if k < len(row) else None for _, row in body]
        stored = np.array([type(value) in (int, float, Percentage) for value in values], dtype=bool)
        percentages[k] = [
            row[0] for row, value in zip(body, values, strict=True) if type(value) is Percentage
        ]
        cells = pa.array(list(map(cell_text, values)), pa.string())
        columns.append(Column(names[k] if k < len(names) else "", k, cells, stored))
    numbers = np.array([number for number, _ in body], dtype=int)
    return Table(
        source, columns, numbers, settings, unit="cell", header=header, percentages=percentages
    ).tidied()
