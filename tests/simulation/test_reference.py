"""The simulation against the SimPy model and the checker of tests/reference_site."""

from itertools import islice

import pytest

from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from tests.reference_site import compare
from tests.reference_site.random_sites import Site, sites
from tests.simulated import OFFER, pump, vessel


@pytest.fixture(scope="module")
def random_sites():
    return list(islice(sites(), 40))


def test_without_chance_the_makespans_agree(random_sites):
    differ = {site.seed for site in random_sites if abs(compare.gap_without_chance(site)) > compare.SAME}
    assert not differ


def test_with_chance_the_means_agree(random_sites):
    gaps = [compare.gap_with_chance(site, 15) for site in random_sites[:12]]
    assert max(abs(gap.errors) for gap in gaps) < compare.LUCK
    assert abs(compare.pooled(gaps)) < compare.LUCK


def test_logs_with_chance_keep_the_rules(random_sites):
    faults = {site.seed: found for site in random_sites if (found := compare.faults_in_log(site))}
    assert not faults


def small_site(stages, demands, tanks=None, **simulation):
    """Each stage has its listed units, or else one of size 100. `tanks` are by stage."""
    products = {name: {"demand": demand} for name, demand in demands.items()}
    plant = Plant.model_validate(
        {"horizon": 1000, "products": products, "stages": stages, "simulation": simulation}
    )
    chosen = {
        stage.name: {
            "out_of_phase": stage.owned.groups if stage.owned else 1,
            "sizes": {item.name: 100 for item in stage.items},
            "tank": (tanks or {}).get(stage.name),
        }
        for stage in plant.stages
    }
    return Site(0, plant, Design(stages=chosen))


def only_for(product, name, time):
    """A stage that the other one of A and B skips."""
    stage = vessel(name, {"A": 0, "B": 0} | {product: time})
    stage["items"][0]["size_factor"] = {"A": 0, "B": 0} | {product: 1}
    return stage


def owning(stage, *sizes, first_runs=None):
    """`first_runs` limits the first unit to some products."""
    listed = [{"tag": f"{stage['name']}{k}", "sizes": own} for k, own in enumerate(sizes)]
    listed[0]["products"] = first_runs
    return stage | {"owned": {"units": listed}}


def with_item(stage, **keys):
    return stage | {"items": [stage["items"][0] | keys]}


def with_filter(stage):
    return stage | {"items": [*stage["items"], {"name": "filter", "duty": 1, **OFFER}]}


MIXED = {"vessel": 100}, {"vessel": 60}
CORNERS = {
    "a skipped stage that a pump works into has its set-up": small_site(
        [vessel("a", 1), pump("p"), only_for("B", "b", 1) | {"setup": {"time": 5}}], {"A": 100, "B": 0}
    ),
    "a skipped stage that a pump works into keeps to the units that may run the product": small_site(
        [
            vessel("a", 1),
            pump("p"),
            owning(only_for("B", "b", 1), {"vessel": 100}, {"vessel": 100}, first_runs=["B"]),
        ],
        {"A": 100, "B": 0},
    ),
    "units with equal vessels are taken in the order of their list": small_site(
        [owning(with_filter(vessel("a", 1)), {"vessel": 100, "filter": 10}, {"vessel": 100, "filter": 20})],
        {"A": 100},
    ),
    "a campaign starts nothing while the one before is still starting batches": small_site(
        [only_for("B", "a", 20), vessel("b", 5)], {"A": 300, "B": 100}, overlap=True
    ),
    "a spare batch is processed to its end before it is discarded": small_site(
        [
            vessel("a", 10),
            vessel("b", 10, tank=True),
            with_item(owning(vessel("c", 1), *MIXED), min_fill=0.5),
        ],
        {"A": 100},
        {"b": 100},
    ),
    "the least batch after a tank is that of the whole sub-process": small_site(
        [
            with_item(vessel("a", 10, tank=True), size_factor=2),
            owning(vessel("b", 1), *MIXED),
            with_item(vessel("c", 1), min_fill=0.5),
        ],
        {"A": 140},
        {"a": 100},
    ),
}


@pytest.mark.parametrize("corner", CORNERS)
def test_the_simulation_follows_the_written_rules(corner):
    site = CORNERS[corner]
    assert abs(compare.gap_without_chance(site)) <= compare.SAME
    assert not compare.faults_in_log(site)
