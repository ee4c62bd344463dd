"""The five simulators. Their figures are made up, volumes are in m³ and times in hours.

All fill their vessels, so a design is its equipment alone. Chance is drawn by year and never by design, so
many designs at once get the same answers as one at a time.
"""

import numpy as np

from benchmarks.simulators.line import Array, Line, total
from benchmarks.simulators.simulator import Reply, Simulator


@Simulator(follows_batches=False)
def gannet(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """A vessel that is larger than its batch needs is quicker."""
    busy = line.busy.copy()
    # The reaction foams, so the reagent is dosed no faster than the headspace allows.
    foaming = np.array([1.0, 0.3, 1.6])
    busy[:, 1] += 2.2 * foaming * line.fill[:, 1] / (1.12 - line.fill[:, 1])
    # The evaporator's heating surface grows with its shell, whatever it holds.
    busy[:, 2] *= 0.35 + 0.62 * line.volume[:, 2] / line.size[:, 2] ** (2 / 3)
    # A dryer that is more than 60% full tumbles badly.
    busy[:, 3] *= 1 + 2.4 * np.maximum(line.fill[:, 3] - 0.6, 0)
    pace = line.paces(line.cycles(busy)).max(axis=1)
    return Reply(pace @ demands.T + total(busy)[:, None])


@Simulator(follows_batches=False)
def heron(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """A shared crew, and steps in its own prices."""
    # Two operators charge, sample and discharge. Bags are tipped by hand into the first two stages.
    tipping = np.array([0.9, 0.25, 0, 0, 0])[:, None] * line.volume
    attended = (np.array([0.8, 2.2, 1.6, 1.4, 0.8])[:, None] + tipping) * line.in_phase
    work = attended.sum(axis=1) / 2
    machines = line.cycles(line.busy + attended).max(axis=1)
    # They and the bottleneck wait for each other, most of all when both are about as busy.
    cycle = (machines**3 + work**3) ** (1 / 3)
    absences = 1 + 0.04 * random.standard_normal(len(demands))
    makespans = (cycle / line.batch[:, 0]) @ demands.T * absences
    # A vessel above 6.3 m³ is built on site, and needs a higher roof. The hall has room for eight units.
    tall = line.size > 6.3
    roof, annex = 240_000 * tall.any(axis=(1, 2)), 170_000 * (total(line.units) > 8)
    return Reply(makespans, total(line.stage_cost * (1 + 0.2 * tall)) + roof + annex)


@Simulator(follows_batches=False)
def ibis(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Times in whole shifts."""
    shift = 8
    # A unit is handed over only at a change of shift, after a rinse that is longer in a large one.
    rinse = np.array([0.3, 0.03, 0.5])[:, None] * line.size + 0.5 * line.in_phase
    held = shift * np.ceil((line.busy + rinse) / shift - 1e-9)
    cycle = line.cycles(held).max(axis=1)
    # Batches are whole, and after every 25 the line stands for three shifts to be inspected.
    batches = np.ceil(demands / line.batch[:, :1])
    makespans = (batches * cycle[:, None] + 3 * shift * (batches // 25)).sum(axis=2)
    return Reply(makespans + total(held)[:, None])


@Simulator(follows_batches=False)
def kestrel(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Crashes and penalty values on most of the space, and rework."""
    busy = line.busy.copy()
    # The nitrator's heat leaves through its wall. Hot spots in a large charge lead to rework.
    heat = np.array([1.0, 1.15, 0.8]) * line.volume[:, 0] / line.size[:, 0] ** (2 / 3)
    busy[:, 0] *= 1 + 0.3 * heat**2
    spoilt = 0.02 + 0.05 * heat**3
    # The cake compresses, so its resistance grows with its depth.
    depth = line.load[:, 2] / line.size[:, 2]
    busy[:, 2] += line.duty_time[:, 2] * depth / 90
    pace = line.paces(line.cycles(busy)).max(axis=1)
    rework = random.gamma(16, 1 / 16, demands.shape)
    makespans = pace @ demands.T + (pace * spoilt) @ (demands * rework).T
    # The heat balance does not converge near a runaway, nor the filter's model with a very deep cake.
    crashed = (heat > 1.7).any(axis=1) | (depth > 130).any(axis=1)
    # The relief check answers with 99,999 hours unless the quench can take three times one nitrator's volume.
    unsafe = line.size[:, 1] < 3 * line.size[:, 0]
    return Reply(np.where(unsafe, 99_999.0, makespans), crashed=crashed)


@Simulator(follows_batches=False)
def lark(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Tanks that free a vessel from waiting for the laboratory, and lose product."""
    # The settler's and the stripper's batches await an assay: in the vessel, or in a tank with room for two.
    assay = np.array([0, 7, 0, 9, 0, 0])[:, None]
    stock = line.tank / np.maximum(line.batch * line.recipe.tank_factor, 1e-9)
    busy = line.busy + assay * np.clip(2 - stock, 0, 1)
    # The settler's phases part more slowly in a deep layer.
    busy[:, 1] += 1.3 * line.volume[:, 1] ** (1 / 3)
    pace = line.paces(line.cycles(busy)).max(axis=1)
    # A heel stays in each tank. Campaigns last a shelf life of 400 hours, then all wetted walls are cleaned.
    heels = (0.012 * stock).sum(axis=1)
    cleaning = 6 + 0.7 * total(line.units * line.size ** (2 / 3) + line.tank ** (2 / 3))
    hours = (pace * (1 + heels))[:, None] * demands * random.lognormal(0, 0.02, demands.shape)
    return Reply((hours + np.ceil(hours / 400) * cleaning[:, None, None]).sum(axis=2))


SIMULATORS = {simulator.__name__: simulator for simulator in (gannet, heron, ibis, kestrel, lark)}
