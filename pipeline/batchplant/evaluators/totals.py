"""An estimate of each product's part, for a simulator that gives only a year's totals."""

import numpy as np

from batchplant.ledger.production import ALL, Campaigns, Work, running_costs
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.model import Plant
from batchplant.plant.years import Years
from batchplant.settings.kinds import EvaluatorKind
from batchplant.simulation.simulator import Run


def notes_on_totals(plant: Plant, kind: EvaluatorKind) -> list[str]:
    """What a user must know of figures that rest on `estimated_campaigns`."""
    if kind.by_product or len(plant.products) == 1:
        return []
    return [
        "Your simulator gives only a year's totals. Each product's share of them, and so its unit cost and "
        "its shortfall, is an estimate from the equations."
    ]


def estimated_campaigns(a: PlantArrays, years: Years, run: Run, expected: Work) -> Campaigns:
    """Campaigns whose hours and running costs sum to the simulator's in every year.

    Args:
        a: The plant.
        years: Those of the run.
        run: One that worked.
        expected: The design by the equations. Its hours are for full vessels, or else a product could take
            another's hours upon itself by running in tiny batches.
    """
    assert run.makespans is not None
    hours = _shared(run.makespans, years.demand * expected.hours_per_mass)
    batch_costs = years.demand * expected.batch_costs
    if run.operating_costs is not None:
        known = np.asarray(sum(running_costs(a, ALL, years.demand, hours, batch_costs)))
        more = run.operating_costs - known.sum(axis=1)
        batch_costs = batch_costs + _shared(more, np.where(more[:, None] < 0, known, years.demand))
    return Campaigns.steady(hours, batch_costs)


def _shared(totals: Array, weights: Array) -> Array:
    """Totals, (year,), in proportion to weights, (year, product), or evenly where those are all 0."""
    weights = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
    return np.asarray(totals[:, None] * weights / weights.sum(axis=1, keepdims=True))
