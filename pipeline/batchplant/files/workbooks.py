"""The cells of Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any, NamedTuple

from batchplant.errors import InputError
from batchplant.files.text import MEGABYTE

MAX_UNPACKED = 250 * MEGABYTE
MAX_CELLS = 5_000_000

RECALCULATE = (
    "The formula has no saved result: open the workbook in a spreadsheet, calculate it "
    "(Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it."
)
LARGEST_PERCENTAGE = 1000  # more is an amount, in a cell that took its format from a neighbour

_FORMULA = re.compile(rb"<(?:[\w.-]+:)?f[\s/>]")
_CELL_END = re.compile(rb"</(?:[\w.-]+:)?c>")
_PERCENT_FORMAT = re.compile(rb"""numFmtId=["'](?:9|10)["']|%""")
# By this a program that writes formulas, and cannot calculate them, asks a spreadsheet to do so.
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")


class Percentage(float):
    """A number that the spreadsheet shows with a percent sign."""

    shown: float  # 15 for 15%


class Uncalculated(str):
    """The text of a formula whose result was never saved."""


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
    """Every sheet's values. A formula gives its saved result or, when it has none, `Uncalculated`."""
    if not content.startswith(b"PK"):
        raise InputError(f"{source}: is an old .xls workbook or has a password. Save it as a plain .xlsx.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limit:
                raise InputError(f"{source}: unpacks to more than the limit of {limit // MEGABYTE} MB")
            _check_cells(source, _count(archive, "worksheets/", _CELL_END))
            features = _Features(
                formulas=_count(archive, "worksheets/", _FORMULA) > 0,
                percentages=_count(archive, "styles", _PERCENT_FORMAT) > 0,
                awaits_calculation=_count(archive, "workbook", _AWAITS_CALCULATION) > 0,
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return list(_sheets(content, source, features))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{source}: is damaged or not an Excel workbook. Save it again as .xlsx.") from None


def _check_cells(source: str, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{source}: has more than {MAX_CELLS:,} cells. Save a table this large as CSV.")


class _Features(NamedTuple):
    """What a workbook may hold. Without any of it, reading the bare values is enough, and quicker."""

    formulas: bool
    percentages: bool
    awaits_calculation: bool


def _count(archive: zipfile.ZipFile, part: str, pattern: re.Pattern[bytes]) -> int:
    return sum(1 for name in archive.namelist() if part in name for _ in pattern.finditer(archive.read(name)))


def _sheets(content: bytes, source: str, features: _Features) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    def load(*, data_only: bool) -> Any:
        return load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)

    formulas = load(data_only=False) if features.formulas else None
    cells = 0
    for sheet in load(data_only=True).worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        if formulas:
            values = _with_formulas(sheet, formulas[sheet.title], features.awaits_calculation)
        else:
            values = (list(map(_value, row)) for row in sheet.rows) if features.percentages else sheet.values
        rows = []
        for number, row in enumerate(values, 1):
            _check_cells(source, cells := cells + max(len(row), 1))
            if any(value is not None and str(value).strip() for value in row):
                rows.append((number, tuple(row)))
        yield Sheet(sheet.title, sheet.sheet_state != "visible", rows)


def _with_formulas(results: Any, formulas: Any, awaits_calculation: bool) -> Iterator[list[Any]]:
    """Programs that cannot calculate leave a formula's result out, or write 0 in its place."""

    def value(result: Any, written: Any) -> Any:
        if written.data_type != "f":
            return _value(result)
        absent = result.value is None and result.data_type == "n"  # as text, it is a result of ""
        if absent or (awaits_calculation and not result.value):
            return Uncalculated(getattr(written.value, "text", written.value))
        return _value(result)

    formulas.reset_dimensions()
    for cells, written in zip(results.rows, formulas.rows, strict=True):
        yield [value(*pair) for pair in zip(cells, written, strict=True)]


def _value(cell: Any) -> Any:
    if type(cell.value) not in (int, float) or "%" not in (layout := _number_format(cell)):
        return cell.value
    # A sign in quotes or after a backslash is only a label: such a cell holds 15 where others hold 0.15.
    scaled = "%" in re.sub(r'"[^"]*"|\\.', "", layout)
    percentage = Percentage(cell.value)
    percentage.shown = float(f"{cell.value * 100:.15g}") if scaled else cell.value
    return percentage if 0 < abs(percentage.shown) <= LARGEST_PERCENTAGE else cell.value


def _number_format(cell: Any) -> str:
    try:
        return re.sub(r"[_*].", "", cell.number_format or "")  # _% is a space as wide as the sign
    except IndexError:  # a style that the workbook does not define
        return ""
