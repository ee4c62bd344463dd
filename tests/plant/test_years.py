import numpy as np
import pytest

from batchplant.plant.years import CONFIRMATION, PROBING, SEARCH, pooled_years, sample_years, typical_years
from tests.helpers import example


def test_years_have_the_correlation_of_the_plant_and_streams_share_nothing():
    plant = example("protein").replace(demand_correlation={"insulin": {"vaccine": -0.6}})
    search, fresh = (sample_years(plant, 3, stream, 0, 5000) for stream in (SEARCH, CONFIRMATION))
    assert np.corrcoef(search.demand.T)[0, 1] == pytest.approx(-0.6, abs=0.03)
    assert search.demand.std(axis=0) == pytest.approx([150, 100, 300, 600], rel=0.04)
    assert abs(np.corrcoef(search.demand[:, 0], fresh.demand[:, 0])[0, 1]) < 0.05
    assert search.seed != fresh.seed


@pytest.mark.parametrize("correlation", [0, 1])
def test_the_weighted_mean_of_demand_is_the_plants_own_also_where_it_is_cut_off(correlation):
    plant = example("protein").with_demand({"insulin": {"demand_sd": 3000}}, demand_correlation=correlation)
    blocks = [sample_years(plant, 0, SEARCH, block, 50) for block in range(3)]
    for years in (blocks[0], pooled_years(plant.arrays, blocks), typical_years(plant.arrays)):
        assert years.mean(years.demand) == pytest.approx([2093.39, 1000, 3000, 6000], rel=1e-5)


def test_years_that_only_probe_a_certain_demand_have_no_weight():
    years = sample_years(example("small-2x3"), 0, PROBING, 0, 20)
    assert np.ptp(years.demand, axis=0).all()
    assert years.mean(years.demand) == pytest.approx([200_000, 150_000])
