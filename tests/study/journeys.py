"""Running a study as its user does, through DVC."""

import json
import re

import yaml

from tests.warm import run_command


def call(folder, name, *words, warm=True):
    done = run_command(name, *words, cwd=folder, warm=warm)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def reruns(folder, *words, warm=True):
    """The stages that a DVC command runs. By default, it is `dvc repro`."""
    return re.findall(r"Running stage '(\w+)'", call(folder, "dvc", *(words or ["repro"]), warm=warm))


def set_params(folder, **changes):
    """Change params.yaml. A mapping changes keys of that section."""
    params = yaml.safe_load((folder / "params.yaml").read_text())
    for key, value in changes.items():
        params[key] = params[key] | value if isinstance(value, dict) else value
    (folder / "params.yaml").write_text(yaml.safe_dump(params))


def result_in(folder):
    return json.loads((folder / "reports" / "result.json").read_text())
