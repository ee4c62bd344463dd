import numpy as np
import pytest

from batchplant.errors import InputError
from batchplant.scheduling.region.learn import learn_region
from tests.scheduling.networks import shared_unit

TARGETS = (np.random.default_rng(0).random((200, 2)) * 45).round(1)


def learn(tmp_path, lines, **options):
    (tmp_path / "past.csv").write_text("\n".join(lines) + "\n")
    return learn_region(shared_unit(), history=tmp_path / "past.csv", workers=1, **options)


@pytest.mark.parametrize("words", [("no", "yes"), ("0", "1"), ("Infeasible", "Feasible")])
def test_past_targets_need_no_solve(tmp_path, words):
    rows = [f"{b},{a},{words[int(a + b <= 40)]}" for a, b in TARGETS]
    region = learn(tmp_path, ["B,A,feasible", *rows, "1,1,"])
    manifest = region.models.manifest
    assert (manifest.milp_solves, manifest.labelled_by) == (0, "history")
    assert 45 <= manifest.held_out_targets <= 50
    assert not set(map(tuple, region.dataset.held_out.targets)) & set(
        map(tuple, region.dataset.training.targets)
    )
    assert region.predict({"A": 30, "B": 6})
    assert not region.predict({"A": 30, "B": 14})
    assert manifest.notes == ["Rows without an outcome were left out: 1."]


def test_a_profit_column_gives_the_profitable_region(tmp_path):
    rows = [f"{a},{b},{a + b <= 40},{2 * a + 3 * b}" for a, b in TARGETS]
    region = learn(tmp_path, ["A,B,feasible,profit", *rows], min_profit=60)
    assert not region.predict({"A": 5, "B": 5})
    assert region.cheapest.profit >= 60 - 1e-4
    assert region.direct.cost == pytest.approx(20)


def test_two_rows_give_a_region_without_scores(tmp_path):
    region = learn(tmp_path, ["A,B,feasible", "10,10,yes", "30,30,no"])
    assert region.predict({"A": 5, "B": 5})
    assert region.models.manifest.scores["rbf"].accuracy is None


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["A,B,feasible", "1,1,yes", "2,2,yes"], "both outcomes, got 2 feasible and 0 infeasible"),
        (["A,B,feasible", "1,1,yes", "2,-2,no"], 'line 3, column "B".*at least 0'),
        (["A,B,feasible", "1,1,yes", "2,2,maybe"], "line 3.*true or false"),
        (["A,feasible", "1,yes", "2,no"], 'no column "B"'),
        (["A,B,feasible"], "past.csv"),
    ],
)
def test_a_wrong_table_names_its_fault(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        learn(tmp_path, lines)
