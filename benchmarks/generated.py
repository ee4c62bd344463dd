"""Seeded random plants that some design can satisfy. Seeds 0 to 19 are the twenty generated plants."""

import math
from random import Random
from typing import Any

import numpy as np

from batchplant.plant.model import Plant

BENCHMARK_SEEDS = range(20)
HORIZON = 6000


def generated_plant(seed: int, products: int | None = None, stages: int | None = None) -> Plant:
    """A random plant, of 3 to 10 products and 3 to 8 stages unless these are given.

    Features take turns as the seed counts up, so that any twenty seeds in a row cover them all.
    """
    maker = _Maker(seed, products, stages)
    return _within_reach(Plant.model_validate(maker.plant()), maker.random)


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


class _Maker:
    def __init__(self, seed: int, products: int | None, stages: int | None) -> None:
        self.seed, self.random = seed, Random(seed)
        self.names = [f"P{i + 1}" for i in range(products or self.whole(3, 10))]
        self.stages = stages or self.whole(3, 8)
        self.rule = ("sum", "max", "sum", "max", "cycle")[seed % 5]
        self.tanks = seed % 10 not in (2, 3) or seed % 20 > 10
        self.pumps = self.rule == "cycle" or seed % 4 == 1
        self.duties = seed % 3 == 0
        self.growth = seed % 3 == 1
        self.skips = seed % 2 == 0
        self.offer = ("range", "range", "stepped", "range", "catalogue", "range", "mixed")[seed % 7]
        self.fixed_charges = seed % 4 >= 2

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def whole(self, low: int, high: int) -> int:
        return low + int(self.random.random() * (high - low + 1))

    def number(self, low: float, high: float) -> float:
        """Uniform in the logarithm."""
        return _rounded(low * math.exp(self.random.random() * math.log(high / low)))

    def per_product(self, low: float, high: float, users: list[str] | None = None) -> dict[str, float]:
        return {name: self.number(low, high) if name in (users or self.names) else 0 for name in self.names}

    def some_products(self) -> list[str]:
        return [name for name in self.names if self.chance(0.7)] or self.names

    def size(self, low: float, high: float) -> Any:
        offer = ("range", "stepped", "catalogue")[self.whole(0, 2)] if self.offer == "mixed" else self.offer
        if offer == "catalogue":
            return [_rounded(size) for size in np.geomspace(low, high, self.whole(8, 14))]
        return {"min": low, "max": high} | ({"step": low / 2} if offer == "stepped" else {})

    def cost(self, low: float, high: float, exponents: tuple[float, float]) -> dict[str, float]:
        coefficient = self.number(low, high)
        fixed = _rounded(coefficient * self.number(3, 30)) if self.fixed_charges else 0
        return {"coefficient": coefficient, "exponent": self.number(*exponents), "fixed": fixed}

    def vessel(self, name: str, users: list[str]) -> dict[str, Any]:
        return {
            "name": name,
            "size_factor": self.per_product(0.8, 6, users),
            "size": self.size(200, 1000 * self.whole(3, 6)),
            "cost": self.cost(150, 900, (0.5, 0.75)),
        }

    def batch_stage(self, name: str, *, skippable: bool) -> dict[str, Any]:
        users = self.some_products() if skippable and self.chance(0.5) else self.names
        stage: dict[str, Any] = {
            "name": name,
            "time": self.per_product(*((5, 20) if self.chance(0.3) else (1, 7)), users),
            "max_out_of_phase": self.whole(2, 4),
            "max_in_phase": self.whole(1, 3),
            "items": [self.vessel("vessel", users)],
        }
        if self.skips and self.chance(0.3):
            stage["items"].append(self.vessel("receiver", [p for p in users if self.chance(0.6)] or users))
        if self.duties and self.chance(0.5):
            duty, cost = self.per_product(0.03, 0.4, users), self.cost(400, 1500, (0.7, 0.9))
            stage["items"].append({"name": "membrane", "duty": duty, "size": self.size(4, 200), "cost": cost})
        if self.growth and self.chance(0.7):
            coefficient = self.per_product(0.1, 0.6, users)
            stage["time_growth"] = {"coefficient": coefficient, "exponent": self.number(0.2, 0.45)}
        return stage

    def pump_stage(self, name: str) -> dict[str, Any]:
        pump = {
            "name": "pump",
            "duty": self.per_product(1, 3),
            "size": self.size(300, 9000),
            "cost": self.cost(200, 500, (0.22, 0.5)),
        }
        return {"name": name, "kind": "semicontinuous", "max_in_phase": self.whole(1, 3), "items": [pump]}

    def tank(self) -> dict[str, Any]:
        return {
            "size_factor": self.per_product(1, 4),
            "size": self.size(500, 60000 if self.rule == "cycle" else 20000),
            "cost": self.cost(60, 250, (0.45, 0.6)),
            "required": self.chance(0.3),
        }

    def line(self) -> list[dict[str, Any]]:
        """The stages. The first and the last are batch stages, and so is one between any two tanks."""
        stages: list[dict[str, Any]] = []
        vessel_since_tank = False
        for j in range(self.stages):
            name, last = f"stage{j + 1}", j == self.stages - 1
            if self.pumps and j > 0 and not last and (j == 1 or self.chance(0.4)):
                stages.append(self.pump_stage(name))
            else:
                stages.append(self.batch_stage(name, skippable=self.skips and j > 0 and self.rule != "cycle"))
                vessel_since_tank = True
            needed = j == self.stages - 2 and not any("tank_after" in stage for stage in stages)
            if self.tanks and vessel_since_tank and not last and (needed or self.chance(0.6)):
                stages[-1]["tank_after"] = self.tank()
                vessel_since_tank = False
        return stages

    def product(self) -> dict[str, float]:
        demand = self.number(1, 4)
        product = {"demand": demand, "price": self.number(1, 10)}
        if self.seed % 4 != 3:
            product["demand_sd"] = demand * self.number(0.05, 0.25)
        if self.seed % 3 == 2 and self.chance(0.5):
            product["max_batch"] = self.number(400, 1200)
        return product

    def correlation(self) -> Any:
        if self.seed % 8 == 4 and len(self.names) > 1:
            return {self.names[0]: {self.names[1]: -self.number(0.3, 0.7)}}
        return self.number(0.2, 0.6) if self.seed % 4 == 1 else 0

    def plant(self) -> dict[str, Any]:
        return {
            "name": f"Generated plant {self.seed}",
            "source": "Random figures",
            "units": {"mass": "kg", "volume": "L", "time": "h", "currency": "$"},
            "horizon": HORIZON,
            "service_level": (0.8, 0.9, 0.95, 0.99)[self.whole(0, 3)],
            "products": {name: self.product() for name in self.names},
            "demand_correlation": self.correlation(),
            "storage": {"rule": self.rule, "max_batch_ratio": (3, None, 5)[self.seed % 3]},
            "stages": self.line(),
        }


def _within_reach(plant: Plant, random: Random) -> Plant:
    """Scale the demand to a part of what the largest equipment can surely make, one unit in phase."""
    a = plant.arrays
    largest = a.size_max[: len(a.item_stage), None]
    room = (a.size_factor / largest).max(axis=0)
    tank_room = (2 * a.tank_factor / a.size_max[len(a.item_stage) :, None]).max(axis=0)
    batch = np.minimum(1 / np.maximum(room, tank_room), a.max_batch)
    time = a.time + a.growth * batch**a.growth_exponent  # (stage, product)
    np.add.at(time, a.item_stage, a.duty * batch / largest)
    transfer = (time * a.semicontinuous[:, None]).max(axis=0)
    cycles = ((time + 2 * transfer) / a.max_out_of_phase[:, None])[~a.semicontinuous]
    pace = np.maximum(cycles.max(axis=0), transfer) / batch
    scale = (
        (0.45 + 0.5 * random.random()) * HORIZON / (pace @ (a.demand + a.z * a.covariance.diagonal() ** 0.5))
    )
    return plant.with_demand(
        {
            name: {"demand": _rounded(p.demand * scale), "demand_sd": _rounded(p.demand_sd * scale)}
            for name, p in plant.products.items()
        }
    )
