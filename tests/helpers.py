"""What many tests share."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from batchplant.files.plants import load_plant
from tests.warm import run_command

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
SHORT_SEARCH = {"search": {"trials": 8}, "refine": {"patience": 1}}
"""Settings that suffice on the equations."""


def example(name):
    return load_plant(DATA / "plants" / f"{name}.yaml")


def run(*arguments, cwd=None):
    """Run the `batchplant` command."""
    return run_command("batchplant", *arguments, cwd=cwd)


def cell_at(sheet, column, row):
    """A worksheet's cell under a column's name, in the row that starts with `row`, or in a new one."""
    header = next(cells for cells in sheet.rows if column in [cell.value for cell in cells])
    position = next(cell.column for cell in header if cell.value == column)
    starts = {cells[0].value: cells[0].row for cells in reversed(list(sheet.rows)[header[0].row :])}
    if row not in starts:
        starts[row] = sheet.max_row + 1
        sheet.cell(starts[row], 1, row)
    return sheet.cell(starts[row], position)


def open_in_browser(page, *flags):
    """The page's DOM after headless Chromium ran its scripts offline. Skips the test without a browser."""
    browser = next(
        filter(
            None,
            map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")),
        ),
        None,
    )
    if browser is None:
        assert not os.environ.get("BATCHPLANT_REQUIRE_BROWSER"), "Chromium is not installed"
        pytest.skip("Chromium is not installed")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [
            browser, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
            "--disable-background-networking", "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}",
            "--virtual-time-budget=10000", "--dump-dom", *as_root, *flags, Path(page).resolve().as_uri(),
        ]  # fmt: skip
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout


def assert_charts_draw(page):
    """Every chart of the page draws, and there is at least one. Returns the DOM."""
    charts = Path(page).read_text(encoding="utf-8").count('<div class="chart">')
    dom = open_in_browser(page)
    assert dom.count('data-drawn="yes"') == charts > 0
    return dom
