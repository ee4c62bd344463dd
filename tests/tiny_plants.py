"""Random plants that are small enough to list every design, and odd in every way that a plant file allows."""

from itertools import product
from random import Random

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant

NAMES = ["A", "B", "C"]
MOST_DESIGNS = 60_000


def tiny_plant(seed, rule, offer):
    """`offer` is "catalogue", "stepped" or "range". The horizon lies within what some designs need."""
    random = Random(f"{seed} {rule} {offer}")
    while True:
        plant = Plant.model_validate(_Maker(random, offer).plant(rule))
        if np.prod([float(len(values)) for values in _options(plant)]) <= MOST_DESIGNS:
            break
    needed = Equations(plant).rate(every_design(plant)).horizon_needed
    if needed.min() <= 0:
        return tiny_plant(seed + 10_000, rule, offer)
    return plant.replace(horizon=float(np.quantile(needed, random.uniform(0.02, 0.6))) * 1.001)


def every_design(plant):
    """Every design on offer. A range of sizes is sampled at three points."""
    stages = len(plant.stages)
    rows = np.array(list(product(*_options(plant))))
    counts = rows[:, : 2 * stages].astype(np.int64)
    return Designs(counts[:, :stages], counts[:, stages:], rows[:, 2 * stages :])


def _options(plant):
    def sizes(size):
        if isinstance(size, list):
            return size
        return (
            np.arange(size.min, size.max + 1, size.step) if size.step else np.geomspace(size.min, size.max, 3)
        )

    tanks = [stage.tank_after for stage in plant.stages]
    return [
        *(range(1, stage.max_out_of_phase + 1) for stage in plant.stages),
        *(range(1, stage.max_in_phase + 1) for stage in plant.stages),
        *(sizes(item.size) for _, item in plant.stage_items()),
        *([*[0] * (not tank.required), *sizes(tank.size)] if tank else [0] for tank in tanks),
    ]


class _Maker:
    def __init__(self, random, offer):
        self.random, self.offer = random, offer
        self.names = NAMES[: random.randint(1, 3)]

    def chance(self, probability):
        return self.random.random() < probability

    def each(self, low, high, skip=0.0):
        return {name: 0 if self.chance(skip) else self.random.uniform(low, high) for name in self.names}

    def priced(self, least, coefficient, **keys):
        least *= self.random.uniform(0.6, 1.6)
        size = {
            "catalogue": [least, least * self.random.uniform(1.5, 3), least * 5],
            "stepped": {"min": least, "max": least * 5.5, "step": least * 2},
            "range": {"min": least, "max": least * 5},
        }[self.offer]
        cost = {
            "coefficient": coefficient * self.random.choice([0, 0.5, 1, 1, 1, 2]),
            "exponent": self.random.choice([0, 0.4, 0.6, 0.6, 0.8, 1.2]),
            "fixed": self.random.choice([0, 0, 30 * coefficient]),
        }
        return {"size": size, "cost": cost, **keys}

    def stage(self, name, *, held):
        """Every product uses a vessel of the stage that is `held`."""
        stage = {"name": name, "max_in_phase": self.random.choice([1, 1, 2])}
        pump = self.priced(200, 100, name="pump", duty=self.each(0.5, 4, 0.15))
        if not held and self.chance(0.4):
            return stage | {"kind": "semicontinuous", "items": [pump]}
        vessel = self.priced(300, 200, name="vessel", size_factor=self.each(1, 5, 0 if held else 0.25))
        stage |= {"time": self.each(1, 12, 0.15), "max_out_of_phase": self.random.randint(1, 3)}
        if self.chance(0.3):
            stage["time_growth"] = {"coefficient": self.each(0.1, 0.5), "exponent": self.each(0, 1)}
        return stage | {"items": [vessel, pump] if self.chance(0.25) else [vessel]}

    def product(self, name):
        demand = self.random.uniform(1e4, 1e5)
        figures = {"demand": demand, "demand_sd": demand * self.random.choice([0, 0.1, 0.3, 1.0])}
        if name != "A" and self.chance(0.15):
            figures["demand"] = 0
        return figures | ({"max_batch": self.random.uniform(100, 500)} if self.chance(0.2) else {})

    def plant(self, rule):
        count = self.random.randint(1, 4)
        held = self.random.randrange(count)
        stages = [self.stage(f"stage{j}", held=j == held) for j in range(count)]
        for stage in stages[:-1]:
            if self.chance(0.6):
                stage["tank_after"] = self.priced(
                    800, 10, size_factor=self.each(1, 4), required=self.chance(0.3)
                )
        return {
            "horizon": 6000,
            "service_level": self.random.choice([0.5, 0.8, 0.95, 0.999]),
            "products": {name: self.product(name) for name in self.names},
            "demand_correlation": self.random.choice([0, 0.6, 1, -0.45, -0.45]),
            "storage": {"rule": rule, "max_batch_ratio": self.random.choice([None, None, 1, 1.5, 4])},
            "stages": stages,
        }
