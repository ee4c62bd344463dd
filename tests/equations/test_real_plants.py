"""Rules 11 to 14 of docs/model.md: groups, owned units, fills and economics."""

import numpy as np
import pytest

from batchplant.evaluators.equations import Equations
from batchplant.evaluators.rating import rate_design
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import Years
from batchplant.simulation.model import SimulatedPlant
from tests.enumeration import every_design, optimum, random_small_plant
from tests.helpers import example

PRICES = {2: 100, 4: 150, 8: 140}
OWNED = {"out_of_phase": 2, "sizes": {"vessel": 3}}


def reactors(fills=None, product=None, stage=None, **keys):
    """One stage that takes 12 h, and 0.01 m³ for each kg of the 60,000 kg that are wanted."""
    vessel = {"name": "vessel", "size_factor": 0.01, "prices": PRICES, **(fills or {})}
    stage = {"name": "reactor", "time": 12, "max_out_of_phase": 3, "max_in_phase": 2, **(stage or {})}
    products = {"A": {"demand": 60_000, **(product or {})}}
    return Plant.model_validate(
        {"horizon": 5000, "products": products, "stages": [stage | {"items": [vessel]}], **keys}
    )


def rated(plant, size=None, batch=None, **counts):
    stage = {"sizes": {"vessel": size} if size else {}, **counts}
    return rate_design(
        plant, Design(stages={"reactor": stage}, batch_sizes=batch and {"A": {"reactor": batch}})
    )


@pytest.mark.parametrize(
    ("choice", "cost", "batch"),
    [
        ({"out_of_phase": 2}, 0, 300),
        ({"out_of_phase": 3, "size": 8}, 140, 300),  # the owned groups are the smallest
        ({"out_of_phase": 3, "size": 2}, 100, 200),  # the new one is
        ({"out_of_phase": 2, "in_phase": 2, "size": 4}, 2 * 150, 700),
        ({"out_of_phase": 3, "in_phase": 2, "size": 2}, 4 * 100, 400),  # groups of 5, 5 and 4
        ({"out_of_phase": 1, "size": 8, "replace_owned": True}, 140, 800),
    ],
)
def test_only_new_units_are_paid_for_and_the_smallest_group_sets_the_batch(choice, cost, batch):
    rating = rated(reactors(stage={"owned": OWNED}), **choice)
    assert rating.feasible and rating.cost == cost
    assert rating.batch_sizes["A"]["reactor"] == pytest.approx(batch)
    assert rating.makespan == pytest.approx(60_000 / batch * 12 / choice["out_of_phase"])


def test_owned_units_are_all_kept_or_all_replaced():
    assert "1 of its 2 owned units" in rated(reactors(stage={"owned": OWNED}), out_of_phase=1).reasons[0]


def test_a_larger_vessel_can_leave_a_design_without_a_batch():
    plant = reactors({"min_fill": 0.5, "max_fill": 0.9}, stage={"owned": OWNED})
    fitting, too_large = rated(plant, 4, out_of_phase=3), rated(plant, 8, out_of_phase=3)
    assert fitting.feasible and not too_large.feasible
    assert fitting.fills["A"]["reactor.vessel"] == pytest.approx(0.9)
    assert fitting.lowest_fills["A"]["reactor.vessel"] == pytest.approx(2.7 / 4)
    assert "of A fills reactor.vessel to only 33.8%" in too_large.reasons[0]


@pytest.mark.parametrize(("batch", "fits"), [(199, False), (200, True), (360, True), (361, False)])
def test_a_stated_batch_is_run_as_it_is_and_must_fit(batch, fits):
    rating = rated(reactors({"min_fill": 0.5, "max_fill": 0.9}), 4, batch)
    assert rating.feasible == fits and rating.makespan == pytest.approx(60_000 / batch * 12)


