"""Keeps the stages of a study to one state of the user's simulator.

Each stage leaves the simulator's identity among its outputs, and none builds on a stage that had another.
That catches an edit in the middle of `dvc repro`, and any edit if dvc.yaml does not watch its files.
"""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path

from batchplant.evaluators.own.command_files import CommandFiles, SimulatorChangedError
from batchplant.evaluators.store import Store
from batchplant.files.atomic import write_json
from batchplant.progress import log
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.study import Settings
from batchplant.study.stages import STAGES, watches_files

STAMP = "simulator.json"


def simulator_identity(settings: Settings) -> str | None:
    """It changes with the command, its files and its version. None unless the evaluator is a command."""
    if not settings.kind.slow or settings.simulator.command is None:
        return None
    return CommandFiles(settings.simulator, Path.cwd()).identity


@contextmanager
def same_simulator(name: str, settings: Settings) -> Iterator[None]:
    """Wraps the run of the stage with that name."""
    stage = STAGES[name]
    identity = simulator_identity(settings) if stage.evaluates or name == "report" else None
    if identity:
        _check_earlier_stages(name, identity, settings.simulator)
    yield
    if identity and stage.evaluates:
        write_json(stage.outputs[0] / STAMP, {"format": 1, "identity": identity})
    if identity and name in ("sample", "report") and not watches_files():
        log.warning(
            "This study's dvc.yaml does not watch the simulator's files, so `dvc repro` will not notice an "
            "edit to them. Run `batchplant init . --update` once to mend that."
        )


def _check_earlier_stages(name: str, identity: str, simulator: EvaluatorSettings) -> None:
    for earlier in takewhile(name.__ne__, STAGES):
        stage = STAGES[earlier]
        if not stage.evaluates or not stage.outputs[0].exists():
            continue
        used = _identities_used(stage.outputs[0] / STAMP, simulator)
        if used - {identity}:
            raise SimulatorChangedError(
                f"the simulator has changed since the stage `{earlier}` ran, and results from before and "
                "after must not be mixed. Run `dvc repro --force`; it repeats no call that is stored."
            )
        if not used:
            log.warning(
                "The stage `%s` left no record of the simulator's files. If you have edited them since it "
                "ran, run `dvc repro --force`.",
                earlier,
            )
            return


def _identities_used(stamp: Path, simulator: EvaluatorSettings) -> set[str]:
    """A stage without a stamp may have used any state of the command that the store knows."""
    if stamp.exists():
        return {json.loads(stamp.read_bytes())["identity"]}
    stored = Store(simulator.store).evaluators() if simulator.store else set()
    return {identity for identity in stored if identity.startswith(f"{shlex.join(simulator.command or [])} ")}
