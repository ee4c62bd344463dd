"""Plain text for the terminal."""

import math
import string
from bisect import bisect_right
from collections.abc import Mapping, Sequence

from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch, list_changeovers
from batchplant.scheduling.checker import Replay
from batchplant.terminal import columns

CHART_WIDTH = 64


def amounts(by_state: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {amount:,.6g}" for name, amount in by_state.items()) or "nothing"


def batch_table(network: Network, batches: Sequence[Batch]) -> str:
    places = max(0, 4 - math.ceil(math.log10(network.horizon)))
    rows = [
        [b.unit, b.task, f"{b.start:.{places}f}", f"{b.end:.{places}f}", f"{b.size:,.6g}"] for b in batches
    ]
    return columns(["Unit", "Task", "Start", "End", "Size"], rows, text=2)


def gantt(network: Network, batches: Sequence[Batch], replay: Replay) -> str:
    """A line for each unit, with a letter for each task, and a line for each tank that has a capacity."""
    running = {batch.task for batch in batches}
    tasks = [task for task in network.tasks if task in running]
    letters = {task: string.ascii_uppercase[k % 26] for k, task in enumerate(tasks)}
    changeovers = list_changeovers(network, batches)
    bars = [(each.unit, each.start, each.end, "~", "~") for each in changeovers]
    bars += [(batch.unit, batch.start, batch.end, letters[batch.task], "=") for batch in batches]
    rows = [(unit, _unit_line(network.horizon, unit, bars)) for unit in network.equipment]
    tanks = [name for name, state in network.states.items() if 0 < state.limit < math.inf]
    rows += [(name, _tank_line(network, name, replay.levels[name])) for name in tanks]
    width = max(len(name) for name, _ in rows)
    key = "Tasks: " + ", ".join(f"{letter} {task}" for task, letter in letters.items()) + "."
    key += " Changeovers: ~." * bool(changeovers)
    return "\n".join(
        [
            f"{'':{width}} 0{network.horizon:>{CHART_WIDTH + 1}g}",
            *(f"{name:{width}} |{line}|" for name, line in rows),
            key + ("\nTanks: tenths of the capacity, # when full." if tanks else ""),
        ]
    )


def _unit_line(horizon: float, unit: str, bars: Sequence[tuple[str, float, float, str, str]]) -> str:
    cells = [" "] * CHART_WIDTH
    for its_unit, start, end, letter, filler in bars:
        if its_unit == unit:
            first = min(round(start / horizon * CHART_WIDTH), CHART_WIDTH - 1)
            length = max(round(end / horizon * CHART_WIDTH) - first, 1)
            cells[first : first + length] = letter.ljust(length, filler)
    return "".join(cells)


def _tank_line(network: Network, name: str, levels: Sequence[tuple[float, float]]) -> str:
    times = [time for time, _ in levels]
    cells = []
    for cell in range(CHART_WIDTH):
        level = levels[bisect_right(times, (cell + 0.5) / CHART_WIDTH * network.horizon) - 1][1]
        share = level / network.states[name].limit
        cells.append(" " if share < 1e-6 else "0123456789#"[int(10 * share + 1e-5)])
    return "".join(cells)
