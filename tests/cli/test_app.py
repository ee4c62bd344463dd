"""What every command shares."""

import json
import os
import subprocess
import sys

import pytest

import batchplant
from tests.helpers import run

NAME = "Müsli in m³, 水 🧪"


def test_version():
    done = run("--version")
    assert (done.returncode, done.stdout) == (0, f"batchplant {batchplant.__version__}\n")


@pytest.mark.parametrize("code_page", ["cp1252", "cp932", "utf-8"])
def test_json_is_valid_under_any_code_page(tmp_path, code_page):
    rows = "".join(f"{year},100\n" for year in range(2020, 2024))
    (tmp_path / "sales.csv").write_text(f'year,"{NAME}"\n{rows}', encoding="utf-8")
    printed = subprocess.run(
        [sys.executable, "-m", "batchplant", "demand", tmp_path / "sales.csv", "--json"],
        env=os.environ | {"PYTHONIOENCODING": code_page},
        capture_output=True,
        check=True,
    ).stdout
    for reading in (code_page, "utf-8"):
        assert list(json.loads(printed.decode(reading))["products"]) == [NAME]
