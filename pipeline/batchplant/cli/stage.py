"""`batchplant stage`, which dvc.yaml calls."""

from typing import Annotated

import typer


def stage(name: Annotated[str, typer.Argument(metavar="NAME")]) -> None:
    """Run one stage of the study in this folder. `dvc repro` does this for you."""
    from importlib import import_module

    from batchplant.errors import InputError, suggest
    from batchplant.files.params import load_settings
    from batchplant.study.second_release import record_settings
    from batchplant.study.simulator import same_simulator
    from batchplant.study.stages import PARAMS, STAGES

    if name == "settings":
        record_settings(load_settings(PARAMS))
        return
    if name not in STAGES:
        raise InputError(f'there is no stage "{name}". {suggest(name, list(STAGES))}')
    settings = load_settings(PARAMS)
    with same_simulator(name, settings):
        getattr(import_module(f"batchplant.stages.{STAGES[name].module}"), name)(settings)
