"""`batchplant evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from batchplant.cli.options import (
    Command,
    DemandFactor,
    Evaluator,
    Json,
    Params,
    PlantFile,
    Seed,
    ServiceLevel,
)
from batchplant.cli.table_options import Decimal, Delimiter, Encoding, HeaderRow, Sheet


def evaluate(
    plant: PlantFile,
    design: Annotated[
        Path | None,
        typer.Argument(
            metavar="DESIGN",
            help="A design, result.json, result.xlsx or equipment.csv. The owned equipment unless given.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A folder for a report and a workbook, with remedies.")
    ] = None,
    evaluator: Evaluator = None,
    command: Command = None,
    seed: Seed = None,
    replications: Annotated[int | None, typer.Option(help="Simulated years; 2,000 unless given.")] = None,
    service_level: ServiceLevel = None,
    demand_factor: DemandFactor = 1.0,
    choose_batches: Annotated[
        bool, typer.Option("--choose-batches", help="Choose the batch sizes again, for the design's vessels.")
    ] = False,
    simulate: Annotated[bool, typer.Option(help="On the equations, add the simulation's verdict.")] = True,
    observations: Annotated[
        Path | None, typer.Option(help="A table, or a folder of tables, of quotes and plant records.")
    ] = None,
    params: Params = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
    json: Json = False,
) -> None:
    """Rate a design, or what is owned: what it can make, what limits it, and what it costs."""
    from batchplant.api.evaluation import evaluation_of
    from batchplant.files.atomic import to_json
    from batchplant.files.params import load_settings, override
    from batchplant.progress import log
    from batchplant.report.design_text import evaluation_text
    from batchplant.report.evaluation import check_report_folder, write_evaluation

    reading = {
        "encoding": encoding, "delimiter": delimiter, "decimal": decimal, "sheet": sheet,
        "header_row": header_row,
    }  # fmt: skip
    tables = {key: value for key, value in reading.items() if value is not None}
    flags = {
        "evaluator": evaluator or (command and "command"),
        "simulator.command": command,
        "seed": seed,
        "service_level": service_level,
        "observations.path": observations,
        **{f"tables.{key}": value for key, value in tables.items()},
    }
    evaluation = evaluation_of(
        plant,
        design,
        override(load_settings(params), flags, flags=True),
        replications=replications,
        demand_factor=demand_factor,
        choose_batches=choose_batches,
        tables=tables,
    )
    if out:
        check_report_folder(out, design)
        write_evaluation(out, evaluation)
    if json:
        print(to_json(evaluation.to_dict() if out else evaluation.figures(simulate=simulate)))
    else:
        print(evaluation_text(evaluation, simulate=simulate, with_remedies=out is not None))
    if out:
        log.info("Wrote %s", out / "report.html")
