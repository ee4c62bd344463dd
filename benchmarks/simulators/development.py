"""The five simulators that the search is developed on. Their figures are made up, and times are in hours."""

import numpy as np

from benchmarks.simulators.line import Array, Line, total
from benchmarks.simulators.plants import example, generated
from benchmarks.simulators.simulator import Reply, Simulator


@Simulator(follows_batches=True)
def fouling(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Smooth slowdowns and losses, on the protein plant."""
    # Oxygen reaches the cells more slowly in a large broth.
    processing = line.processing.copy()
    processing[:, 0] *= 1 + 0.55 * (line.volume[:, 0] / 20) ** 2
    # A membrane's flux falls the longer it runs without a rinse.
    filtering = line.duty_time * (1 + line.duty_time / 6)
    # Protein decays in a tank: most of all in the raw broth, and more the longer it waits for the next stage.
    decay = np.array([0.010, 0.006, 0.006, 0.004, 0.003, 0.012, 0.012, 0])[:, None]
    cycles = line.cycles(processing + filtering)
    lost = (line.has_tank * decay * np.sqrt(line.limiting(cycles))).sum(axis=1)
    pace = line.paces(cycles).max(axis=1) * np.exp(lost)
    changeovers = 24 * demands.shape[1]
    return Reply(pace @ demands.T + changeovers)


@Simulator(follows_batches=False)
def shifts(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Steps and thresholds, on a line without tanks."""
    # A vessel above 2,200 L needs a second pass of cleaning, and the first two stages a third above 2,700 L.
    busy = line.busy + 1.5 * (line.size > 2200)
    busy[:, :2] += 2.5 * (line.size[:, :2] > 2700)
    # The stirrer of the fourth stage barely reaches a batch that fills less than 70% of it.
    busy[:, 3] *= np.where(line.fill[:, 3] < 0.7, 1.4, 1)
    # Batches start on the half hour, and are whole.
    cycle = np.ceil(2 * line.cycles(busy).max(axis=1) - 1e-9) / 2
    batches = np.ceil(demands / line.batch[:, :1])
    first_batch = total(busy)
    return Reply((batches * cycle[:, None]).sum(axis=2) + first_batch[:, None])


@Simulator(follows_batches=True)
def crew(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """A shared resource, and costs of its own."""
    # One crew charges and empties every unit. The busier it is, the longer each unit waits for it.
    attention = (0.15 + line.volume / 9000) * line.in_phase * line.recipe.used
    crew_pace = (attention / line.batch).sum(axis=1)
    busy = line.busy + attention
    occupied = crew_pace / np.maximum(line.paces(line.cycles(busy)).max(axis=1), crew_pace)
    waiting = 3 * occupied[:, None] ** 3 * line.recipe.used
    pace = np.maximum(line.paces(line.cycles(busy + waiting)).max(axis=1), crew_pace / 0.9)
    # Units in phase need a manifold, a second unit out of phase is a cheaper copy, and tanks need a bund.
    copies = line.out_of_phase**-0.45
    manifolds = 30_000 * (line.in_phase - 1)
    bunds = line.has_tank * (12_000 + 5 * line.tank)
    cost = total(line.stage_cost * copies + line.tank_cost + manifolds + bunds)
    return Reply(pace @ demands.T, cost)


@Simulator(follows_batches=False)
def surge(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Crashes, thresholds and noise, on a line with pumps."""
    pumps, vessels = line.recipe.pumps, ~line.recipe.pumps
    # A pump cavitates above 1,000 L/h, and gains little from more.
    delivered = np.where(line.size > 1000, 1000 * (line.size / 1000) ** 0.3, line.size)
    busy = np.where(pumps, line.busy * line.size / delivered + 0.1, line.busy)
    # Above 550 L, the third stage must be dosed slowly. A deep bed dries slowly in the last.
    busy[:, 2] *= np.where(line.volume[:, 2] > 550, 1.6, 1)
    busy[:, 6] *= 1 + line.volume[:, 6] / 2500
    pace = line.paces(line.cycles(busy)).max(axis=1)
    campaigns = demands * random.lognormal(0, 0.04, demands.shape)
    # The hydraulics do not converge if a pump empties the vessel before it within 8 minutes,
    # or if a tank is more than 3.5 times the vessel that feeds it.
    emptying = line.size[:, :-1] * line.in_phase[:, :-1] / (line.size * line.in_phase)[:, 1:]
    too_fast = (pumps[1:] & (emptying < 8 / 60)).any(axis=(1, 2))
    too_large = (vessels & (line.tank > 3.5 * line.size * line.in_phase)).any(axis=(1, 2))
    return Reply(pace @ campaigns.T, crashed=too_fast | too_large)


@Simulator(follows_batches=True)
def breakdowns(line: Line, demands: Array, random: np.random.Generator) -> Reply:
    """Noise and penalty values, on a long line."""
    # Units break down, large ones more often. A stage with a second unit out of phase hardly notices.
    rate = np.array([2, 1, 1, 6, 1, 2, 9, 1, 5, 1, 7, 1, 3])[:, None] / 100
    down = rate * np.sqrt(line.size / 1000) * line.in_phase / line.out_of_phase**3 * line.recipe.used
    # A breakdown stops its whole sub-process, and the others too unless the tanks hold several batches.
    own = line.over_sub_process(down, np.add)
    stock = line.tank / np.maximum(line.batch * line.recipe.tank_factor, 1e-9)
    cover = (np.minimum(stock, 8) * line.has_tank).sum(axis=1, keepdims=True)
    stopped = own + (down.sum(axis=1, keepdims=True) - own) * np.exp(-cover / 15)
    paces = line.paces(line.cycles(line.busy))
    running, in_all = paces.max(axis=1), (paces * (1 + stopped)).max(axis=1)
    repairs = random.gamma(12, 1 / 12, demands.shape)
    makespans = running @ demands.T + (in_all - running) @ (demands * repairs).T
    # The layout fails, and answers with a huge number, if the two middle bays are overfull.
    floor = line.units * line.size ** (2 / 3)
    overfull = (total(floor[:, 4:8]) > 800) | (total(floor[:, 8:12]) > 900)
    return Reply(np.where(overfull[:, None], 1e9, makespans))


SIMULATORS = {
    "fouling": (example("protein"), fouling),
    "shifts": (example("stepped-5x6"), shifts),
    "crew": (generated(12, share=0.6), crew),
    "surge": (generated(14, share=0.6), surge),
    "breakdowns": (generated(60, share=0.6, products=5, stages=13), breakdowns),
}
