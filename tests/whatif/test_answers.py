import pytest

import batchplant
from batchplant.plant import variants
from batchplant.plant.design import Designs
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.whatif.answers import what_if
from batchplant.whatif.judge import Judge
from batchplant.whatif.options import options
from benchmarks.generated import generated_plant
from tests.helpers import DATA, example, run
from tests.simulated import line, sized, vessel
from tests.sites import with_more


def asked(plant, design, years=200):
    return what_if(
        Judge.of(
            plant,
            Designs.of(plant, design),
            EvaluatorSettings(store=None, confirmation=years),
            ClusterSettings(workers=1),
            0,
        )
    )


def test_each_point_of_the_curve_and_each_purchase_is_what_evaluate_gives():
    plant = line(vessel("a", 3), vessel("b", 8), demand=10_000, demand_sd=1000, changeover=20, time_cv=0.1)
    design = sized(plant, 100, 100)
    found = asked(plant, design)

    def level(design, factor):
        options = {"evaluator": "simulation", "replications": 200, "demand_factor": factor}
        return batchplant.evaluate(plant, design, **options).service_level

    levels = [point.service_level for point in found.growth]
    assert levels == sorted(levels, reverse=True) and levels[0] == 1 and levels[-1] < 0.01
    assert found.too_much.service_level == level(design, found.too_much.factor) < 0.95
    for purchase in found.purchases:
        assert purchase.service_level == level(purchase.design, found.too_much.factor)
        assert purchase.price == pytest.approx(
            batchplant.evaluate(plant, purchase.design).cost - batchplant.evaluate(plant, design).cost
        )


def test_purchases_come_in_order_of_time_freed_for_the_price():
    plant = line(vessel("a", 3), vessel("b", 8), demand=10_000)
    larger, second_unit = asked(plant, sized(plant, 100, 100)).purchases[:2]
    assert larger.words == "the next larger sizes from a to b"
    assert (larger.price, larger.hours_freed) == pytest.approx((200 * (110**0.6 - 100**0.6), 9 * 8))
    assert second_unit.words == "b: 2 out of phase instead of 1"
    # 100 batches in 50 pairs, the second of a pair 3 h behind
    assert (second_unit.price, second_unit.hours_freed) == pytest.approx((100 * 100**0.6, 803 - 406))


def test_two_stages_that_limit_together_are_relieved_together():
    plant = line(vessel("a", 8), vessel("b", 8), demand=10_000)
    most = asked(plant, sized(plant, 100, 100)).purchases[-1]
    assert [own.out_of_phase * own.in_phase for own in most.design.stages.values()] == [2, 2]
    assert most.hours_freed == pytest.approx(400)


def test_the_swings_of_a_line_that_can_be_worked_out_by_hand():
    plant = line(vessel("a", 3), vessel("b", 8), demand=10_000, changeover=50).with_demand(
        {"A": {"price": 2}}
    )
    swings = {own.words: own for own in asked(plant, sized(plant, 100, 200)).swings}
    hours = {words: (own.lower.hours, own.higher.hours) for words, own in swings.items()}
    for words in ("demand for A", "times at b", "size factors at a"):
        assert hours[words] == pytest.approx((-80, 80))
    assert hours["times at a"] == pytest.approx((-0.3, 0.3))
    assert hours["changeovers"] == pytest.approx((-5, 5))
    assert hours["size factors at b"] == hours["price of A"] == (0, 0)
    assert swings["price of A"].higher.money == pytest.approx(2000)


def test_purchases_keep_to_the_sizes_on_offer_the_fills_and_what_is_owned():
    plant = example("fine-chemicals")
    sizes = {"reactor": (3, 4), "crystalliser": (2, 4), "filter": (1, 1.6), "dryer": (2, 1.6)}
    stages = {
        name: {"out_of_phase": units, "sizes": {"vessel": size}} for name, (units, size) in sizes.items()
    }
    found = asked(plant, batchplant.Design.model_validate({"stages": stages}))
    assert found.purchases and all(batchplant.evaluate(plant, own.design).feasible for own in found.purchases)


def test_a_plant_too_busy_to_simulate_often_is_left_to_the_equations():
    plant = line(vessel("a", 0.001), vessel("b", 0.002), demand=400_000)
    found = asked(plant, sized(plant, 1, 1))
    assert found.evaluator.closed_form and found.purchases[0].hours_freed == pytest.approx(800 - 800 / 1.1)


@pytest.mark.parametrize("seed", range(5))
def test_a_slowed_plant_takes_that_much_longer_by_either_evaluator(seed):
    plant = generated_plant(seed, products=2).replace(simulation={"changeover": 7})
    sizes = plant.arrays.size_max * ([True] * len(plant.arrays.item_stage) + plant.arrays.tank_place.tolist())
    design = Designs(plant.arrays.max_out_of_phase[None], plant.arrays.max_in_phase[None], sizes[None])
    for flags in ({}, {"evaluator": "simulation", "replications": 5}):
        before, after = (
            batchplant.evaluate(own, design.design(plant), **flags).makespan
            for own in (plant, variants.slowed(plant, 1.25))
        )
        assert after == pytest.approx(1.25 * before, rel=1e-6)


def test_the_demand_factor_multiplies_the_mean_and_the_spread():
    files = DATA / "plants" / "protein.yaml", DATA / "designs" / "protein.json"
    plain, more = batchplant.evaluate(*files), batchplant.evaluate(*files, demand_factor=1.2)
    assert (more.makespan, more.makespan_sd) == pytest.approx((1.2 * plain.makespan, 1.2 * plain.makespan_sd))
    assert "7,501 h of 6,000 h" in run("evaluate", *files, "--demand-factor", 1.2).stdout
    for wrong in (0, -1, float("nan"), float("inf")):
        with pytest.raises(batchplant.InputError, match="demand factor must be above 0"):
            batchplant.evaluate(*files, demand_factor=wrong)


def test_on_a_site_a_new_unit_grows_beside_the_owned_ones():
    plant = example("api-site")
    offered = options(plant, Designs.of(plant, with_more(plant, dryer=1.6)))
    assert "dryer: larger sizes (vessel 2.5 m³)" in [option.words for option in offered]
