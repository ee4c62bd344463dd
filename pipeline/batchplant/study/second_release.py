"""The `settings` stage, which only a dvc.yaml of the second release calls.

Each later stage there depends on a record of its settings and files. A record must stay as that release wrote
it while they do, or an upgrade would rerun the study.
"""

from pathlib import Path

from batchplant.evaluators.own.sources import content_digest
from batchplant.files.atomic import write_json
from batchplant.progress import log
from batchplant.settings.study import Settings
from batchplant.study.inputs import named_paths, start_digest, warn_of_unused_files
from batchplant.study.simulator import simulator_identity
from batchplant.study.stages import RUNS, watches_files

RATED = "seed budget evaluator simulator"
ROUND = f"{RATED} slow sample observations"
SETTINGS_READ = {
    "demand": "plant service_level demand observations tables",
    "sample": f"{RATED} slow sample train",
    "train": f"{RATED} slow sample train observations tables",
    "search": f"{ROUND} search refine",
    "verify": ROUND,
    "refine": f"{ROUND} train search refine",
    "certify": f"{RATED} observations certify",
    "stress": "seed evaluator simulator",
    "region": "seed region tables",
    "report": "plant seed evaluator simulator",
}
FILES_READ = {
    "demand": "plant demand.history observations.path",
    "train": "observations.path",
    "region": "region.network region.history",
}
EARLIER_DEFAULTS = {"trees": 60, "learning_rate": 0.3}
"""Of the section `train`."""


def record_settings(settings: Settings) -> None:
    values, simulator, paths = (
        settings.model_dump(mode="json"),
        simulator_identity(settings),
        named_paths(settings),
    )
    values["train"] |= {
        key: was for key, was in EARLIER_DEFAULTS.items() if key not in settings.train.model_fields_set
    }
    del values["search"]["start"]
    digests = {key: content_digest(path) for key, path in paths.items()}
    for stage, keys in SETTINGS_READ.items():
        record = {
            "format": 1,
            "settings": {key: values[key] for key in keys.split()},
            "files": {key: digests.get(key) for key in FILES_READ.get(stage, "").split()},
            "simulator": simulator if "simulator" in keys else None,
        }
        if stage == "sample" and settings.search.start:
            record["start"] = start_digest(settings)
        write_json(RUNS / "settings" / f"{stage}.json", record)
    elsewhere = [
        path for path in paths.values() if not Path(path).resolve().is_relative_to(Path("data").resolve())
    ]
    if elsewhere and not watches_files():
        log.warning(
            "This study's dvc.yaml will not notice an edit to %s. Run `batchplant init . --update` once to "
            "mend that.",
            ", ".join(elsewhere),
        )
    warn_of_unused_files(settings)
