"""`batchplant compare`."""

from pathlib import Path
from typing import Annotated

import typer

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="A plant: YAML, JSON or a workbook.")]
ServiceLevel = Annotated[float | None, typer.Option(help="Such as 0.99. The plant's own unless given.")]
Workers = Annotated[int | None, typer.Option(help="Local processes; one for each core unless given.")]
Params = Annotated[Path | None, typer.Option(help="A params.yaml, which the flags override.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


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
    evaluator: Annotated[str | None, typer.Option(help="equations, simulation or command.")] = None,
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
    from batchplant.errors import InfeasibleError
    from batchplant.files.atomic import to_json
    from batchplant.files.params import load_settings, override
    from batchplant.files.plants import load_plant
    from batchplant.progress import log
    from batchplant.report.compare import compare_text, write_comparison
    from batchplant.scheduling.arguments import check_folder
    from batchplant.search.compare import compare as run_all

    flags = {
        "budget": budget, "seed": seed, "evaluator": evaluator, "service_level": service_level,
        "rivals.space": space, "rivals.preset": preset, "certify.time_limit": time_limit,
        "cluster.workers": workers,
    }  # fmt: skip
    settings = override(load_settings(params), flags, flags=True)
    check_folder(out)
    result = run_all(load_plant(plant), methods=methods or None, runs=runs, params=settings)
    write_comparison(result, out)
    print(to_json(result.to_dict()) if json else compare_text(result))
    log.info("Wrote %s", out / "compare.html")
    if not any(run.design for run in result.runs):
        raise InfeasibleError("no run found a feasible design. Raise --budget, or allow larger sizes.")
