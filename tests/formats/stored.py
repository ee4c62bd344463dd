"""What the releases wrote is kept in v1/ (commit 1f42d56) and v2/ (180282c). Never write those files again.

These tests use only the public API and the command line, as a program of that time would.
"""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from batchplant.cli.app import build_app

V1, V2 = (Path(__file__).with_name(name) for name in ("v1", "v2"))
RESULTS = (
    "optimize", "optimize-on-simulation", "protein-observed", "protein-simulated", "pumps-own-simulator",
    "growth-simulated",
)  # fmt: skip
"""Folders that `optimize --out` wrote, each with its models."""
SMALL_PLANT = V1 / "optimize" / "models" / "plant.json"


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def command(*words):
    """What `batchplant WORDS` prints. It must succeed."""
    done = CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def leaves(value, path=""):
    """The plain values in nested mappings and lists, by path."""
    if not isinstance(value, dict | list) or not value:
        return {path: value}
    entries = value.items() if isinstance(value, dict) else enumerate(value)
    return {deep: leaf for key, entry in entries for deep, leaf in leaves(entry, f"{path}/{key}").items()}


def assert_same_figures(new, old):
    """Every old field has its old value. There may be new fields."""
    new, old = leaves(new), leaves(old)
    changed = {
        path: (new.get(path, "missing"), was) for path, was in old.items() if not _same(new, path, was)
    }
    assert not changed


def _same(new, path, was):
    return path in new and new[path] == (pytest.approx(was, rel=1e-6) if isinstance(was, float) else was)
