"""`batchplant region`."""

from pathlib import Path
from typing import Annotated

import typer

from batchplant.cli.options import Json, Params, Seed, Workers
from batchplant.cli.schedule import Events, Horizon, NetworkFile, NodeLimit, Span
from batchplant.cli.table_options import Decimal, Delimiter, Encoding, HeaderRow, Sheet, table_settings


def region(
    network: NetworkFile,
    out: Annotated[
        Path, typer.Option(help="A folder for result.json, report.html, samples.csv and models/.")
    ],
    min_profit: Annotated[
        float | None, typer.Option(help="Learn the targets that earn this much, and find the cheapest.")
    ] = None,
    bounds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STATE=MIN:MAX", help="Limits on the cheapest target; one side may be left out."
        ),
    ] = None,
    budget: Annotated[int | None, typer.Option(help="The most MILP solves; 120 for two products.")] = None,
    seed: Seed = None,
    horizon: Horizon = None,
    product: Annotated[
        list[str] | None, typer.Option(metavar="STATE", help="An axis of the region. Repeatable.")
    ] = None,
    history: Annotated[
        Path | None, typer.Option(help="Learn from this table of past targets and outcomes, not the MILP.")
    ] = None,
    preset: Annotated[str | None, typer.Option(help="boundary, or paper for 120 random targets.")] = None,
    kernel: Annotated[
        str | None, typer.Option(help="linear, polynomial or rbf. Chosen unless given.")
    ] = None,
    events: Events = None,
    span: Span = None,
    node_limit: NodeLimit = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for each target.")] = None,
    workers: Workers = None,
    params: Params = None,
    json: Json = False,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
) -> None:
    """Learn which production targets a multipurpose plant can make."""
    from batchplant.files.atomic import check_folder, to_json
    from batchplant.files.networks import load_network
    from batchplant.files.params import load_settings, override
    from batchplant.progress import log
    from batchplant.report.region import write_region
    from batchplant.scheduling.arguments import parse_bounds, with_options
    from batchplant.scheduling.region.learn import find_region

    options = {
        "min_profit": min_profit, "bounds": parse_bounds(bounds or []) or None, "budget": budget,
        "horizon": horizon, "products": product or None, "history": history, "preset": preset,
        "kernel": kernel, "events": events, "span": span,
        "node_limit": node_limit, "time_limit": time_limit,
    }  # fmt: skip
    study = override(load_settings(params), {"seed": seed, "cluster.workers": workers}, flags=True)
    settings = with_options(study.region, options, flags=True)
    tables = table_settings(
        study.tables,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        sheet=sheet,
        header_row=header_row,
    )
    check_folder(out)
    result = find_region(load_network(network), settings, study.cluster, tables, seed=study.seed)
    result.models.save(out / "models")
    write_region(result, out)
    print(to_json(result.to_dict()) if json else result)
    log.info("Wrote %s", out / "report.html")
