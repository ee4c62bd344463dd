"""Solves a discrete-time model that is too long for one search, one window of time after another.

The first pass decides each window with the later ones relaxed ("relax and fix"). Further passes search each
window again with the others as they are ("fix and optimise"). Targets and orders may fall short meanwhile.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from batchplant.progress import counted
from batchplant.scheduling.linear import Effort, Part, Solution, Terms
from batchplant.scheduling.steps import StepModel

WINDOW_SIZE = 100  # possible batches
WINDOW_BATCHES = 3  # a window holds at least so many of the longest batch, one after another
WINDOW_NODES = 100
LONG = 4  # windows; a shorter model is searched whole
LOOK_AHEAD_SIZE = 6000  # possible batches; in a larger model, the first pass leaves the later windows empty
WIDTHS = (1.0, 1.3, 1.6)  # of the windows in each further pass


def window_width(model: StepModel) -> int:
    """In steps."""
    longest = max((each.end - each.start for each in model.openings), default=1)
    return max(WINDOW_BATCHES * longest, WINDOW_SIZE * model.clock.steps // max(len(model.openings), 1))


def is_long(model: StepModel) -> bool:
    return model.clock.steps >= LONG * window_width(model)


def solve_in_windows(model: StepModel, objective: Terms, effort: Effort, known: Solution) -> Solution:
    """The known solution, or a better one. Its bound stays."""
    width, best = window_width(model), known
    if len(model.openings) <= LOOK_AHEAD_SIZE:
        first = _first_pass(model, objective, effort.share(0.5, WINDOW_NODES), width)
        best = first if first.objective > best.objective else best
    for factor in WIDTHS:
        before = best
        best = _further_pass(model, objective, effort.share(0.8, WINDOW_NODES), round(factor * width), best)
        if best is before and not _falls_short(model, best):
            break
    if best.values is None or _falls_short(model, best):
        return known
    return replace(known, values=best.values, objective=best.objective)


def _first_pass(model: StepModel, objective: Terms, effort: Effort, width: int) -> Solution:
    solution = Solution(None, -math.inf, math.inf, False, 0)
    for window, share in _windows(model, width, effort, "Planning"):
        runs = _runs(model, solution)
        past = {load.run: runs[load.run] for load, start, *_ in model.openings if start < window.start}
        solution = model.programme.maximise(objective, share, part=Part(past, _binaries(model, window)))
        if solution.values is None:
            break
    return solution


def _further_pass(model: StepModel, objective: Terms, effort: Effort, width: int, best: Solution) -> Solution:
    for window, share in _windows(model, width, effort, "Improving"):
        if best.objective >= effort.enough:
            break
        others = _runs(model, best)
        own = {run: others.pop(run) for run in _binaries(model, window)}
        part = Part(others, [*own, *model.programme.counts])
        found = model.programme.maximise(objective, share, start=own, part=part)
        if found.values is not None and found.objective - 1e-7 * abs(found.objective) > best.objective:
            best = found
    return best


def _windows(model: StepModel, width: int, effort: Effort, doing: str) -> Iterator[tuple[range, Effort]]:
    """Windows that overlap by a third, each with its share of the time that is left."""
    stride = max(2 * width // 3, 1)
    starts = range(0, max(model.clock.steps - width, 0) + stride, stride)
    for done, start in enumerate(counted(starts, f"  {doing} the horizon, in parts", len(starts))):
        yield range(start, start + width), effort.share(min(2 / (len(starts) - done), 1), effort.nodes)


def _binaries(model: StepModel, window: range) -> list[int]:
    return [each.load.run for each in model.openings if each.start in window]


def _runs(model: StepModel, solution: Solution) -> dict[int, float]:
    """Without a solution, nothing runs."""
    values = solution.values
    return {run: 0.0 if values is None else float(round(values[run])) for run in model.programme.binaries}


def _falls_short(model: StepModel, solution: Solution) -> bool:
    values = solution.values
    return values is None or any(values[column] > 1e-6 for column in model.programme.shortfalls)
