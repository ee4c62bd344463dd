"""`batchplant optimize`."""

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
    Workers,
)
from batchplant.cli.table_options import Decimal, Delimiter, Encoding, HeaderRow, Sheet


def optimize(
    plant: PlantFile,
    out: Annotated[Path, typer.Option(help="A folder for result.json, report.html and the models.")],
    method: Annotated[str, typer.Option(help="surrogate, minlp, ga, pso, nsga2 or scale-up.")] = "surrogate",
    evaluator: Evaluator = None,
    command: Command = None,
    seed: Seed = None,
    service_level: ServiceLevel = None,
    demand_factor: DemandFactor = 1.0,
    budget: Annotated[int | None, typer.Option(help="The most exact evaluations.")] = None,
    observations: Annotated[
        Path | None, typer.Option(help="A table, or a folder of tables, of quotes and plant records.")
    ] = None,
    start: Annotated[
        list[Path] | None,
        typer.Option(
            help="A design to evaluate first, such as one that your simulator runs. May be repeated."
        ),
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the MINLP.")] = None,
    workers: Workers = None,
    params: Params = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
    json: Json = False,
) -> None:
    """Find the best design: the least investment or annual cost, or the most profit."""
    from batchplant.files.atomic import check_folder, to_json
    from batchplant.files.params import load_settings, override
    from batchplant.progress import log

    flags = {
        "evaluator": evaluator or (command and "command"), "simulator.command": command, "seed": seed,
        "service_level": service_level, "budget": budget, "observations.path": observations,
        "certify.time_limit": time_limit, "cluster.workers": workers, "tables.encoding": encoding,
        "tables.delimiter": delimiter, "tables.decimal": decimal, "tables.sheet": sheet,
        "tables.header_row": header_row, "search.start": start or None,
    }  # fmt: skip
    settings = override(load_settings(params), flags, flags=True)
    check_folder(out)
    from batchplant.api.optimization import optimize as search

    result = search(plant, method=method, demand_factor=demand_factor, params=settings)
    result.save(out)
    print(to_json(result.to_dict()) if json else result)
    log.info("Wrote %s", out / "report.html")
