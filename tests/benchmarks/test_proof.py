import pytest

from benchmarks.plain_minlp import covers, solve_plain
from benchmarks.proof import race
from tests.helpers import example


def test_scip_finds_the_same_optimum_with_an_optional_tank():
    figures = example("small-2x3").model_dump(exclude_unset=True)
    size, cost = {"min": 100, "max": 9000}, {"coefficient": 20, "exponent": 0.5}
    figures["stages"][1]["tank_after"] = {"size_factor": 4, "size": size, "cost": cost}
    plant = example("small-2x3").replace(
        stages=figures["stages"], storage={"rule": "max", "max_batch_ratio": 3}
    )
    assert covers(plant) and not covers(example("protein"))
    _, (ours, theirs, *_) = race(plant, 60)
    assert float(ours.replace(",", "")) == pytest.approx(float(theirs.replace(",", "")), rel=1e-5)
    assert solve_plain(plant, gap=1e-6, time_limit=60)[0] < 167_000  # the tank pays
