"""Tables as CSV, Excel and Parquet. Writes are atomic, and the same data give the same bytes.

A table is a mapping of names to columns of equal length: lists, NumPy arrays or Arrow arrays. None and NaN
are blank cells. Text stays text, even when it looks like a formula.
"""

import codecs
import io
import math
import re
import textwrap
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from batchplant.errors import InputError
from batchplant.files.atomic import replacing

Columns = Mapping[str, Any]

EXCEL_ROWS = 1_048_576
EXPLAINED_WIDTH = 20  # characters
LINE_HEIGHT = 12  # points
_FORMULA = r"^\s*[=+@-]"
_HARMLESS = r"^\s*[+-][0-9.,]*(?:[eE][+-]?[0-9]+)?\s*$"


def write_table(path: str | Path, columns: Columns) -> None:
    """Write the form that the file's ending names: .xlsx, .parquet, .tsv, or else CSV."""
    suffix = Path(path).suffix.casefold()
    if suffix == ".xlsx":
        write_workbook(path, {"table": columns})
    elif suffix == ".parquet":
        write_parquet(path, columns)
    else:
        write_csv(path, columns, delimiter="\t" if suffix == ".tsv" else ",")


def write_parquet(path: str | Path, columns: Columns) -> None:
    import pyarrow as pa
    import pyarrow.parquet as parquet

    table = pa.table({name: _arrow(values) for name, values in columns.items()})
    with replacing(path) as scratch, scratch.open("wb") as file:
        parquet.write_table(table, file)


def write_csv(path: str | Path, columns: Columns, *, delimiter: str = ",") -> None:
    """UTF-8 with decimal points. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    import pyarrow as pa
    import pyarrow.compute as pc

    header = delimiter.join(_csv_cells(pa.array(list(columns), pa.string()), delimiter).to_pylist())
    table = pa.table({name: _arrow(values) for name, values in columns.items()})
    texts = [column for column in table.columns if pa.types.is_string(column.type)]
    plain = header.isascii() and all(pc.all(pc.string_is_ascii(text), min_count=0).as_py() for text in texts)
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(b"" if plain else codecs.BOM_UTF8)  # without the mark, Excel garbles accents
        file.write(f"{header}\n".encode())
        for batch in table.to_batches(20_000):
            cells = [_csv_cells(column, delimiter) for column in batch.columns]
            lines = pc.binary_join_element_wise(*cells, delimiter).to_pylist()
            file.write("".join(f"{line}\n" for line in lines).encode())


def _arrow(values: Any) -> Any:
    import pyarrow as pa

    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    try:
        cells = pa.array(values, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # numbers and text in one column
        return pa.array([None if value is None else str(value) for value in values], pa.string())
    return cells.cast(pa.string()) if pa.types.is_large_string(cells.type) else cells


def _csv_cells(cells: Any, delimiter: str) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    text = cells.cast(pa.string()).fill_null("")
    if not pa.types.is_string(cells.type):
        return text
    risky = pc.and_not(pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _HARMLESS))
    text = pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)
    in_quotes = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, f'[{delimiter};"\t\r\n]'), in_quotes, text)


def write_workbook(
    path: str | Path, sheets: Mapping[str, Columns], explanations: Mapping[str, Sequence[str]] | None = None
) -> None:
    """One sheet for each table, with a frozen header and columns as wide as their content.

    A sheet's `explanations` stand above its header: one for each column, or one for the whole sheet.
    """
    from openpyxl import Workbook

    tables = {
        title: {name: _python(cells) for name, cells in table.items()} for title, table in sheets.items()
    }
    if any(len(cells) >= EXCEL_ROWS for table in tables.values() for cells in table.values()):
        raise InputError(f"{path}: a sheet holds at most {EXCEL_ROWS:,} rows. Write CSV or Parquet.")
    book = Workbook(write_only=True)
    book.properties.creator = "batchplant"
    for title, table in tables.items():
        _fill(
            book.create_sheet(re.sub(r"[\[\]:*?/\\]", "_", title)[:31]),
            table,
            (explanations or {}).get(title, ()),
        )
    packed = io.BytesIO()
    book.save(packed)
    with replacing(path) as scratch, zipfile.ZipFile(packed) as dated, zipfile.ZipFile(scratch, "w") as out:
        for name in dated.namelist():
            content = dated.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>", b"", content)
            out.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def _python(cells: Any) -> list[Any]:
    if hasattr(cells, "to_pylist"):
        return cells.to_pylist()
    return [value.item() if hasattr(value, "item") else value for value in cells]


def _fill(sheet: Any, table: Mapping[str, list[Any]], explanations: Sequence[str]) -> None:
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A3" if explanations else "A2"
    least = EXPLAINED_WIDTH if len(explanations) > 1 else 6
    for k, (name, values) in enumerate(table.items(), 1):
        widths = [len(f"{v:.10g}" if isinstance(v, float) else str(v)) for v in [name, *values[:200]]]
        sheet.column_dimensions[get_column_letter(k)].width = min(max(*widths, least) + 3, 70)
    if explanations:
        _explain(sheet, explanations)
    header = [_cell(sheet, name) for name in table]
    for cell in filter(None, header):
        cell.font, cell.fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", "DDE6F2")
    sheet.append(header)
    for row in zip(*table.values(), strict=True):
        sheet.append([_cell(sheet, value) for value in row])


def _explain(sheet: Any, explanations: Sequence[str]) -> None:
    from openpyxl.styles import Alignment, Font

    cells, wrapped = [_cell(sheet, text) for text in explanations], len(explanations) > 1
    for cell in cells:
        cell.font = Font(name="Calibri", size=9, italic=True, color="555555")
        cell.alignment = Alignment(wrap_text=wrapped, vertical="top")
    if wrapped:  # some spreadsheets do not fit the row to its text
        lines = max(len(textwrap.wrap(text, EXPLAINED_WIDTH + 3)) for text in explanations)
        sheet.row_dimensions[1].height = LINE_HEIGHT * lines + 4
    sheet.append(cells)


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        cell = WriteOnlyCell(sheet, repr(value).removesuffix(".0"))  # openpyxl itself drops the 17th digit
        cell.data_type = "n"
        return cell
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", value))
        cell.data_type = "s"
        if re.match(_FORMULA, value):
            cell.quotePrefix = True  # so that it stays text when the cell is edited
        return cell
    return value
