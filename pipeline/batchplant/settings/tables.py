"""How tables are read. Each setting is worked out from the file when it is null."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from batchplant.plant.schema import Record

_MARKS = {"comma": ",", "point": ".", "dot": ".", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def _mark(value: Any) -> Any:
    return _MARKS.get(value.casefold(), value) if isinstance(value, str) else value


def _delimiter(mark: str) -> str:
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise ValueError(f'must be comma, semicolon, tab, space or one punctuation mark, got "{mark}"')
    return mark


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'must be an encoding such as utf-8, cp1252 or cp1251, got "{name}"') from None
    return name


class TableSettings(Record):
    """Only for a table that can be read in two ways. What is null is worked out from the file."""

    encoding: Annotated[str, AfterValidator(_encoding)] | None = Field(
        default=None, description="The code page of a text file, such as `cp1251`"
    )
    delimiter: Annotated[str, BeforeValidator(_mark), AfterValidator(_delimiter)] | None = Field(
        default=None,
        description="Between columns: `comma`, `semicolon`, `tab`, `space` or one punctuation mark",
    )
    decimal: Annotated[Literal[".", ","], BeforeValidator(_mark)] | None = Field(
        default=None, description="The decimal mark: `.` or `point`, `,` or `comma`"
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year in a date"
    )
    sheet: str | None = Field(default=None, description="The sheet of a workbook that holds the table")
    header_row: int | None = Field(
        default=None, ge=1, le=1000, description="The line or row that holds the column names"
    )


def how_to_set(key: str, value: str) -> str:
    """The words for a setting in a message, which may be read at the command line or in a pipeline."""
    return f"--{key.replace('_', '-')} {value} (in params.yaml, tables.{key})"
