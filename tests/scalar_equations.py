"""The equations of docs/model.md for one design, in plain loops and bisections, sharing no code with ours."""

import math


def of(value, product):
    return value[product] if isinstance(value, dict) else value or 0


def least(holds, low, high):
    """The least value for which a monotone condition holds."""
    for _ in range(55):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def cost(plant, design):
    def price(law, size):
        return law.fixed + law.coefficient * size**law.exponent

    total = 0
    for stage in plant.stages:
        own = design.stages[stage.name]
        total += own.out_of_phase * own.in_phase * sum(price(i.cost, own.sizes[i.name]) for i in stage.items)
        total += price(stage.tank_after.cost, own.tank) if own.tank else 0
    return total


class SubProcess:
    def __init__(self, stages, design, name, max_batch):
        self.stages, self.name = [(stage, design.stages[stage.name]) for stage in stages], name
        self.largest = min(
            [max_batch or 1e30]
            + [
                own.sizes[item.name] * own.in_phase / of(item.size_factor, name)
                for stage, own in self.stages
                for item in stage.items
                if of(item.size_factor, name)
            ]
        )

    def time(self, k, batch):
        stage, own = self.stages[k]
        share, growth = batch / own.in_phase, stage.time_growth
        grown = of(growth.coefficient, self.name) * share ** of(growth.exponent, self.name) if growth else 0
        duties = sum(of(item.duty, self.name) * share / own.sizes[item.name] for item in stage.items)
        return of(stage.time, self.name) + grown + duties

    def train(self, k, way, batch):
        """The longest of the semi-continuous stages from k on, one way."""
        if not 0 <= k < len(self.stages) or self.stages[k][0].kind == "batch":
            return 0
        return max(self.time(k, batch), self.train(k + way, way, batch))

    def cycle(self, batch):
        return max(
            (self.train(k - 1, -1, batch) + self.time(k, batch) + self.train(k + 1, 1, batch))
            / own.out_of_phase
            if stage.kind == "batch"
            else self.time(k, batch)
            for k, (stage, own) in enumerate(self.stages)
        )

    def smallest(self, pace):
        return least(lambda batch: self.cycle(batch) <= pace * batch, 1e-12, 1e12)


def hours_per_mass(plant, design, name):
    """A product's E, and whether the `cycle` tanks are large enough for it."""
    parts, tanks, run = [], [], []
    for stage in plant.stages:
        run.append(stage)
        size = design.stages[stage.name].tank
        if size or stage is plant.stages[-1]:
            parts.append(SubProcess(run, design, name, plant.products[name].max_batch))
            tanks += [size / of(stage.tank_after.size_factor, name)] if size else []
            run = []
    ratio, rule = plant.storage.max_batch_ratio or 1e30, plant.storage.rule
    places = range(len(parts))
    if rule == "cycle":
        batches = [min(parts[k].largest * ratio ** min(abs(k - s), 9) for k in places) for s in places]
        cycles = [part.cycle(batch) for part, batch in zip(parts, batches, strict=True)]
        pace = max(cycle / batch for cycle, batch in zip(cycles, batches, strict=True))
        moving = [
            parts[k].train(len(parts[k].stages) - 1, -1, batches[k])
            + parts[k + 1].train(0, 1, batches[k + 1])
            for k in range(len(tanks))
        ]
        needs = [(cycles[k] + cycles[k + 1] - moving[k]) / pace for k in range(len(tanks))]
        return pace, all(need <= room * (1 + 1e-6) for need, room in zip(needs, tanks, strict=True))

    def reachable(pace):
        own = [part.smallest(pace) for part in parts]
        batches = [max(own[k] / ratio ** min(abs(k - s), 9) for k in places) for s in places]
        fill = sum if rule == "sum" else max
        fit = all(fill(batches[k : k + 2]) <= room for k, room in enumerate(tanks))
        return fit and all(
            batch <= min(part.largest, 0.99e12) for batch, part in zip(batches, parts, strict=True)
        )

    return least(reachable, 1e-7, 1e5), True
