"""Random plants small enough to list every design, and their optima by rules 1 to 14 of docs/model.md.

The listing reads only what a plant file says, and shares no code with batchplant. It knows batch stages, the
tank rules `sum` and `max`, and sizes from a list or the series R5.
"""

import math
from functools import cache
from itertools import product
from random import Random
from statistics import NormalDist
from typing import NamedTuple

from batchplant.plant.model import Plant

R5 = [100, 160, 250, 400, 630, 1000, 1600, 2500, 4000, 6300, 10_000, 16_000]
WITHIN = 1 + 1e-6
FEWEST_DESIGNS, MOST_DESIGNS = 100, 4000


class Listed(NamedTuple):
    """A design whose batches fit its vessels."""

    value: float  # of the plant's objective: the investment or the annual cost
    cost: float
    horizon_needed: float
    design: dict  # as in a design file, with its batch sizes


def optimum(plant):
    """The best `Listed` design that meets the horizon, or None."""
    on_time = [one for one in every_design(plant) if one.horizon_needed <= plant.horizon * WITHIN]
    return min(on_time, key=lambda one: one.value, default=None)


def every_design(plant):
    """Each design on offer whose batches fit, at its best batches, whether it is on time or not."""
    # Otherwise the two batches beside a tank would have to be traded against each other.
    assert plant.storage.rule == "max" or (plant.storage.rule == "sum" and plant.objective == "investment")
    for line in product(*(_stage_options(stage) for stage in plant.stages)):
        runs = [_run(plant, line, name) for name in plant.products]
        if None not in runs:
            yield _listed(plant, line, runs)


class _Option(NamedTuple):
    """One way to equip a stage."""

    stage: object
    choice: dict  # as in a design file
    cost: float
    groups: list  # for each item, the capacity of each group


def _of(value, name):
    return value[name] if isinstance(value, dict) else value or 0


def _price_list(piece):
    if piece.prices:
        return piece.prices
    size, law = piece.size, piece.cost
    assert isinstance(size, list) or size.series == "R5"
    sizes = size if isinstance(size, list) else [s for s in R5 if size.min <= s <= size.max]
    return {s: law.fixed + law.coefficient * s**law.exponent for s in sizes}


def _stage_options(stage):
    place, tanks = stage.tank_after, {None: 0}
    if place:
        tanks = ({} if place.required else tanks) | _price_list(place)
        tanks |= {place.owned: 0} if place.owned else {}
    return [
        option._replace(choice=option.choice | {"tank": tank}, cost=option.cost + price)
        for option in _unit_options(stage)
        for tank, price in tanks.items()
    ]


def _unit_options(stage):
    """Lay the units out as a grid of groups by places, with the owned ones in its corner."""
    lists, names = [_price_list(item) for item in stage.items], [item.name for item in stage.items]
    for owned in [stage.owned, None] if stage.owned else [None]:
        old_rows, old_places = (owned.out_of_phase, owned.in_phase) if owned else (0, 0)
        for rows, places in product(
            range(max(old_rows, 1), stage.max_out_of_phase + 1),
            range(max(old_places, 1), stage.max_in_phase + 1),
        ):
            is_old = [[m < old_rows and g < old_places for g in range(places)] for m in range(rows)]
            bought = sum(not old for row in is_old for old in row)
            for sizes in product(*lists) if bought else [[owned.sizes[name] for name in names]]:
                groups = [
                    [sum(owned.sizes[name] if old else size for old in row) for row in is_old]
                    for name, size in zip(names, sizes, strict=True)
                ]
                cost = bought and bought * sum(prices[s] for prices, s in zip(lists, sizes, strict=True))
                choice = {
                    "out_of_phase": rows,
                    "in_phase": places,
                    "sizes": dict(zip(names, sizes, strict=True)),
                }
                yield _Option(
                    stage, choice | {"replace_owned": bool(stage.owned and not owned)}, cost, groups
                )


