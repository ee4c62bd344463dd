"""The one positive figure that every search minimises, the *expense*.

It is the investment, the annual cost or, for the most profit, the `full_margin` less the expected profit.
"""

from typing import Any

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.ledger.production import ALL, Work, running_costs
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.years import demand_ceiling


@allocation_free
def expense(a: PlantArrays, cost: Any, running: Any, sales: Any, margin: float) -> Any:
    """From the price of what is bought, the planned work's running costs and sales, and the `full_margin`."""
    if not a.yearly:
        return cost
    annual_cost = a.charge * cost + running
    return annual_cost if a.meets_demand else margin - (sales - annual_cost)


def expense_of_work(a: PlantArrays, cost: Array, planned: Work) -> Array:
    """(design,), for work that is (design, product)."""
    if not a.yearly:
        return cost
    running = np.sum(sum(planned.running_costs(a)), axis=-1)
    return np.asarray(expense(a, cost, running, planned.mass @ a.price, full_margin(a)))


def objective_value(a: PlantArrays, expenses: Any) -> Any:
    """An expense as users know it: the investment, the annual cost or the expected profit."""
    return expenses if a.meets_demand else full_margin(a) - expenses


def full_margin(a: PlantArrays) -> float:
    """More than any design can earn: the margin over materials on all demand."""
    return float(np.maximum(a.price - a.material_cost, 0) @ demand_ceiling(a))


def constant_expense(a: PlantArrays) -> float:
    """The part of the expense that no design changes."""
    if not (a.yearly and a.meets_demand):
        return 0.0
    return float(np.sum(sum(running_costs(a, ALL, a.expected_demand, 0.0, 0.0))))
