"""`batchplant stage`, which dvc.yaml calls."""

from typing import Annotated

import typer


def stage(name: Annotated[str, typer.Argument(metavar="NAME")]) -> None:
    """Run one stage of the study in this folder. `dvc repro` does this for you."""
    from importlib import import_module

    from batchplant.errors import InputError, suggest
    from batchplant.files.params import load_settings
    from batchplant.stages.settings import settings as record_settings
    from batchplant.study.simulator import same_simulator
    from batchplant.study.stages import PARAMS, STAGES

    if name not in (names := ["settings", *STAGES]):
        raise InputError(f'there is no stage "{name}". {suggest(name, names)}')
    settings = load_settings(PARAMS)
    if name == "settings":
        record_settings(settings)
        return
    with same_simulator(name, settings):
        getattr(import_module(f"batchplant.stages.{STAGES[name].module}"), name)(settings)
