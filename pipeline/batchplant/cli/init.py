"""`batchplant init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")],
    plant: Annotated[Path | None, typer.Option(help="Your plant. A small example unless given.")] = None,
    network: Annotated[Path | None, typer.Option(help="A network, for the `region` stage.")] = None,
    update: Annotated[bool, typer.Option("--update", help="Only renew the dvc.yaml of a study.")] = False,
) -> None:
    """Make a study folder in which `dvc repro` works."""
    from batchplant.errors import InputError
    from batchplant.study.create import create_study, update_study

    if update and (plant or network):
        raise InputError("--update takes no --plant or --network. Name those in params.yaml.")
    print(update_study(folder) if update else create_study(folder, plant, network))
