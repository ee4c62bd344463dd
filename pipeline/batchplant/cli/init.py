"""`batchplant init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")],
    plant: Annotated[Path | None, typer.Option(help="Your plant. A small example unless given.")] = None,
    network: Annotated[Path | None, typer.Option(help="A network, for the `region` stage.")] = None,
) -> None:
    """Make a study folder in which `dvc repro` works."""
    from batchplant.study.create import create_study

    print(create_study(folder, plant, network))
