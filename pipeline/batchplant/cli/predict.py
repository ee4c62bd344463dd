"""`batchplant predict`."""

from pathlib import Path
from typing import Annotated

import typer

from batchplant.cli.options import ModelFolder
from batchplant.cli.table_options import Decimal, Delimiter, Encoding, HeaderRow, Sheet, table_settings


def predict(
    models: ModelFolder,
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Designs, or a region's targets.")],
    out: Annotated[Path, typer.Option(help="The table to write: .csv, .tsv, .xlsx or .parquet.")],
    plant: Annotated[Path | None, typer.Option(help="Refuse models that are not for this plant.")] = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
) -> None:
    """Add the models' predictions to a table."""
    from batchplant.api.models import load_models
    from batchplant.errors import InputError
    from batchplant.files.table_writers import write_table
    from batchplant.progress import log

    if out.exists() and table.exists() and out.samefile(table):
        raise InputError(f"--out {out} would replace the table itself. Name another file.")
    settings = table_settings(
        encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet, header_row=header_row
    )
    write_table(out, load_models(models, plant).predict_table(table, settings))
    log.info("Wrote %s. These are predictions; `evaluate` and `schedule` give exact answers.", out)
