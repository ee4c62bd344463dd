"""Seeded random sites and designs, with every key in play."""

import math
from itertools import count
from random import Random
from typing import NamedTuple

from batchplant.errors import InputError
from batchplant.evaluators.stress import simulate_design
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from tests.reference_site.equipment import equipment
from tests.reference_site.routes import route

OFFER = {"size": {"min": 0.01, "max": 10_000}, "cost": {"coefficient": 100, "exponent": 0.6}}
SIZES = (2.5, 4, 4, 5, 6.3)
RATES = (150, 250, 400)
CALENDARS = ((24, 7), (24, 5), (16, 5), (16, 7), (12, 6), (10.5, 4))
CHANCE = ("time_cv", "repeat_rate", "loss_rate")


class Site(NamedTuple):
    seed: int
    plant: Plant
    design: Design

    @property
    def demands(self):
        return {name: product.demand for name, product in self.plant.products.items()}

    def without_chance(self):
        data = self.plant.model_dump(exclude_unset=True)
        data["simulation"] |= dict.fromkeys(CHANCE, 0)
        return self._replace(plant=Plant.model_validate(data))


class Draws(Random):
    """Some sites have whole hours, so that things happen together and just as the staff leave."""

    def __init__(self, seed):
        super().__init__(seed)
        self.products = list("ABC"[: self.choice([1, 2, 2, 3, 3])])
        self.digits = self.choice([0, 3, 3])
        self.resources = {name: self.choice([1, 1, 2]) for name in ("crew", "skid") if self.chance(0.6)}
        self.calendar = self.choice(CALENDARS)

    def chance(self, share):
        return self.random() < share

    def each(self, low, high, digits=5):
        return {name: round(self.uniform(low, high), digits) for name in self.products}

    def hours(self, low, high):
        return self.each(low, high, self.digits)


def sites(first=0):
    """Those from a seed on whose design breaks no limit. Their horizon is too long to be missed."""
    for seed in count(first):
        site = random_site(seed)
        if site and not simulate_design(*site.without_chance()[1:], replications=1, details=False).reasons:
            yield site


def random_site(seed):
    """None if the plant contradicts itself."""
    draw = Draws(seed)
    stages = _line(draw)
    data = {
        "horizon": 1e6,
        "calendar": dict(zip(("hours_per_day", "days_per_week"), draw.calendar, strict=True)),
        "resources": draw.resources,
        "products": {name: _product(draw) for name in draw.products},
        "storage": {"max_batch_ratio": draw.choice([None, None, None, 1.5])},
        "stages": stages,
        "simulation": _simulation(draw, [stage["name"] for stage in stages if "kind" not in stage]),
    }
    chosen = {stage["name"]: _stage_design(draw, stage) for stage in stages}
    try:
        plant, design = Plant.model_validate(data), Design(stages=chosen)
    except (InputError, ValueError):
        return None
    units, stated = equipment(plant, design), {}
    for name, product in data["products"].items():
        legs = route(plant, design, units, name)
        if draw.chance(0.3):
            stated[name] = {leg.steps[0].name: math.floor(leg.batch * draw.uniform(0.7, 1)) for leg in legs}
        batches = math.exp(draw.uniform(math.log(3), math.log(40)))
        product["demand"] = round(batches * min(leg.batch for leg in legs))
    if len(draw.products) == 3 and draw.chance(0.1):
        data["products"][draw.choice(draw.products)]["demand"] = 0
    return Site(seed, Plant.model_validate(data), Design(stages=chosen, batch_sizes=stated or None))


def _product(draw):
    return {
        "demand": 1,
        "campaigns": draw.choice([1, 1, 2, 3]),
        "min_batch": draw.choice([0, 0, 100, 200]),
        "max_batch": draw.choice([None, None, None, 450]),
    }


def _simulation(draw, stages):
    def at_some_stages(most):
        return {name: round(draw.uniform(0, most), 3) * draw.chance(0.6) for name in stages}

    between = {name: draw.hours(0, 30) for name in draw.products if draw.chance(0.3)}
    return {
        "changeover": draw.hours(1, 20) if draw.chance(0.8) else 0,
        "changeover_between": between,
        "overlap": draw.chance(0.5),
        "time_cv": at_some_stages(0.3),
        "repeat_rate": at_some_stages(0.15),
        "loss_rate": at_some_stages(0.15),
    }


