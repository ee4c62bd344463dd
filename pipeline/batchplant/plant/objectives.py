"""What a plant may be designed for. Other code asks what an objective does, and not what it is called."""

from typing import NamedTuple

from batchplant.plant.records import PlantRecord


class Objective(NamedTuple):
    name: str  # in a plant file
    title: str  # in a sentence
    figure: str  # the field of a rating or a result that it improves
    yearly: bool  # it counts a year's running costs, and the yearly charge in place of the price
    meets_demand: bool  # all demand must be made, and in time. Otherwise only what pays is made
    maximised: bool
    provable: bool  # by the MINLP


INVESTMENT = Objective(
    "investment", "investment", "cost", yearly=False, meets_demand=True, maximised=False, provable=True
)
ANNUAL_COST = Objective(
    "annual_cost",
    "annual cost",
    "annual_cost",
    yearly=True,
    meets_demand=True,
    maximised=False,
    provable=True,
)
PROFIT = Objective(
    "profit",
    "expected profit",
    "expected_profit",
    yearly=True,
    meets_demand=False,
    maximised=True,
    provable=False,
)
OBJECTIVES = {objective.name: objective for objective in (INVESTMENT, ANNUAL_COST, PROFIT)}


def objective_of(plant: PlantRecord) -> Objective:
    return OBJECTIVES[plant.objective]
