"""`batchplant demand`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from batchplant.cli import table_options as table


def demand(
    history: Annotated[Path, typer.Argument(help="A table of dated sales, or a folder of them.")],
    year: Annotated[
        int | None, Option(help="The year to forecast. Default: that after the last record.")
    ] = None,
    json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    out: Annotated[Path | None, Option(help="A folder for demand.json and report.html, with charts.")] = None,
    product: Annotated[list[str] | None, Option(help="Use only this product. May be repeated.")] = None,
    date_column: Annotated[str | None, Option(help="The column of dates.")] = None,
    product_column: Annotated[str | None, Option(help="The column of products in a long table.")] = None,
    quantity_column: Annotated[str | None, Option(help="The column of quantities in a long table.")] = None,
    gaps: Annotated[str | None, Option(help="What blanks and absent rows mean: zero or unrecorded.")] = None,
    add_repeats: Annotated[
        bool, Option("--add-repeats", help="Add up rows of one product and date.")
    ] = False,
    skip_incomplete: Annotated[
        bool, Option("--skip-incomplete", help="Pass over all rows without a valid date or a product.")
    ] = False,
    leave_out: Annotated[
        list[str] | None, Option(help="A period to ignore, such as 2020-04 or 2020.")
    ] = None,
    keep: Annotated[list[str] | None, Option(help="A period that only looks unrecorded or partial.")] = None,
    encoding: table.Encoding = None,
    delimiter: table.Delimiter = None,
    decimal: table.Decimal = None,
    date_order: table.DateOrder = None,
    sheet: table.Sheet = None,
    header_row: table.HeaderRow = None,
) -> None:
    """Forecast a year's demand, its spread and its correlation from past sales."""
    from batchplant.api.demand import fit_history
    from batchplant.files.atomic import to_json
    from batchplant.files.documents import Document
    from batchplant.progress import log
    from batchplant.settings.demand import DemandSettings

    options = {
        "year": year, "products": product, "date_column": date_column, "product_column": product_column,
        "quantity_column": quantity_column, "gaps": gaps, "add_repeats": add_repeats, "leave_out": leave_out,
        "keep": keep, "skip_incomplete": skip_incomplete,
    }  # fmt: skip
    tables = table.table_settings(
        encoding=encoding, delimiter=delimiter, decimal=decimal,
        date_order=date_order, sheet=sheet, header_row=header_row,
    )  # fmt: skip
    forecast = fit_history(history, Document("command line", options, {}).parse(DemandSettings), tables)
    print(to_json(forecast.to_dict()) if json else forecast)
    for line in [forecast.columns_used(), *forecast.cautions()] if json else ():
        log.warning("%s", line)
    if out:
        forecast.save(out)
        log.info("Wrote %s and %s", out / "demand.json", out / "report.html")
    elif not json:
        log.info("For charts, add --out DIR.")
