"""`batchplant compare`."""

from pathlib import Path
from typing import Annotated

import typer

from batchplant.cli.options import Command, Evaluator, Json, Params, PlantFile, ServiceLevel, Workers


def compare(
    plant: PlantFile,
    out: Annotated[Path, typer.Option(help="A folder for compare.json and compare.html.")],
    runs: Annotated[int, typer.Option(help="Seeds for each method.")] = 30,
    methods: Annotated[
        list[str] | None,
        typer.Option("--methods", "--method", help="Some of surrogate,minlp,ga,pso,nsga2. All unless given."),
    ] = None,
    budget: Annotated[int | None, typer.Option(help="The most exact evaluations in one run.")] = None,
    seed: Annotated[int | None, typer.Option(help="The first seed; 0 unless given.")] = None,
    evaluator: Evaluator = None,
    command: Command = None,
    service_level: ServiceLevel = None,
    space: Annotated[str | None, typer.Option(help="What ga, pso and nsga2 search: plans or raw.")] = None,
    preset: Annotated[
        str | None, typer.Option(help="papers: 1,000 generations of 200, as published.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the MINLP.")] = None,
    workers: Workers = None,
    params: Params = None,
    json: Json = False,
) -> None:
    """Run the search methods side by side, each with many seeds."""
    from batchplant.api.methods import compare as run_all
    from batchplant.errors import InfeasibleError
    from batchplant.files.atomic import check_folder, to_json
    from batchplant.files.params import load_settings, override
    from batchplant.progress import log

    flags = {
        "budget": budget, "seed": seed, "service_level": service_level,
        "evaluator": evaluator or (command and "command"), "simulator.command": command,
        "rivals.space": space, "rivals.preset": preset, "certify.time_limit": time_limit,
        "cluster.workers": workers,
    }  # fmt: skip
    settings = override(load_settings(params), flags, flags=True)
    check_folder(out)
    result = run_all(plant, methods=methods or None, runs=runs, params=settings)
    result.save(out)
    print(to_json(result.to_dict()) if json else result)
    log.info("Wrote %s", out / "compare.html")
    if not any(run.design for run in result.runs):
        raise InfeasibleError("no run found a feasible design. Raise --budget, or allow larger sizes.")
