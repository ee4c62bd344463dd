"""`batchplant schedule`."""

from pathlib import Path
from typing import Annotated

import typer

from batchplant.cli.options import Json

NetworkFile = Annotated[Path, typer.Argument(metavar="NETWORK", help="A state-task network (YAML).")]
Horizon = Annotated[float | None, typer.Option(help="The time available, instead of the network's own.")]
Events = Annotated[int | None, typer.Option(help="Use the event model, with so many batches a unit.")]
Span = Annotated[int | None, typer.Option(help="Use it with batches that cover so many further events.")]
NodeLimit = Annotated[int | None, typer.Option(help="Branch-and-bound nodes for each model.")]


def schedule(
    network: NetworkFile,
    horizon: Horizon = None,
    target: Annotated[
        list[str] | None, typer.Option(metavar="STATE=AMOUNT", help="Make at least this much. Repeatable.")
    ] = None,
    objective: Annotated[
        str, typer.Option(help="profit, or makespan for the shortest schedule that meets targets and orders.")
    ] = "profit",
    events: Events = None,
    span: Span = None,
    node_limit: NodeLimit = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds in all; 180 unless given.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="A folder for report.html, result.json and batches.csv.")
    ] = None,
    json: Json = False,
) -> None:
    """Schedule a multipurpose plant for the most profit, or in the least time."""
    from batchplant.errors import InfeasibleError
    from batchplant.files.atomic import check_folder, to_json
    from batchplant.files.networks import load_network
    from batchplant.progress import log
    from batchplant.report.schedule import write_schedule
    from batchplant.scheduling.arguments import parse_amount, parse_pairs, with_options
    from batchplant.scheduling.scheduler import find_schedule
    from batchplant.settings.schedule import ScheduleSettings

    options = {"events": events, "span": span, "node_limit": node_limit, "time_limit": time_limit}
    settings = with_options(ScheduleSettings(), options, flags=True)
    pairs = parse_pairs(target or [], "--target", "STATE=AMOUNT")
    targets = {name: parse_amount(text, f"--target {name}") for name, text in pairs.items()}
    if out:
        check_folder(out)
    result = find_schedule(load_network(network).with_horizon(horizon), targets, settings, objective)
    if json or result.found:
        print(to_json(result.to_dict()) if json else result)
    if out:
        write_schedule(result, out)
        log.info("Wrote %s", out / "report.html")
    elif result.batches and not json:
        log.info("For the chart as a page, add --out FOLDER.")
    if not result.found:
        raise InfeasibleError(result.message)
