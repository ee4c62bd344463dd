import numpy as np
import pytest

from batchplant.baselines.spaces import PlanSpace, RawSpace
from batchplant.equations.flow import solve_flow
from batchplant.equations.limits import limit_violation
from batchplant.evaluators.equations import Equations
from batchplant.plant.design import Designs
from benchmarks.generated import generated_plant
from tests.enumeration import optimum, random_small_plant
from tests.helpers import example


def drawn(space, count=200):
    return space.decode(np.random.default_rng(0).random((count, space.dimension)))


@pytest.mark.parametrize("simulated", [False, True])
@pytest.mark.parametrize("kind", [RawSpace, PlanSpace])
def test_every_point_is_a_design_on_offer(kind, simulated):
    for plant in [*map(generated_plant, range(7)), *map(random_small_plant, range(7))]:
        designs = drawn(kind(plant, simulated=simulated))
        assert not limit_violation(plant, designs).any()
        assert Designs.of(plant, designs.design(plant, 7)).identities() == designs[7].identities()


def test_the_corners_of_the_raw_space_are_the_extremes():
    plant = example("protein")
    space, a = RawSpace(plant), plant.arrays
    designs = space.decode(np.outer([0, 1], np.ones(space.dimension)))
    items = np.ones(len(a.item_stage), dtype=bool)
    assert designs.sizes[0] == pytest.approx(a.size_min * np.append(items, a.tank_required))
    assert designs.sizes[1] == pytest.approx(a.size_max * np.append(items, a.tank_place))
    assert (designs.out_of_phase[1] == a.max_out_of_phase).all() and (designs.in_phase[0] == 1).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_raw_space_holds_the_optimum_whatever_it_keeps_or_replaces(seed):
    plant = random_small_plant(seed)
    ratings = Equations(plant).rate(drawn(RawSpace(plant), 30_000))
    assert ratings.expense[ratings.feasible].min() == pytest.approx(optimum(plant).value)


def test_for_a_simulator_plans_vary_their_speed_their_tanks_and_their_batches():
    plant = example("protein")
    designs = drawn(PlanSpace(plant, simulated=True))
    full = designs.with_batches(None)
    shares = designs.batches / solve_flow(plant.arrays, full, tank_rule=False, details=True).lines["batch"]
    assert shares.min() < 0.6 and np.median(shares) == 1
    assert Equations(plant).rate(full).horizon_needed.min() < 0.6 * plant.horizon
    short = Equations(plant).flow(designs).tank_needed > designs.tanks
    assert short.any() and not short[designs.tanks > 0].all()
