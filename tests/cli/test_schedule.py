import json
import re

import pytest

from batchplant.scheduling.batches import Batch
from batchplant.scheduling.checker import replay
from tests.helpers import assert_charts_draw, run
from tests.scheduling.networks import NETWORKS, network

LINE = NETWORKS / "three-units.yaml"


def test_json_holds_a_sound_schedule_and_the_page_draws(tmp_path):
    done = run("schedule", LINE, "--target", "S4=60", "--json", "--out", tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"]) == (0, "optimal")
    checked = replay(network("three-units"), [Batch(**batch) for batch in result["batches"]])
    assert (checked.faults, checked.profit) == ([], result["profit"])
    assert len((tmp_path / "batches.csv").read_text().splitlines()) == len(result["batches"]) + 1
    assert_charts_draw(tmp_path / "report.html")


def test_the_terminal_shows_a_gantt_chart():
    assert "Mixer       |A=====" in run("schedule", LINE, "--events", 4).stdout


def test_an_infeasible_target_exits_with_3(tmp_path):
    done = run("schedule", LINE, "--horizon", 7, "--target", "S4=60", "--json", "--out", tmp_path)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (3, "infeasible")
    assert "Infeasible" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--target", "S1=5"], "is a feed"),
        (["--target", "S4"], "STATE=AMOUNT"),
        (["--target", "S4=1,5"], "must be a number"),
        (["--out", LINE / "below"], "cannot be written"),
    ],
)
def test_bad_input_exits_with_2(flags, message):
    done = run("schedule", LINE, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_shortest_schedule_shows_its_changeovers_and_orders(tmp_path):
    done = run("schedule", NETWORKS / "paint-orders.yaml", "--objective", "makespan", "--out", tmp_path)
    result = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert f"Makespan {result['makespan']:g}" in done.stdout
    assert result["makespan"] == max(batch["end"] for batch in result["batches"]) == result["bound"]
    assert "~" in done.stdout
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    before_method = page[page.index("<body>") : page.index("<h2>Method")]
    assert "Changeover from Tint black" in before_method
    assert "Order of 300, due at 8" in before_method
    assert not re.search(r"\b(events?|span)\b", before_method)
