"""The `inputs` stage: a hash of the files that each setting names, on which the later stages depend.

DVC cannot follow them itself: a setting may be null, and a simulator reads files that no setting lists.
"""

from batchplant.evaluators.own.sources import content_digest
from batchplant.files.atomic import write_text
from batchplant.settings.study import Settings
from batchplant.study.inputs import complete_params, named_paths, start_digest, warn_of_unused_files
from batchplant.study.simulator import simulator_identity
from batchplant.study.stages import FILE_SETTINGS, PARAMS, SIMULATOR, START, hash_of


def inputs(settings: Settings) -> None:
    complete_params(PARAMS)
    paths = named_paths(settings)
    for key in FILE_SETTINGS:
        write_text(hash_of(key), f"{content_digest(paths[key]) if key in paths else ''}\n")
    write_text(SIMULATOR, f"{simulator_identity(settings) or ''}\n")
    write_text(START, f"{start_digest(settings)}\n")
    warn_of_unused_files(settings)