def _line(draw):
    """Each sub-process has a batch stage, and each product uses at least one vessel."""
    length = draw.randint(2, 4)
    pumps, tanks = draw.choice([0, 0.35]), draw.choice([0, 0.3, 0.6])
    used_by_all, stages = draw.randrange(length), []

    def add_pumps():
        while draw.chance(pumps):
            item = {"name": "pump", "duty": draw.each(0.3, 1.5), **OFFER}
            if draw.chance(0.2):
                item["duty"][draw.choice(draw.products)] = 0
            stages.append({"name": f"pump{len(stages)}", "kind": "semicontinuous", "items": [item]})
            stages[-1]["max_in_phase"] = 2

    add_pumps()
    for k in range(length):
        stages.append(_batch_stage(draw, f"stage{len(stages)}", is_essential=k == used_by_all))
        add_pumps()
        if k < length - 1 and draw.chance(tanks):
            stages[-1]["tank_after"] = {"size_factor": draw.each(0.004, 0.012), **OFFER}
            add_pumps()
    return stages


def _batch_stage(draw, name, is_essential):
    off_shift = draw.choice(["pauses", "pauses", "runs_on", "waits"])
    vessel = {"name": "vessel", "size_factor": draw.each(0.007, 0.012), **OFFER}
    if draw.chance(0.4):
        vessel |= {"min_fill": draw.choice([0.2, 0.3, 0.45]), "max_fill": draw.choice([0.85, 1])}
    stage = {
        "name": name,
        "off_shift": off_shift,
        "max_out_of_phase": 5,
        "max_in_phase": 3,
        "items": [vessel],
    }
    stage["time"] = draw.hours(1, 0.6 * draw.calendar[0]) if off_shift == "waits" else draw.hours(2, 30)
    amounts = [stage["time"], vessel["size_factor"]]
    if draw.chance(0.2):
        stage["items"].append({"name": "filter", "duty": draw.each(0.3, 1.2), **OFFER})
        amounts.append(stage["items"][1]["duty"])
    if draw.chance(0.2):
        stage["time_growth"] = {"coefficient": draw.each(0.02, 0.1), "exponent": draw.each(0.2, 0.6)}
        amounts.append(stage["time_growth"]["coefficient"])
    if not is_essential and len(draw.products) > 1 and draw.chance(0.25):
        skips = draw.choice(draw.products)
        for amount in amounts:
            amount[skips] = 0
    for task in ("setup", "cleaning"):
        if draw.chance(0.45):
            stage[task] = {"time": draw.hours(0, 6), "uses": draw.choice([None, *draw.resources] * 2)}
    return stage | {"owned": _owned(draw, stage)}


def _sizes(draw, stage):
    return {item["name"]: draw.choice(RATES if "duty" in item else SIZES) for item in stage["items"]}


def _owned(draw, stage):
    form = draw.choice(["none", "counted", "listed", "listed"])
    if form == "counted":
        counts = {"out_of_phase": draw.randint(1, 2), "in_phase": draw.choice([1, 1, 1, 2])}
        return counts | {"sizes": _sizes(draw, stage)}
    if form == "listed":
        tags = [f"{stage['name']}-{letter}" for letter in "abc"[: draw.randint(1, 3)]]
        units = [{"tag": tag, "sizes": _sizes(draw, stage)} for tag in tags]
        for unit in draw.sample(units, len(units) - 1):
            if draw.chance(0.4):
                unit["products"] = draw.sample(draw.products, draw.randint(1, len(draw.products)))
        return {"units": units}
    return None


def _stage_design(draw, stage):
    chosen = {"sizes": _sizes(draw, stage), "in_phase": 1 + draw.chance(0.12)}
    if "tank_after" in stage and draw.chance(0.9):
        chosen["tank"] = draw.choice([0.5, 2, 5, 10, 30])
    if "kind" in stage:
        return chosen
    owned = stage["owned"]
    if not owned or draw.chance(0.1):
        return chosen | {"out_of_phase": draw.randint(1, 3), "replace_owned": bool(owned)}
    chosen["in_phase"] += owned.get("in_phase", 1) - 1
    return chosen | {"out_of_phase": (owned.get("out_of_phase") or len(owned["units"])) + draw.chance(0.35)}
