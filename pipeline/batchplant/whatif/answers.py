"""All the what-if figures of a report."""

from dataclasses import dataclass

from batchplant.evaluators.on_time import CONFIRMATION_REPLICATIONS, confirmation_size
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.kinds import EQUATIONS, SIMULATION, EvaluatorKind
from batchplant.whatif.growth import GrowthPoint, growth_curve
from batchplant.whatif.inputs import Swing, swings
from batchplant.whatif.judge import Judge, quick_to_simulate
from batchplant.whatif.purchases import Purchase, next_purchases

LEAST_GROWTH = 1.1


@dataclass(frozen=True)
class WhatIf:
    evaluator: EvaluatorKind  # that gave every figure: simulation or, for a very busy plant, equations
    growth: list[GrowthPoint]
    too_much: GrowthPoint  # where it first misses its service level: as planned, or from 10% more on
    purchases: list[Purchase]  # their service levels are at that growth
    swings: list[Swing]


def what_if(plant: Plant, design: Designs, settings: EvaluatorSettings, seed: int) -> WhatIf:
    """Put one design through more demand, further purchases and changed inputs.

    Args:
        plant: The plant in force.
        design: One design of it.
        settings: Those of the built-in simulation. At most 2,000 years give each service level.
        seed: That of the design's own verdict, whose years are used again.
    """
    years = min(settings.confirmation or confirmation_size(plant.service_level), CONFIRMATION_REPLICATIONS)
    kind = SIMULATION if quick_to_simulate(plant, design) else EQUATIONS
    judge = Judge(kind, plant, design, settings.model_copy(update={"confirmation": years}), seed)
    growth = growth_curve(judge)
    asked = (point for point in growth if point.factor == 1 or point.factor >= LEAST_GROWTH)
    missed = (point for point in asked if point.service_level < plant.service_level)
    too_much = next(missed, growth[-1])
    return WhatIf(kind, growth, too_much, next_purchases(judge, too_much.factor), swings(judge))
