"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="A plant: YAML, JSON or a workbook.")]
ModelFolder = Annotated[Path, typer.Argument(metavar="MODELS", help="A folder of models, such as models/.")]
Evaluator = Annotated[str | None, typer.Option(help="equations, simulation or command.")]
Command = Annotated[str | None, typer.Option(help="Your simulator, for --evaluator command.")]
Seed = Annotated[int | None, typer.Option(help="0 unless given.")]
ServiceLevel = Annotated[float | None, typer.Option(help="Such as 0.99. The plant's own unless given.")]
DemandFactor = Annotated[float, typer.Option(help="Multiply every demand and its spread: 1.2 is 20% more.")]
Workers = Annotated[int | None, typer.Option(help="Local processes; one for each core unless given.")]
Params = Annotated[Path | None, typer.Option(help="A params.yaml, which the flags override.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
