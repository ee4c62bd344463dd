"""How the chance of being on time falls as demand grows."""

from typing import NamedTuple

from batchplant.plant.design import Designs
from batchplant.plant.variants import scale_demand
from batchplant.whatif.judge import Judge

FACTORS = (0.8, 0.9, 0.95, 1.0, 1.05, 1.1, 1.15, 1.2, 1.3, 1.4, 1.5, 1.75, 2.0)
ALWAYS_UP_TO = 1.2
HOPELESS = 0.01


class GrowthPoint(NamedTuple):
    factor: float  # on every demand and its spread
    service_level: float
    makespan: float


def growth_point(judge: Judge, design: Designs, factor: float) -> GrowthPoint:
    """The same verdict as `batchplant evaluate --demand-factor` gives."""
    rating = judge.evaluator(scale_demand(judge.plant, factor)).confirm(design).rating
    return GrowthPoint(factor, float(rating.service_level[0]), float(rating.makespan[0]))


def growth_curve(judge: Judge) -> list[GrowthPoint]:
    """From less demand than planned to so much that the design is hardly ever on time, or twice as much."""
    points = []
    for factor in FACTORS:
        points.append(growth_point(judge, judge.design, factor))
        if factor >= ALWAYS_UP_TO and points[-1].service_level < HOPELESS:
            break
    return points
