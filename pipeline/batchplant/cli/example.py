"""`batchplant example`."""

from pathlib import Path
from typing import Annotated

import typer


def example(
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="A new file ending in .xlsx, .yaml or .json.")
    ],
) -> None:
    """Write an example plant to start from: a fine-chemicals line that owns two reactors."""
    from importlib.resources import as_file, files

    from batchplant.errors import InputError
    from batchplant.files.plants import convert_plant

    if target.exists():
        raise InputError(f"{target}: exists already. Give the example another name.")
    with as_file(files("batchplant.study") / "fine-chemicals.yaml") as source:
        convert_plant(source, target)
    print(f"Wrote {target}. Edit it, or design it as it is with `batchplant init DIR --plant FILE`.")
