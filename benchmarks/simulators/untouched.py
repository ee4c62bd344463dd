"""Five further simulators. Do not read alder and birch while you work on the search, which never saw them.

Their figures are made up, and times are in hours. Their names say nothing of their physics.
"""

import numpy as np

from benchmarks.simulators.line import Array, Line, total
from benchmarks.simulators.plants import example, generated
from benchmarks.simulators.simulator import Reply, Simulator


@Simulator(follows_batches=False)
def alder(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Smooth slowdowns, and costs of its own with a step. Nothing is left to chance."""
    pumps = line.recipe.pumps
    # Pumps in phase share one pipe, whose friction grows with the square of the flow.
    friction = np.sqrt(1 + (line.size * line.in_phase / 7000) ** 2)
    # A jacket's area lags behind its volume, so a large batch heats and cools slowly.
    jacket = np.array([0, 1.0, 0, 3.5, 0, 0, 4.5, 0, 0, 2.0, 0])[:, None]
    busy = np.where(pumps, line.busy * friction, line.busy + jacket * (line.volume / 5000) ** (1 / 3))
    pace = line.paces(line.cycles(busy)).max(axis=1)
    # A vessel above 7,000 L cannot travel by road, and is welded on site. Each pump needs its own drive.
    on_site = np.where(~pumps & (line.size > 7000), 1.3, 1)
    drives = 2500 * pumps * line.units
    return Reply(pace @ demands.T, total(line.stage_cost * on_site + line.tank_cost + drives))


@Simulator(follows_batches=True)
def birch(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Losses and noise."""
    used, cycles = line.recipe.used, line.cycles(line.busy)
    # A film stays on the wall of every vessel and tank that a batch passes.
    wetted = 0.16 * line.size ** (2 / 3) * used / np.maximum(line.volume, 1e-9)
    film = (wetted + 0.02 * line.has_tank).sum(axis=1)
    # What the second and third stages make spoils while it waits in its unit for the slowest stage.
    waiting = (line.limiting(cycles) - cycles) * used
    spoiled = (np.array([0, 0.035, 0.05, 0, 0])[:, None] * waiting).sum(axis=1)
    # A large charge of the fourth stage mixes badly, and is more often off specification.
    rejected = 0.12 * (line.volume[:, 3] / 1400) ** 2
    pace = line.paces(cycles).max(axis=1) * np.exp(film + spoiled)
    bad_luck = random.gamma(4, 1 / 4, demands.shape)
    return Reply(pace @ demands.T + (pace * rejected) @ (demands * bad_luck).T)


@Simulator(follows_batches=False)
def cedar(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """A shared resource, a threshold and penalty values."""
    used = line.recipe.used
    # Four stages draw on one steam main. The more of their volume is installed, the lower its pressure.
    heated = np.array([1, 1, 0, 0, 1, 0, 1, 0])[:, None]
    drawn = (heated * used * line.volume * line.units).sum(axis=1, keepdims=True)
    processing = line.processing * (1 + heated * (drawn / 9000) ** 2)
    # A membrane above 30 m2 comes in several housings, which are flushed after each batch.
    membranes = line.recipe.duty.any(axis=1)[:, None]
    flushing = 2.5 * line.recipe.by_stage(membranes * (line.item_size > 30), np.maximum) * used
    pace = line.paces(line.cycles(processing + line.duty_time + flushing)).max(axis=1)
    makespans = (pace @ demands.T) * random.lognormal(0, 0.015, len(demands))
    # The relief study refuses more than 6,000 L in tanks, or a first vessel above 2,000 L, with 99,999.
    refused = (total(line.tank) > 6000) | (line.size[:, 0, 0] > 2000)
    return Reply(np.where(refused[:, None], 99_999.0, makespans))


@Simulator(follows_batches=True)
def elm(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Steps, a shared resource and costs of its own, on a long line."""
    used = line.recipe.used
    # Three stages hold their batch until the laboratory releases it, unless it can wait in a tank.
    tested = np.isin(np.arange(used.shape[0]), (3, 10, 12))[:, None]
    busy = line.busy + 5 * (tested & used & ~line.has_tank)
    pace = line.paces(line.cycles(busy)).max(axis=1)
    # One skid washes each unit and tank in turn: before a campaign, and again after every 60 batches.
    washing = (0.5 * line.units * used + 1.5 * line.has_tank).sum(axis=1)
    smallest = np.where(used, line.batch, np.inf).min(axis=1)
    washes = np.ceil(demands / (60 * smallest[:, None]))
    makespans = pace @ demands.T + (washes * washing[:, None]).sum(axis=2)
    # The building grows by a bay for every four units or tanks, and two stages are lined with glass.
    bays = np.ceil(total(line.units + line.has_tank) / 4)
    lining = np.isin(np.arange(used.shape[0]), (5, 8))[:, None] * (line.size / 700) ** 0.5
    return Reply(makespans, total(line.stage_cost * (1 + lining) + line.tank_cost) + 45_000 * bays)


@Simulator(follows_batches=True)
def fir(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Crashes, a threshold and noise."""
    # A vessel foams when it is more than 85% full, and is then run gently.
    foaming = np.array([0.2, 0, 0, 0.5, 0.3, 0, 0])[:, None] * (line.fill > 0.85)
    # Solids settle in the tank after the fourth stage, and are stirred up before each batch of the fifth.
    busy = line.busy * (1 + foaming)
    busy[:, 4] += line.has_tank[:, 3] * line.tank[:, 3] / 1200
    # Processing times vary, so the stages of a sub-process hold each other up.
    cycles = line.cycles(busy)
    held_up = line.over_sub_process((cycles * ~line.recipe.pumps) ** 4, np.add) ** 0.25
    pace = line.paces(np.where(line.recipe.pumps, cycles, held_up)).max(axis=1)
    outages = 12 * random.poisson(4, len(demands))
    # The heat balance of the fourth stage runs away above 2,000 L. One mesh in 16, by the sizes, is bad too.
    runaway = (line.volume[:, 3] > 2000).any(axis=1)
    bad_mesh = total(np.floor(40 * np.log(line.item_size))) % 16 == 0
    return Reply(pace @ demands.T + outages, crashed=runaway | bad_mesh)


SIMULATORS = {
    "alder": (example("pumps-3x4"), alder),
    "birch": (generated(10, share=0.6), birch),
    "cedar": (generated(36, share=0.6), cedar),
    "elm": (generated(46, share=0.6, products=4, stages=14), elm),
    "fir": (generated(13, share=0.6), fir),
}
