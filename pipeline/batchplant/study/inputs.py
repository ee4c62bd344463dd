"""The files that a study's settings name, and the settings that DVC must find in its params.yaml."""

import json
from functools import reduce
from pathlib import Path

from batchplant.errors import InputError
from batchplant.evaluators.own.sources import content_digest, files_in
from batchplant.files.atomic import replacing
from batchplant.files.documents import read_document
from batchplant.files.params import load_settings
from batchplant.plant.schema import Record
from batchplant.progress import log
from batchplant.settings.study import Settings
from batchplant.study.stages import DECLARED_PARAMS, FILE_SETTINGS

USUAL_FOLDERS = {
    "demand.history": "data/demand",
    "observations.path": "data/observations",
    "region.history": "data/targets",
}


def named_paths(settings: Settings) -> dict[str, str]:
    """By each of the `FILE_SETTINGS` that is set, its file or folder."""
    paths = {key: reduce(getattr, key.split("."), settings) for key in FILE_SETTINGS}
    return {key: str(path) for key, path in paths.items() if path}


def start_digest(settings: Settings) -> str:
    """Of the designs that the search starts from."""
    return " ".join(map(content_digest, settings.search.start))


def warn_of_unused_files(settings: Settings) -> None:
    for key, folder in USUAL_FOLDERS.items():
        section, name = key.split(".")
        left_out = name not in getattr(settings, section).model_fields_set
        if left_out and any(file.name != "README.md" for file in files_in(folder)):
            log.warning("The files in %s are not used. To use them, set %s in params.yaml.", folder, key)


def complete_params(path: Path) -> None:
    """Append the default of each key that a stage declares and the file leaves out, or DVC would stop."""
    settings, written = load_settings(path), read_document(path).data or {}
    missing = {key: getattr(settings, key) for key in DECLARED_PARAMS if key not in written}
    if not missing:
        return
    lines = [
        f"{key}: {json.dumps({} if isinstance(value, Record) else value)}" for key, value in missing.items()
    ]
    text = path.read_bytes()
    added = "\n".join(["", "# DVC needs these keys. They have their defaults.", *lines, ""]).encode()
    with replacing(path) as scratch:
        scratch.write_bytes(text + (added.replace(b"\n", b"\r\n") if b"\r\n" in text else added))
        try:
            load_settings(scratch)
        except InputError:
            raise InputError(
                f"{path}: DVC needs these keys too, so please add them: {', '.join(lines)}"
            ) from None
    log.info("Added to %s, with their defaults: %s.", path, ", ".join(missing))