class _SubProcess:
    """One product between two tanks. Each stage's cycle is `fixed + slope·batch`."""

    def __init__(self, options, name):
        self.options, self.least, self.most, self.cycles = options, 1e-9, math.inf, []
        for option in options:
            slope = 0.0
            for item, groups in zip(option.stage.items, option.groups, strict=True):
                slope += _of(item.duty, name) / min(groups)
                if factor := _of(item.size_factor, name):
                    self.least = max(self.least, item.min_fill * max(groups) / factor)
                    self.most = min(self.most, item.max_fill * min(groups) / factor)
            turns = option.choice["out_of_phase"]
            self.cycles.append((_of(option.stage.time, name) / turns, slope / turns))

    def pace(self, batch):
        return max(fixed / batch + slope for fixed, slope in self.cycles)

    def batch_for(self, pace):
        return max(self.least, *(fixed / (pace - slope) for fixed, slope in self.cycles))


def _run(plant, line, name):
    """A product's hours per unit of mass and its batch at each stage, or None if no batches fit."""
    parts, holds, first = [], [], 0
    for j, option in enumerate(line):
        if option.choice["tank"]:
            holds.append(option.choice["tank"] / _of(option.stage.tank_after.size_factor, name))
        if option.choice["tank"] or j == len(line) - 1:
            parts.append(_SubProcess(line[first : j + 1], name))
            first = j + 1
    for k, room in enumerate(holds):
        parts[k].most, parts[k + 1].most = min(parts[k].most, room), min(parts[k + 1].most, room)
    if any(part.least > part.most * WITHIN for part in parts):
        return None
    batches = [part.most for part in parts]
    if plant.storage.rule == "sum" and holds:
        batches = _shared(parts, holds)
    if batches is None:
        return None
    pairs = list(zip(parts, batches, strict=True))
    return max(part.pace(b) for part, b in pairs), [b for part, b in pairs for _ in part.options]


def _shared(parts, holds):
    """The batches of the fastest pace at which each tank holds the two beside it, by bisection."""

    def fitting(pace):
        batches = [part.batch_for(pace) for part in parts]
        return all(batches[k] + batches[k + 1] <= room * (1 + 1e-12) for k, room in enumerate(holds))

    fast = max(part.pace(part.most) for part in parts)
    slow = fast if fitting(fast) else 1e6 * fast
    if not fitting(slow):
        return None
    while slow > fast * (1 + 1e-10):
        middle = math.sqrt(fast * slow)
        fast, slow = (fast, middle) if fitting(middle) else (middle, slow)
    return [part.batch_for(slow) for part in parts]


def _listed(plant, line, runs):
    cost = sum(option.cost for option in line)
    mean = variance = running = 0.0
    for (name, made), (pace, batches) in zip(plant.products.items(), runs, strict=True):
        mean += made.demand * pace
        variance += (made.demand_sd * pace) ** 2
        running += made.demand * made.material_cost
        for option, batch in zip(line, batches, strict=True):
            if _of(option.stage.time, name):
                running += (
                    made.demand / batch * option.choice["in_phase"] * _of(option.stage.batch_cost, name)
                )
    value, money = cost, plant.economics
    if plant.objective == "annual_cost":
        worth = sum((1 + money.interest) ** -year for year in range(1, int(money.years) + 1))  # of 1 a year
        value = cost * money.installation_factor * (1 / worth + money.maintenance)
        value += running + money.hourly_cost * mean
    stages = {option.stage.name: option.choice for option in line}
    batches = {
        name: dict(zip(stages, run[1], strict=True)) for name, run in zip(plant.products, runs, strict=True)
    }
    needed = mean + NormalDist().inv_cdf(plant.service_level) * math.sqrt(variance)
    return Listed(value, cost, needed, {"stages": stages, "batch_sizes": batches})


@cache
def random_small_plant(seed):
    """A plant with series, price lists, fills, owned units and tanks; `annual_cost` for an odd seed.

    It has a feasible design, and its horizon rules out most of those whose batches fit.
    """
    random = Random(seed)
    while True:
        try:
            plant = Plant.model_validate(_Maker(random).plant("annual_cost" if seed % 2 else "investment"))
        except ValueError as error:
            if "fill" not in str(error):
                raise
            continue
        if FEWEST_DESIGNS <= math.prod(len(_stage_options(stage)) for stage in plant.stages) <= MOST_DESIGNS:
            needed = sorted(one.horizon_needed for one in every_design(plant))
            if len(needed) >= 30:
                return plant.replace(horizon=1.003 * needed[int(len(needed) * random.uniform(0.05, 0.4))])


