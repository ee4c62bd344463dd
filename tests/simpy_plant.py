"""The simulation of docs/simulation.md once more, as SimPy processes. It shares no code with the product's.

It reads the plant and the design as users write them, and plays one year at a time.
"""

import math
from dataclasses import dataclass
from itertools import groupby

import simpy

TINY = 1e-9


@dataclass
class Vessel:
    """A batch stage, as one product sees it."""

    units: int
    batch: float
    hours: float
    cv: float = 0.0
    repeat: float = 0.0
    pump_in: float = 0.0
    pump_out: float = 0.0
    tank_before: float = 0.0


def of(value, name):
    return value.get(name, 0.0) if isinstance(value, dict) else value or 0.0


def makespan(plant, design, demands, random):
    """The hours of one year with these demands, by product. `random` is a `random.Random`."""
    return sum(
        of(plant.simulation.changeover, product) + campaign(line(plant, design, product), demand, random)
        for product, demand in demands.items()
        if demand > 0
    )


def batch_sizes(plant, design, product, parts):
    largest = []
    for part in parts:
        limits = [plant.products[product].max_batch or math.inf]
        for stage in part:
            chosen = design.stages[stage.name]
            for item in stage.items:
                if factor := of(item.size_factor, product):
                    limits.append(chosen.sizes[item.name] * chosen.in_phase / factor)
        largest.append(min(limits))
    ratio = plant.storage.max_batch_ratio or math.inf
    sizes = [min(b * ratio ** abs(k - s) for k, b in enumerate(largest)) for s in range(len(parts))]
    return [size if size < math.inf else max(b for b in sizes if b < math.inf) for size in sizes]


def batch_time(stage, chosen, product, batch):
    load = batch / chosen.in_phase
    hours = of(stage.time, product) + sum(
        of(i.duty, product) * load / chosen.sizes[i.name] for i in stage.items
    )
    if growth := stage.time_growth:
        hours += of(growth.coefficient, product) * load ** of(growth.exponent, product)
    return hours


def line(plant, design, product):
    """The vessels on a product's way. Every sub-process is taken to have a batch stage."""
    parts = [[]]
    for stage in plant.stages:
        parts[-1].append(stage)
        if design.stages[stage.name].tank:
            parts.append([])
    vessels, tank = [], 0.0
    for part, batch in zip(parts, batch_sizes(plant, design, product, parts), strict=True):
        if found := sub_process(plant, design, product, part, batch):
            found[0].tank_before, tank = tank if vessels else 0.0, 0.0
            vessels += found
        if size := design.stages[part[-1].name].tank:
            tank += size / of(part[-1].tank_after.size_factor, product)
    return vessels


def sub_process(plant, design, product, stages, batch):
    found, pumping, chance = [], 0.0, plant.simulation
    for pumps, run in groupby(stages, lambda stage: stage.kind == "semicontinuous"):
        timed = [(stage, batch_time(stage, design.stages[stage.name], product, batch)) for stage in run]
        if pumps:
            pumping = max(hours for _, hours in timed)
            if found:
                found[-1][1].pump_out = pumping
            continue
        for stage, hours in timed:
            cv, repeat = of(chance.time_cv, stage.name), of(chance.repeat_rate, stage.name)
            units = design.stages[stage.name].out_of_phase
            found.append((stage, Vessel(units, batch, hours, cv, repeat, pumping)))
            pumping = 0.0
    return [
        vessel
        for stage, vessel in found
        if vessel.hours
        or vessel.pump_in
        or vessel.pump_out
        or any(of(i.size_factor, product) for i in stage.items)
    ]


class Tank:
    """A fluid level with at most one flow in and one out, each as fast as its pump and the level allow."""

    def __init__(self, env, capacity):
        self.env, self.capacity, self.level = env, capacity, 0.0
        self.left, self.most, self.rate, self.done = [0.0, 0.0], [0.0, 0.0], [0.0, 0.0], [None, None]
        self.since, self.alarm = 0.0, None

    def flow(self, side, mass, hours):
        """Side 0 flows in and side 1 out. The event fires when all of the mass has passed."""
        self._advance(self.env.now - self.since)
        event = self.done[side] = self.env.event()
        self.left[side], self.most[side] = mass, mass / hours if hours else math.inf
        self._plan()
        return event

    def _advance(self, hours):
        self._move(self.rate[0] * hours, self.rate[1] * hours)
        self.since = self.env.now

    def _move(self, inward, outward):
        self.left = [self.left[0] - inward, self.left[1] - outward]
        self.level += inward - outward

    def _plan(self):
        tiny = TINY * self.capacity
        inward, outward = (self.left[side] if self.most[side] == math.inf else 0.0 for side in (0, 1))
        self._move(min(inward, self.capacity - self.level + outward), min(outward, self.level + inward))
        for side in (0, 1):
            if self.done[side] and self.left[side] <= tiny:
                self.done[side].succeed()
                self.done[side], self.left[side], self.most[side] = None, 0.0, 0.0
        inward, outward = self.most
        if self.level >= self.capacity - tiny:
            inward = min(inward, outward)
        if self.level <= tiny:
            outward = min(inward, outward)
        self.rate = [inward, outward]
        waits = [self.left[side] / self.rate[side] for side in (0, 1) if self.rate[side]]
        if inward != outward:
            waits.append(
                (self.capacity - self.level if inward > outward else -self.level) / (inward - outward)
            )
        self.alarm = self.env.timeout(min(waits), min(waits)) if waits else None
        if waits:
            self.alarm.callbacks.append(self._ring)

    def _ring(self, alarm):
        if alarm is self.alarm:
            self._advance(alarm.value)
            self._plan()


def campaign(vessels, demand, random):
    env = simpy.Environment()
    to_start = []
    for vessel in reversed(vessels):
        to_start.insert(0, math.ceil(demand / vessel.batch - TINY))
        demand = to_start[0] * vessel.batch
    tanks = [Tank(env, vessel.tank_before) if vessel.tank_before else None for vessel in vessels]
    inlets, outlets = ([simpy.Resource(env) for _ in vessels] for _ in range(2))
    finished = [simpy.Store(env) for _ in vessels]

    def fill(k, vessel):
        if tanks[k]:
            yield tanks[k].flow(1, vessel.batch, vessel.pump_in)
            return
        emptied = (yield finished[k - 1].get()) if k else env.event()
        yield env.timeout(vessel.pump_in)
        emptied.succeed()

    def empty(k, vessel):
        if k + 1 < len(vessels) and not tanks[k + 1]:
            emptied = env.event()
            finished[k].put(emptied)
            yield emptied
            return
        with outlets[k].request() as turn:
            yield turn
            if k + 1 < len(vessels):
                yield tanks[k + 1].flow(0, vessel.batch, vessel.pump_out)
            else:
                yield env.timeout(vessel.pump_out)

    def unit(k, vessel):
        sigma = math.sqrt(math.log(1 + vessel.cv**2))
        while to_start[k]:
            to_start[k] -= 1
            with inlets[k].request() as turn:
                yield turn
                yield from fill(k, vessel)
            passes = 1
            while random.random() < vessel.repeat:
                passes += 1
            factor = sum(random.lognormvariate(-(sigma**2) / 2, sigma) for _ in range(passes))
            yield env.timeout(vessel.hours * factor)
            yield from empty(k, vessel)

    units = [[env.process(unit(k, vessel)) for _ in range(vessel.units)] for k, vessel in enumerate(vessels)]
    env.run(env.all_of(units[-1]))
    return env.now
