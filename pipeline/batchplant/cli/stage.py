"""`batchplant stage`, which dvc.yaml calls."""

from typing import Annotated

import typer


def stage(name: Annotated[str, typer.Argument(metavar="NAME")]) -> None:
    """Run one stage of the study in this folder. `dvc repro` does this for you."""
    from importlib import import_module

    from batchplant.errors import InputError, suggest
    from batchplant.files.params import load_settings
    from batchplant.study.stages import STAGES

    if name not in STAGES:
        raise InputError(f'there is no stage "{name}". {suggest(name, STAGES)}')
    module = import_module(f"batchplant.stages.{STAGES[name].module}")
    getattr(module, name)(load_settings("params.yaml"))
