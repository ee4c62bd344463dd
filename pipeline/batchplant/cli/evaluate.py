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
        Path, typer.Argument(metavar="DESIGN", help="A design, result.json, result.xlsx or equipment.csv.")
    ],
    evaluator: Evaluator = None,
    command: Command = None,
    seed: Seed = None,
    replications: Annotated[int | None, typer.Option(help="Simulated years; 2,000 unless given.")] = None,
    service_level: ServiceLevel = None,
    demand_factor: DemandFactor = 1.0,
    choose_batches: Annotated[
        bool, typer.Option("--choose-batches", help="Choose the batch sizes again, for the design's vessels.")
    ] = False,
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
    """Rate a design exactly: cost, makespan, service level and bottlenecks."""
    from batchplant.api import evaluation
    from batchplant.evaluators.rating import rate_design
    from batchplant.files.atomic import to_json
    from batchplant.plant.variants import scale_demand
    from batchplant.settings.kinds import EQUATIONS

    reading = {
        "encoding": encoding, "delimiter": delimiter, "decimal": decimal, "sheet": sheet,
        "header_row": header_row,
    }  # fmt: skip
    tables = {key: value for key, value in reading.items() if value is not None}
    settings = None
    needs_settings = params or command or observations or tables or service_level is not None
    if needs_settings or evaluator not in (None, EQUATIONS.name):
        from batchplant.files.params import load_settings, override

        flags = {
            "evaluator": evaluator or (command and "command"),
            "simulator.command": command,
            "seed": seed,
            "observations.path": observations,
            **{f"tables.{key}": value for key, value in tables.items()},
        }
        settings = override(load_settings(params), flags | {"service_level": service_level}, flags=True)
    loaded = evaluation.plant_in_force(plant, settings) if settings else evaluation.as_plant(plant)
    loaded = scale_demand(loaded, demand_factor)
    simulated = settings is not None and not settings.kind.closed_form
    chosen = evaluation.design_to_rate(design, loaded, choose_batches, simulated=simulated, tables=tables)
    rating = (
        evaluation.rate_with(loaded, chosen, settings, replications)
        if settings
        else rate_design(loaded, chosen)
    )
    if json:
        print(to_json(rating.to_dict()))
    else:
        from batchplant.report.design_text import rating_text

        if demand_factor != 1:
            print(f"For {demand_factor:g} times the plant's demand:\n")
        print(rating_text(loaded, chosen, rating))