def test_the_economics_of_a_worked_example():
    money = {"years": 2, "interest": 0.1, "installation_factor": 7, "maintenance": 0.05, "hourly_cost": 2}
    plant = reactors(product={"material_cost": 0.5, "price": 1}, stage={"batch_cost": 40}, economics=money)
    rating = rated(plant, 4, in_phase=2)  # 75 batches of 800 kg, in 900 h
    charge = 2100 * (0.121 / 0.21 + 0.05)
    annual = charge + 30_000 + 75 * 2 * 40 + 900 * 2
    assert (rating.cost, rating.capital) == (300, 2100)
    assert rating.annual_cost == pytest.approx(annual)
    assert rating.unit_costs["A"] == pytest.approx(annual / 60_000)
    assert rating.expected_profit == pytest.approx(60_000 - annual)
    cash = 60_000 - 30_000 - 6000 - 1800 - 105
    assert rating.npv == pytest.approx(cash / 1.1 + cash / 1.21 - 2100)
    assert rating.payback == pytest.approx(2100 / cash)


def test_nothing_is_made_at_a_loss():
    plant = reactors(product={"material_cost": 2, "price": 1}, economics={"years": 5}, objective="profit")
    rating = rated(plant, 4)
    assert rating.expected_profit == pytest.approx(-150 / 5) and rating.payback is None


@pytest.mark.parametrize(
    ("second", "profit"), [({}, 2_750_000), ({"in_phase": 2, "sizes": {"vessel": 1687.5}}, 3_114_528.75)]
)
def test_the_best_margin_per_hour_is_made_first_until_the_horizon_is_used(second, profit):
    rating = rate_design(example("retrofit-2x2"), Design(stages={"stage1": {}, "stage2": second}))
    assert rating.feasible and rating.expected_profit == pytest.approx(profit)


@pytest.mark.parametrize("spread", [0.1, 0.8])
def test_expected_profit_is_the_mean_over_demands_cut_off_at_nothing(spread):
    product = {"demand_sd": 60_000 * spread, "price": 1}
    plant = reactors(product=product, economics={"years": 1}, objective="profit", horizon=1900)
    sold = np.clip(np.random.default_rng(0).normal(60_000, 60_000 * spread, 10**6), 0, 1900 / 12 * 400)
    assert rated(plant, 4).expected_profit == pytest.approx(sold.mean() - 150, rel=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_equations_agree_with_the_enumeration(seed):
    plant = random_small_plant(seed)
    listed = list(every_design(plant))[::5]
    designs = Designs.of(plant, *(Design(**one.design) for one in listed))
    stated, left_open = (Equations(plant).rate(d) for d in (designs, designs.with_batches(None)))
    assert stated.expense == pytest.approx([one.value for one in listed])
    for ratings in (stated, left_open):
        assert not ratings.broken_limits.any()
        assert ratings.cost == pytest.approx([one.cost for one in listed])
        assert ratings.horizon_needed == pytest.approx([one.horizon_needed for one in listed])
    assert rate_design(plant, Design(**optimum(plant).design)).feasible


@pytest.mark.parametrize("seed", range(8))
def test_with_many_batches_and_nothing_random_the_simulation_agrees_with_the_equations(seed):
    plants = map(random_small_plant, range(seed, 999, 8))
    plant = next(p for p in plants if any(stage.owned for stage in p.stages))
    mixed = [one for one in every_design(plant) if _mixes_sizes(plant, one.design["stages"])]
    assert mixed
    for one in mixed[:: len(mixed) // 6 + 1]:
        design, growth = Designs.of(plant, Design(**one.design)), 30
        design.tanks[:] *= 10  # the rules size a tank roughly; an ample one holds nothing up
        rating = Equations(plant).rate(design)
        run = SimulatedPlant(plant).run(design, Years.equally_likely(growth * plant.arrays.demand[None]))
        assert run.makespans[0] / growth == pytest.approx(rating.makespan[0], rel=2e-3)
        running = rating.batch_costs[0] * plant.arrays.demand
        assert run.campaigns.batch_costs[0] / growth == pytest.approx(running, rel=2e-3)


def _mixes_sizes(plant, stages):
    return any(
        stage.owned and not own["replace_owned"] and own["sizes"] != stage.owned.sizes
        for stage, own in zip(plant.stages, stages.values(), strict=True)
    )
