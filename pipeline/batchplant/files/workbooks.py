"""The cells of Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from batchplant.errors import InputError
from batchplant.files.text import MEGABYTE

MAX_UNPACKED = 250 * MEGABYTE
MAX_CELLS = 5_000_000

_NEVER_CALCULATED = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>)?</c>")


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    rows: list[tuple[int, tuple[Any, ...]]]  # those that are not blank, each with its number


def cell_name(row: int, position: int) -> str:
    """B7 for row 7 and position 1."""
    letters, position = "", position + 1
    while position:
        position, letter = divmod(position - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def cell_text(value: Any) -> str:
    """A cell as text that loses nothing. Dates come out in ISO form."""
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def read_sheets(content: bytes, source: str, *, limit: int = MAX_UNPACKED) -> list[Sheet]:
    """Every sheet's values. A formula gives its saved result or, when it has none, its own text."""
    if not content.startswith(b"PK"):
        raise InputError(f"{source}: is an old .xls workbook or has a password. Save it as a plain .xlsx.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limit:
                raise InputError(f"{source}: unpacks to more than the limit of {limit // MEGABYTE} MB")
            parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
        _check_cells(source, sum(part.count(b"</c>") for part in parts))
        uncalculated = any(_NEVER_CALCULATED.search(part) for part in parts)
        del parts
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return list(_sheets(content, source, uncalculated))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{source}: is damaged or not an Excel workbook. Save it again as .xlsx.") from None


def _check_cells(source: str, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{source}: has more than {MAX_CELLS:,} cells. Save a table this large as CSV.")


def _sheets(content: bytes, source: str, uncalculated: bool) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    def load(*, data_only: bool) -> Any:
        return load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)

    formulas = load(data_only=False) if uncalculated else None
    cells = 0
    for sheet in load(data_only=True).worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        values = _with_formulas(sheet, formulas[sheet.title]) if formulas else sheet.values
        rows = []
        for number, row in enumerate(values, 1):
            _check_cells(source, cells := cells + max(len(row), 1))
            if any(value is not None and str(value).strip() for value in row):
                rows.append((number, tuple(row)))
        yield Sheet(sheet.title, sheet.sheet_state != "visible", rows)


def _with_formulas(results: Any, formulas: Any) -> Iterator[list[Any]]:
    formulas.reset_dimensions()
    for cells, written in zip(results.rows, formulas.values, strict=True):
        yield [
            formula if cell.value is None and cell.data_type == "n" else cell.value
            for cell, formula in zip(cells, written, strict=True)
        ]
