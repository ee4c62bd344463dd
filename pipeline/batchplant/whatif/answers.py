"""All the what-if figures of a report."""

from dataclasses import dataclass

from batchplant.settings.kinds import EvaluatorKind
from batchplant.whatif.growth import GrowthPoint, growth_curve
from batchplant.whatif.inputs import Swing, swings
from batchplant.whatif.judge import Judge
from batchplant.whatif.purchases import Purchase, next_purchases

LEAST_GROWTH = 1.1


@dataclass(frozen=True)
class WhatIf:
    evaluator: EvaluatorKind  # that gave every figure: simulation or, for a very busy plant, equations
    years: int | None  # behind each simulated service level
    growth: list[GrowthPoint]
    too_much: GrowthPoint  # where it first misses its service level: as planned, or from 10% more on
    purchases: list[Purchase]  # their service levels are at that growth
    swings: list[Swing]


def what_if(judge: Judge) -> WhatIf:
    """Put one design through more demand, further purchases and changed inputs."""
    growth = growth_curve(judge)
    asked = (point for point in growth if point.factor == 1 or point.factor >= LEAST_GROWTH)
    missed = (point for point in asked if point.service_level < judge.plant.service_level)
    too_much = next(missed, growth[-1])
    return WhatIf(
        judge.kind,
        judge.settings.confirmation,
        growth,
        too_much,
        next_purchases(judge, too_much.factor),
        swings(judge),
    )
