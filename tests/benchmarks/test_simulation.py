import pytest

from batchplant.search.luck import QUICK
from benchmarks import simulation
from tests.simulated import uncertain_plant


@pytest.mark.parametrize("method", ["surrogate", "scale-up"])
def test_each_method_ends_confirmed_and_its_confirmation_is_counted(method):
    cost, calls, level = simulation.run(uncertain_plant(), method, 20, 0)
    assert cost < 300_000
    assert 20 < calls <= 20 + 10 * QUICK.verdicts + 3 * 10 * QUICK.recheck_years
    assert level > 0.945
