"""The options of every command that reads a table. Give each the default None."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from batchplant.settings.tables import TableSettings

Encoding = Annotated[str | None, typer.Option(help="The table's encoding, such as cp1251.")]
Delimiter = Annotated[str | None, typer.Option(help="Between columns: comma, semicolon, tab or a mark.")]
Decimal = Annotated[str | None, typer.Option(help="The table's decimal mark: point or comma.")]
DateOrder = Annotated[str | None, typer.Option(help="The order within dates: dmy, mdy or ymd.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook that holds the table.")]
HeaderRow = Annotated[int | None, typer.Option(help="The line or row that holds the column names.")]


def table_settings(
    base: "TableSettings | None" = None,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> "TableSettings":
    """The settings of `base`, overridden by the options that were given."""
    from batchplant.files.documents import Document
    from batchplant.settings.tables import TableSettings

    options = {
        "encoding": encoding, "delimiter": delimiter, "decimal": decimal,
        "date_order": date_order, "sheet": sheet, "header_row": header_row,
    }  # fmt: skip
    given = {key: value for key, value in options.items() if value is not None}
    places: dict[tuple[str | int, ...], str] = {(key,): f"--{key.replace('_', '-')}" for key in given}
    return Document("command line", (base.model_dump() if base else {}) | given, places).parse(TableSettings)
