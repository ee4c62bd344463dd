"""On random plants, under every objective and evaluator, every figure describes the same year."""

from random import Random

import numpy as np
import pytest

import batchplant
from batchplant.evaluators.choose import make_evaluator
from batchplant.ledger.accounts import COST_LINES
from batchplant.ledger.objective import objective_value
from batchplant.plant.design import Designs
from batchplant.plant.objectives import OBJECTIVES
from batchplant.report.money_tables import LINES, profit_table, yearly_cost_table
from batchplant.settings.study import Settings
from batchplant.surrogates.models import Models
from tests.simulated import line, sized, vessel

PARAMS = {"simulator": {"store": None, "confirmation": 400}, "cluster": {"workers": 1}}


def totals(request):
    years = np.array([list(year.values()) for year in request["demands"]])
    return {"makespans": 30 + years.sum(axis=1) * 12 / request["design"]["stages"]["a"]["sizes"]["vessel"]}


def with_costs(request):
    makespans = totals(request)["makespans"]
    return {"makespans": makespans, "operating_costs": 9 * makespans + 500, "cost": 4321}


EVALUATORS = ["equations", "simulation", totals, with_costs]


def random_case(seed, objective, spreads=(0, 0.1, 1.5)):
    """Some products lose money, some demands are cut off at 0, and some designs are far too small."""
    random = Random(seed)

    def product():
        demand = random.uniform(500, 3000)
        spread = demand * random.choice(spreads)
        return {"demand": demand, "demand_sd": spread, "price": random.uniform(1, 9), "material_cost": 2}

    products = {name: product() for name in "ABC"[: random.randint(1, 3)]}
    stages = [vessel(name, random.uniform(4, 12)) | {"batch_cost": random.choice([0, 15])} for name in "ab"]
    economics = {"years": 8, "interest": 0.06, "maintenance": 0.03, "installation_factor": 3}
    plant = line(*stages, changeover=random.choice([0, 80]), time_cv=random.choice([0, 0.2])).replace(
        products=products,
        objective=objective,
        economics=economics | {"hourly_cost": random.choice([0, 2])},
        demand_correlation=random.choice([0, 0.5, 1]),
    )
    return plant, sized(plant, *(random.uniform(20, 120) for _ in stages))


def as_number(text):
    return float(text.replace(",", ""))


@pytest.mark.parametrize("evaluator", EVALUATORS)
@pytest.mark.parametrize("objective", OBJECTIVES.values(), ids=OBJECTIVES)
def test_the_ledger_adds_up(objective, evaluator):
    for seed in range(12):
        plant, design = random_case(seed, objective.name)
        rated = batchplant.evaluate(plant, design, evaluator=evaluator, params=PARAMS)
        a, lines = plant.arrays, rated.ledger
        planned, short, unit_costs = (
            np.array(list(own.values())) for own in (rated.production, rated.shortfall, rated.unit_costs)
        )
        sold = a.expected_demand - short
        assert (short >= 0).all() and (sold >= -1e-6).all() and set(lines) == set(LINES)
        assert planned == pytest.approx(a.expected_demand if objective.meets_demand else sold, abs=1e-6)
        assert lines["sales"] + lines["lost_sales"] == pytest.approx(a.price @ sold, abs=1e-5)
        assert max(lines[name] for name in COST_LINES) <= 0
        assert evaluator is with_costs or -lines["materials"] == pytest.approx(2 * planned.sum())
        assert -lines["maintenance"] == pytest.approx(0.03 * 3 * rated.cost)
        assert rated.annual_cost == pytest.approx(-sum(lines[name] for name in COST_LINES))
        assert not planned.any() or unit_costs @ planned == pytest.approx(rated.annual_cost)
        earned = a.price @ sold - rated.annual_cost + lines["costs_saved"]
        assert rated.expected_profit == pytest.approx(earned) == pytest.approx(sum(lines.values()))
        if not objective.meets_demand:
            assert lines["costs_saved"] == 0 and -lines["hours"] <= a.hourly_cost * a.horizon * 1.001
            assert rated.expected_profit >= lines["repayment"] + lines["maintenance"] - 1e-6

        settings = Settings.model_validate(PARAMS)
        judge = make_evaluator(plant, evaluator, settings.simulator, settings.cluster)
        searched = objective_value(a, judge.confirm(Designs.of(plant, design)).rating.expense[0])
        assert searched == pytest.approx(getattr(rated, objective.figure))
        for table, total in ((yearly_cost_table, rated.annual_cost), (profit_table, rated.expected_profit)):
            *parts, shown = (as_number(row[1]) for row in table(plant, rated).rows)
            assert sum(parts) == pytest.approx(shown, abs=3) == pytest.approx(total, abs=3)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_models_that_have_learned_nothing_predict_the_ledger_of_the_equations(objective):
    for seed in range(12):
        plant, design = random_case(seed, objective, spreads=(0, 0.1))
        designs = Designs.of(plant, design)
        predicted = Models.of_equations(plant).figures(designs).expense
        assert predicted == pytest.approx(make_evaluator(plant).rate(designs).expense)


def test_a_simulators_own_totals_are_kept_and_its_products_shares_are_called_estimates():
    plant, design = random_case(5, "annual_cost", spreads=[0])
    rated = batchplant.evaluate(plant, design, evaluator=with_costs, params=PARAMS)
    assert rated.annual_cost == pytest.approx(plant.arrays.charge * 4321 + 9 * rated.makespan + 500)
    assert len(plant.products) > 1 and "estimate" in rated.notes[0]
