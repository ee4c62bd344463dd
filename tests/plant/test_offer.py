import numpy as np
import pytest

from batchplant.compiled import compiled
from batchplant.plant.offer import COUNTS, allowed_counts, sizes_around, sizes_on_offer
from tests.helpers import example
from tests.simulated import line, vessel


def offering(size):
    stage = vessel("a", 1)
    return line(stage | {"items": [stage["items"][0] | {"size": size}]}).arrays


@pytest.mark.parametrize("size", [[2, 4, 6], {"min": 2, "max": 6.5, "step": 2}])
def test_sizes_move_to_those_on_offer(size):
    a, wanted = offering(size), np.column_stack([[1, 2.9, 3.1, 4, 4 + 1e-12, 9], np.zeros(6)])
    moved = {way: sizes_on_offer(a, wanted, way)[:, 0].tolist() for way in ("down", "nearest", "up")}
    assert moved == {"down": [2, 2, 2, 4, 4, 6], "nearest": [2, 2, 4, 4, 4, 6], "up": [2, 4, 4, 4, 4, 6]}
    assert compiled(sizes_around)(a, 0, 4.0) == (2, 4)


def test_a_stage_that_keeps_its_owned_units_has_at_least_those():
    counts = np.ones((3, 4), COUNTS)
    counts["replace_owned"][0], counts["out_of_phase"][2] = 0, 9
    allowed = allowed_counts(example("fine-chemicals").arrays, counts)
    assert allowed["out_of_phase"].tolist() == [[2, 1, 1, 1], [1, 1, 1, 1], [4, 3, 2, 3]]
    assert allowed["replace_owned"][1].tolist() == [1, 0, 0, 0] and not allowed["tank"].any()