class _Maker:
    def __init__(self, random):
        self.random, self.names = random, ["A", "B", "C"][: random.randint(2, 3)]

    def chance(self, probability):
        return self.random.random() < probability

    def each(self, low, high):
        return {name: round(self.random.uniform(low, high), 2) for name in self.names}

    def offer(self, smallest, count, coefficient):
        """A series with a cost law, or a list on which a larger size is sometimes the cheaper."""
        first = R5.index(smallest) + self.random.randint(0, 1)
        sizes = R5[first : first + count]
        if self.chance(0.5):
            return {
                "prices": {s: round(coefficient * s**0.6 * self.random.uniform(0.75, 1.3)) for s in sizes}
            }
        law = {
            "coefficient": coefficient,
            "exponent": 0.6,
            "fixed": self.random.choice([0, 20 * coefficient]),
        }
        return {"size": {"min": sizes[0], "max": sizes[-1], "series": "R5"}, "cost": law}

    def stage(self, name):
        random = self.random
        vessel = {"name": "vessel", "size_factor": self.each(1.5, 4)}
        vessel |= self.offer(630, random.randint(3, 4), random.randint(200, 600))
        if self.chance(0.6):
            vessel |= {"min_fill": random.choice([0.25, 0.4, 0.5]), "max_fill": random.choice([0.8, 0.9, 1])}
        stage = {"name": name, "time": self.each(2, 16), "batch_cost": self.each(0, 60), "items": [vessel]}
        stage |= {"max_out_of_phase": random.randint(1, 3), "max_in_phase": random.choice([1, 1, 2, 3])}
        if self.chance(0.2):
            stage["items"].append({"name": "filter", "duty": self.each(0.5, 2), **self.offer(100, 2, 300)})
        if self.chance(0.5):
            sizes = {"vessel": random.choice([800, 1000, 1400, 2000]), "filter": 120}
            stage["owned"] = {
                "out_of_phase": random.randint(1, min(stage["max_out_of_phase"], 2)),
                "in_phase": random.randint(1, max(stage["max_in_phase"] - 1, 1)),
                "sizes": {item["name"]: sizes[item["name"]] for item in stage["items"]},
            }
        return stage

    def plant(self, objective):
        random = self.random
        stages = [self.stage(f"stage{j + 1}") for j in range(random.randint(2, 3))]
        for stage in stages[:-1]:
            if self.chance(0.5):
                tank = {
                    "size_factor": self.each(1, 3),
                    "required": self.chance(0.15),
                    **self.offer(1600, 2, 60),
                }
                stage["tank_after"] = tank | (
                    {"owned": random.choice([1500, 3000])} if self.chance(0.5) else {}
                )
        if self.chance(0.25):  # the last product skips the last stage
            for figures in (
                stages[-1]["time"],
                *(i.get("duty") or i["size_factor"] for i in stages[-1]["items"]),
            ):
                figures[self.names[-1]] = 0
        demands = {name: 1000 * random.randint(40, 200) for name in self.names}
        return {
            "horizon": 6000,
            "service_level": random.choice([0.8, 0.95]),
            "objective": objective,
            "economics": {
                "years": random.choice([5, 10]),
                "interest": random.choice([0, 0.08]),
                "installation_factor": random.choice([1, 3]),
                "maintenance": random.choice([0, 0.05]),
                "hourly_cost": random.choice([0, 3, 10]),
            },
            "products": {
                name: {"demand": d, "demand_sd": d * random.choice([0, 0.1, 0.2]), "material_cost": 0.1}
                for name, d in demands.items()
            },
            "storage": {"rule": random.choice(["sum", "max"]) if objective == "investment" else "max"},
            "stages": stages,
        }
