import numpy as np
import pytest

from batchplant.equations.limits import limit_violation
from batchplant.sampling.raw import RawSpace
from benchmarks.generated import generated_plant


@pytest.mark.parametrize("seed", range(7))
def test_every_point_is_an_allowed_design_and_the_corners_are_the_extremes(seed):
    plant = generated_plant(seed)
    space, a = RawSpace(plant), plant.arrays
    points = np.random.default_rng(0).random((200, space.dimension))
    points[0], points[1] = 0, 1
    designs = space.decode(points)
    assert not limit_violation(plant, designs).any()
    items = np.ones(len(a.item_stage), dtype=bool)
    assert designs.sizes[0] == pytest.approx(a.size_min * np.append(items, a.tank_required))
    assert designs.sizes[1] == pytest.approx(a.size_max * np.append(items, a.tank_place))
    assert (designs.out_of_phase[1] == a.max_out_of_phase).all() and (designs.in_phase[0] == 1).all()
