from random import Random

import pytest

from batchplant.plant import checks
from batchplant.plant.model import Plant
from tests.enumeration import every_design

RANGE = {"min": 1, "max": 1e6}


def line(first, second, sizes=(RANGE, RANGE), least=0.5, max_batch=None, **first_stage):
    """A reactor and a still, with these size factors for A and B."""
    stages = [
        {"name": name, "time": 1, "items": [{
            "name": "vessel", "size_factor": dict(zip("AB", factors, strict=True)), "min_fill": least,
            "size": size, "cost": {"coefficient": 1, "exponent": 1},
        }]}
        for name, factors, size in zip(("reactor", "still"), (first, second), sizes, strict=True)
    ]  # fmt: skip
    stages[0] |= first_stage
    products = {"A": {"demand": 1, "max_batch": max_batch}, "B": {"demand": 1}}
    return Plant.model_validate({"horizon": 1, "products": products, "stages": stages})


@pytest.mark.parametrize("ratio", [4.001, 9])
def test_two_products_that_want_vessels_in_other_proportions_are_both_named(ratio):
    with pytest.raises(ValueError, match="meets the fill limits") as refusal:
        line((1, 1), (1, ratio))
    assert all(word in str(refusal.value) for word in ('"A"', '"B"', "reactor.vessel", "still.vessel"))


def test_fills_that_can_only_just_be_met_are_accepted():
    assert line((1, 1), (1, 4))


def test_a_tank_parts_the_batches_unless_it_is_too_small():
    tank = {"size_factor": 1, "prices": {40: 1}, "required": True}
    assert line((1, 1), (1, 9), tank_after=tank)
    with pytest.raises(ValueError, match="the tank after reactor allows it a batch of only 40"):
        line((1, 1), (1, 9), ([100], RANGE), tank_after=tank)


def test_a_batch_limit_is_named():
    with pytest.raises(ValueError, match=r'"A" must fill reactor.vessel to 50%, but its max_batch is 40'):
        line((1, 1), (1, 1), ([100], RANGE), max_batch=40)


def test_a_plant_is_refused_exactly_if_no_listed_design_has_batches_that_fit(monkeypatch):
    check, verdicts = checks.check_fills, set()
    monkeypatch.setattr(checks, "check_fills", lambda plant: None)
    for random in map(Random, range(100)):
        factors, sizes = ([[random.randint(1, most) for _ in "AB"] for _ in "12"] for most in (5, 30))
        owned = {"sizes": {"vessel": random.randint(1, 30)}} if random.random() < 0.5 else None
        plant = line(
            *factors, sizes, random.choice([0.45, 0.7]), owned=owned, max_in_phase=random.randint(1, 3)
        )
        fits = any(every_design(plant))
        verdicts.add(fits)
        if fits:
            check(plant)
        else:
            with pytest.raises(ValueError, match="fill limits"):
                check(plant)
    assert verdicts == {True, False}
