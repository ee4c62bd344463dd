"""Running a study as its user does, through DVC."""

import json
import os
import re
import subprocess
import sys

import yaml

ENVIRONMENT = os.environ | {"DVC_NO_ANALYTICS": "1"}


def call(folder, *command):
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def dvc(folder, *words):
    return call(folder, sys.executable, "-m", "dvc", *words)


def reruns(folder, *words):
    """The stages that a DVC command runs. By default, it is `dvc repro`."""
    return re.findall(r"Running stage '(\w+)'", dvc(folder, *(words or ["repro"])))


def set_params(folder, **changes):
    """Change params.yaml. A mapping changes keys of that section."""
    params = yaml.safe_load((folder / "params.yaml").read_text())
    for key, value in changes.items():
        params[key] = params[key] | value if isinstance(value, dict) else value
    (folder / "params.yaml").write_text(yaml.safe_dump(params))


def result_in(folder):
    return json.loads((folder / "reports" / "result.json").read_text())
