"""`batchplant convert`."""

from pathlib import Path
from typing import Annotated

import typer


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A plant: YAML, JSON or a workbook.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A file ending in .xlsx, .yaml or .json.")],
) -> None:
    """Turn a plant from YAML into an Excel workbook, or back."""
    from batchplant.errors import InputError
    from batchplant.files.plants import convert_plant

    if source.exists() and target.exists() and source.samefile(target):
        raise InputError(f"{target}: is the file to convert. Give the new one another name.")
    plant = convert_plant(source, target)
    print(f"Wrote {target}: {len(plant.products)} products, {len(plant.stages)} stages.")
