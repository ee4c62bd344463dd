"""`batchplant tradeoff`."""

from pathlib import Path
from typing import Annotated

import typer

from batchplant.cli.options import Json, Params, PlantFile, ServiceLevel, Workers


def tradeoff(
    plant: PlantFile,
    out: Annotated[Path, typer.Option(help="A folder for tradeoff.json and tradeoff.html.")],
    level: Annotated[
        list[float] | None,
        typer.Option(help="A service level on the front. Repeatable; 0.5 to 0.999 unless given."),
    ] = None,
    makespan: Annotated[
        list[float] | None, typer.Option(help="A mean makespan on the front. Repeatable.")
    ] = None,
    service_level: ServiceLevel = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for each point.")] = None,
    workers: Workers = None,
    params: Params = None,
    json: Json = False,
) -> None:
    """Show what service level, makespan and more demand cost."""
    from batchplant.api.methods import tradeoff as find_fronts
    from batchplant.files.atomic import check_folder, to_json
    from batchplant.files.params import load_settings, override
    from batchplant.progress import log

    flags = {"service_level": service_level, "certify.time_limit": time_limit, "cluster.workers": workers}
    settings = override(load_settings(params), flags, flags=True)
    check_folder(out)
    result = find_fronts(plant, service_levels=level or None, makespans=makespan or None, params=settings)
    result.save(out)
    print(to_json(result.to_dict()) if json else result)
    log.info("Wrote %s", out / "tradeoff.html")
