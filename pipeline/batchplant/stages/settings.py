"""The `settings` stage: for each later stage, a record of the settings and the user's files that it reads.

A stage depends on its record, and so reruns when that changes. DVC cannot do this alone: it stops at a
section that is left out, reads the versions 1.1 and 1.10 as one number, and does not know a command's files.
"""

from functools import reduce
from pathlib import Path
from typing import Any

from batchplant.evaluators.own.sources import content_digest, files_in
from batchplant.files.atomic import write_json
from batchplant.progress import log
from batchplant.settings.study import Settings
from batchplant.study.simulator import simulator_identity
from batchplant.study.stages import DATA, STAGES, USUAL_FOLDERS, record_of, set_always_changed


def settings(settings: Settings) -> None:
    values, simulator = settings.model_dump(mode="json"), simulator_identity(settings)
    paths = {key: _value_at(key, values) for stage in STAGES.values() for key in stage.files.split()}
    digests = {key: content_digest(path) for key, path in paths.items() if path}
    for name, stage in STAGES.items():
        record = {
            "format": 1,
            "settings": {key: values[key] for key in stage.params.split()},
            "files": {key: digests.get(key) for key in stage.files.split()},
            "simulator": simulator if stage.evaluates else None,
        }
        write_json(record_of(name), record)
    elsewhere = [path for path in paths.values() if path and not _is_in_data(Path(path))]
    set_always_changed(bool(simulator or elsewhere))
    for key, folder in USUAL_FOLDERS.items():
        left_out = key.split(".")[1] not in getattr(settings, key.split(".")[0]).model_fields_set
        if left_out and any(file.name != "README.md" for file in files_in(folder)):
            log.warning("The files in %s are not used. To use them, set %s in params.yaml.", folder, key)


def _value_at(dotted: str, values: dict[str, Any]) -> Any:
    return reduce(lambda section, key: section[key], dotted.split("."), values)


def _is_in_data(path: Path) -> bool:
    return path.resolve().is_relative_to(Path.cwd().resolve() / DATA)
