"""docs/guide.md, followed step by step with a small budget, in a path with spaces and without git."""

import json
import re
import shlex

from openpyxl import load_workbook

import batchplant
from tests.helpers import ROOT, cell_at, example, run
from tests.warm import run_command

BUDGET, ROUNDS, YEARS = 30, 3, 400
BLOCK = re.compile(r"(?:`([\w/.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def result_in(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def replace_the_reactors(study):
    """What the guide has the reader do in Excel."""
    book = load_workbook(study / "reports" / "result.xlsx")
    for column, value in {"size": 10, "out_of_phase": 2, "in_phase": 1, "replace_owned": True}.items():
        cell_at(book["equipment"], column, "reactor").value = value
    book.save(study / "mine.xlsx")


def follow(guide, folder):
    """Returns what each command printed, and the study's result after each `dvc repro`."""
    printed, results = [], []
    for name, language, text in BLOCK.findall(guide[guide.index("## Describe the plant") :]):
        if language != "sh":
            (folder / name).write_text(text, encoding="utf-8")
            continue
        for words in map(shlex.split, text.splitlines()):
            if words[0] == "cd":
                folder /= words[1]
                params = (folder / "params.yaml").read_text(encoding="utf-8")
                params = params.replace("\nbudget: null", f"\nbudget: {BUDGET}")
                params = params.replace("confirmation: null", f"confirmation: {YEARS}")
                (folder / "params.yaml").write_text(params.replace("rounds: 20", f"rounds: {ROUNDS}"))
                continue
            if "mine.xlsx" in words:
                replace_the_reactors(folder)
            done = run_command(*words, cwd=folder)
            print("$", *words, "\n", done.stderr, done.stdout)
            assert done.returncode == 0
            printed.append((words, done.stdout))
            if words[0] == "dvc":
                results.append(result_in(folder / "reports"))
    return printed, results


def test_the_guide_runs_as_written(tmp_path):
    home = tmp_path / "my plants"
    home.mkdir()
    printed, (first, retrained) = follow((ROOT / "docs" / "guide.md").read_text(encoding="utf-8"), home)
    study = home / "study"

    assert (first["evaluator"], first["feasible"], first["lower_bound"]) == ("simulation", True, None)
    assert first["design"]["stages"]["reactor"]["sizes"]["vessel"] in (1.6, 2.5, 4, 6.3, 10, 16)
    assert min(fills["reactor.vessel"] for fills in first["fills"].values()) >= 0.3 - 1e-6
    assert len(first["unit_costs"]) == 4 and first["payback"] > 0
    params = {"slow": {"rounds": ROUNDS}, "simulator": {"store": None, "confirmation": YEARS}}
    alone = batchplant.optimize(home / "line.xlsx", evaluator="simulation", budget=BUDGET, params=params)
    assert first["surrogate"]["cost"] == alone.cost

    larger = result_in(study / "larger")
    assert larger["feasible"] and larger["annual_cost"] > 1.1 * first["annual_cost"]
    assert "894,000" in next(text for words, text in printed if "mine.xlsx" in words)  # two reactors of 10

    assert retrained["makespan"] < retrained["corrected"]["makespan"] < 7200
    own = result_in(study / "own")
    assert (own["evaluator"], own["feasible"], own["surrogate"]["failures"]) == ("command", True, [])


def test_the_example_is_the_fine_chemicals_line_and_replaces_no_file(tmp_path):
    assert run("example", tmp_path / "line.yaml").returncode == 0
    assert batchplant.load_plant(tmp_path / "line.yaml") == example("fine-chemicals"), "run `make docs`"
    (tmp_path / "line.yaml").write_text("mine")
    assert run("example", tmp_path / "line.yaml").returncode == 2
    assert (tmp_path / "line.yaml").read_text() == "mine"
