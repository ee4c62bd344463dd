"""`batchplant schema`."""

from pathlib import Path
from typing import Annotated

import typer


def schema(
    out: Annotated[Path | None, typer.Option(help="Write this file, not standard output.")] = None,
) -> None:
    """Print the JSON Schema of a plant file, for editors."""
    import json

    from batchplant.files.atomic import write_json
    from batchplant.files.json_schema import plant_schema

    if out:
        write_json(out, plant_schema())
    else:
        print(json.dumps(plant_schema(), indent=2))
