"""A new study folder, in which no file that is already there is changed; and the update of an older one."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from importlib.resources import files
from itertools import count
from pathlib import Path

from batchplant.errors import InputError
from batchplant.files.atomic import check_folder, replacing
from batchplant.files.networks import load_network
from batchplant.files.plants import load_plant
from batchplant.study.stages import DVC_FILE, STAGES, dvc_yaml, metrics_of

NOTES = {
    "data/observations": (
        "Put tables here. A row is one item's size and quoted `cost`, or a design's `cost` or `makespan`.\n"
        "`dvc repro` then learns how they differ from the calculated figures, and designs for that.\n"
    ),
    "data/demand": "Put tables of dated sales here. `dvc repro` then designs for their forecast.\n",
    "data/targets": (
        "Put tables of past production targets and their outcomes here.\n"
        "The `region` stage then learns from them, and not from the scheduling model.\n"
    ),
}
NETWORKS = "Put one state-task network here, and `dvc repro` learns which production targets it can make.\n"
DVC_CONFIG = "[core]\n    analytics = false\n    check_update = false\n"
DVC_IGNORE = "__pycache__/\n~$*\n.~lock.*\n.DS_Store\n.*.partial*\n"


def create_study(folder: Path, plant: Path | None = None, network: Path | None = None) -> str:
    """Returns what to tell the user."""
    check_folder(folder)
    content = _content(folder, plant, network)
    clashes = [name for name, data in content.items() if _differs(folder / name, data) and _is_vital(name)]
    if not (folder / "dvc.yaml").exists():
        written = [path for name, stage in STAGES.items() for path in (*stage.outputs, metrics_of(name))]
        if exposed := [path.as_posix() for path in written if os.path.lexists(folder / path)]:
            raise InputError(
                f"{folder}: holds {exposed[0]}, which `dvc repro` would replace. Use another folder."
            )
    if clashes:
        raise InputError(f"{folder}: already holds another {', '.join(clashes)}. Nothing was written.")
    for name, data in content.items():
        if not os.path.lexists(folder / name):
            with replacing(folder / name) as scratch:
                scratch.write_bytes(data)
    return f'Made a study in "{folder}". Go there, look at params.yaml, and run `dvc repro`.'


def update_study(folder: Path) -> str:
    """Give a study today's dvc.yaml, and keep its own beside it. Returns what to tell the user."""
    path, text = folder / DVC_FILE, dvc_yaml(_program()).encode()
    if not path.is_file():
        raise InputError(f"{folder}: holds no {DVC_FILE}, so there is no study to update.")
    if not _differs(path, text):
        return f'"{path}" is up to date.'
    copies = (folder / f"{DVC_FILE}.old{number or ''}" for number in count())
    copy = next(copy for copy in copies if not os.path.lexists(copy))
    for target, data in ((copy, path.read_bytes()), (path, text)):
        with replacing(target) as scratch:
            scratch.write_bytes(data)
    return f'Wrote a new "{path}". The earlier one is "{copy.name}"; copy any stage of your own from there.'


def _is_vital(name: str) -> bool:
    return not name.startswith(".") and not name.endswith("README.md")


def _differs(path: Path, data: bytes) -> bool:
    return os.path.lexists(path) and not (path.is_file() and path.read_bytes() == data)


def _content(folder: Path, plant: Path | None, network: Path | None) -> dict[str, bytes]:
    package = files("batchplant.study")
    if plant is not None:
        load_plant(plant)
    if network is not None:
        load_network(network)
    plant_name = f"data/plants/{_plain(plant.name) if plant else 'example.yaml'}"
    params = (package / "params.yaml").read_text(encoding="utf-8")
    params = params.replace("data/plants/protein-site.yaml", json.dumps(plant_name, ensure_ascii=False))
    # Inside another repository, DVC would look for its own folder at that one's root.
    alone = "" if (folder / ".git").exists() else "    no_scm = true\n"
    texts = {
        "params.yaml": params.replace("network: null         ", "network: data/networks"),
        "dvc.yaml": dvc_yaml(_program()),
        ".dvc/config": DVC_CONFIG + alone,
        ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
        ".dvcignore": DVC_IGNORE,
        ".gitignore": "/.batchplant/\n/runs/\n/reports/\n/models/\n/dvc_plots/\n",
        "data/networks/README.md": NETWORKS,
        **{f"{name}/README.md": note for name, note in NOTES.items()},
    }
    copies = {plant_name: (plant or package / "example.yaml").read_bytes()}
    if network:
        copies[f"data/networks/{_plain(network.name)}"] = network.read_bytes()
    return {name: text.encode() for name, text in texts.items()} | copies


def _plain(name: str) -> str:
    """DVC would read these marks in a path as its own."""
    return name.translate(str.maketrans("${}\\", "____"))


def _program() -> str:
    """`batchplant` if that finds this installation; else its Python, so that nothing need be activated."""
    found = shutil.which("batchplant")
    if found and Path(found).resolve() == Path(sys.argv[0]).resolve():
        return "batchplant"
    words = [sys.executable, "-m", "batchplant"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
