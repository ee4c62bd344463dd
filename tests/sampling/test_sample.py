import numpy as np
import pytest

from batchplant.equations.limits import limit_violation
from batchplant.evaluators.equations import Equations
from batchplant.plant.arrays import sizes_on_offer
from batchplant.sampling.evidence import Evidence, read_evidence, write_evidence
from batchplant.sampling.sample import draw_demands, draw_outcomes, sample, split_by_design
from batchplant.sampling.space import PlanSpace
from batchplant.settings.surrogate import SampleSettings
from benchmarks.generated import generated_plant
from tests.helpers import example


def sampled(plant, designs=500):
    return sample(Equations(plant), SampleSettings(designs=designs), np.random.default_rng(0))


@pytest.mark.parametrize("seed", range(0, 20, 3))
def test_a_sample_is_allowed_and_lies_on_both_sides_of_the_boundary(seed):
    plant = generated_plant(seed)
    evidence = sampled(plant)
    assert not limit_violation(plant, evidence.designs).any()
    assert 0.15 < draw_outcomes(plant, evidence)[1].mean() < 0.85
    assert evidence.evaluations == 500


@pytest.mark.parametrize("name", ["classic-5x6", "protein"])
def test_sizing_a_designs_own_plan_gives_no_dearer_design_that_is_as_fast(name):
    plant = example(name)
    evidence, space = sampled(plant, 200), PlanSpace(plant)
    plans = space.plans_of(evidence.designs, evidence.outputs["hours_per_mass"])
    again = Equations(plant).rate(
        space.size(plans, evidence.ratings.horizon_needed / plant.horizon * (1 + 1e-8))
    )
    assert (again.cost <= evidence.ratings.cost * (1 + 1e-5)).all()
    assert (again.horizon_needed <= evidence.ratings.horizon_needed * (1 + 1e-5)).all()


@pytest.mark.parametrize("seed", [4, 9, 14, 19, 24, 29])
def test_a_cycle_tank_is_sized_to_just_what_the_rule_asks(seed):
    plant = generated_plant(seed)
    space = PlanSpace(plant)
    designs = space.decode(np.random.default_rng(0).random((200, space.dimension)))
    asked = np.hstack(
        [designs.sizes[:, : len(plant.arrays.duty)], Equations(plant).flow(designs).tank_needed]
    )
    built = designs.sizes > 0
    assert designs.sizes[built] == pytest.approx(sizes_on_offer(plant.arrays, asked, "up")[built], rel=1e-6)


def test_demands_have_the_plants_correlation():
    plant = example("protein").replace(demand_correlation=0.6)
    demands = draw_demands(plant, np.random.default_rng(0), 5000, 8).reshape(-1, 4)
    assert demands.mean(axis=0) == pytest.approx(plant.arrays.demand, rel=0.005)
    assert np.cov(demands.T) == pytest.approx(plant.arrays.covariance, rel=0.05)


def test_equal_designs_never_straddle_the_split():
    evidence = sampled(example("stepped-5x6"), 200)
    split = split_by_design(Evidence.join([evidence, evidence]), 0.2, 0.1, np.random.default_rng(0)).split
    assert (split[:200] == split[200:]).all()
    assert (split == "test").mean() == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("rows", [slice(None), slice(0)])
def test_evidence_survives_parquet(tmp_path, rows):
    plant = example("protein")
    evidence = sampled(plant, 30)[rows]
    write_evidence(tmp_path / "e.parquet", plant, evidence)
    again = read_evidence(tmp_path / "e.parquet", plant)
    assert again.digest() == evidence.digest()
    for name, values in evidence.outputs.items():
        np.testing.assert_array_equal(again.outputs[name], values)
