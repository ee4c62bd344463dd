"""Solves a discrete-time model that is too long for one search, one window of time after another.

The first pass decides each window with the next few relaxed ("relax and fix"). Further passes search each
window again with the others as they are ("fix and optimise"). Targets and orders may fall short meanwhile.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from batchplant.progress import counted
from batchplant.scheduling.linear import NO_SOLUTION, Effort, Part, Solution, Terms
from batchplant.scheduling.steps import StepModel

FIRST_LOOK_NODES = 50  # at the whole of a long model: it gives the bound, and may be easy
FIRST_LOOK_SIZE = 20_000  # possible batches
WINDOW_SIZE = 70  # possible batches
WINDOW_BATCHES = 3  # a window holds at least so many of the longest batch, one after another
WINDOW_NODES = 30
LONG = 5  # windows; a shorter model is searched whole
LOOK_AHEAD = 3  # windows; the first pass leaves those beyond them empty
LOOK_BACK = 2  # windows; it no longer resizes the batches before them
NEAR_ENOUGH = 0.005  # a gap that is not worth a further pass
SLIGHT = 0.002  # a gain after which no further pass follows
WIDTHS = (1.0, 1.3, 1.6)  # of the windows in each further pass


def solve_steps(
    model: StepModel, objective: Terms, effort: Effort, start: dict[int, float] | None, *, window_nodes: int
) -> Solution:
    """Search a short model whole, and a long one in windows. `start` has the binaries of a known schedule."""
    programme, width = model.programme, _window_width(model)
    best = programme.complete(objective, start) if start else NO_SOLUTION
    if best.objective >= effort.enough:
        return best
    if model.clock.steps < LONG * width:
        return best.or_better(programme.maximise(objective, effort, start=start))
    if model.clock.rounding == "exact" and len(model.openings) <= FIRST_LOOK_SIZE:
        best = best.or_better(
            programme.maximise(objective, effort.share(0.25, FIRST_LOOK_NODES), start=start)
        )
    if best.finished:
        return best
    return _in_windows(model, objective, replace(effort, nodes=window_nodes), width, best)


def _window_width(model: StepModel) -> int:
    """In steps."""
    longest = max((each.end - each.start for each in model.openings), default=1)
    return max(WINDOW_BATCHES * longest, WINDOW_SIZE * model.clock.steps // max(len(model.openings), 1))


def _in_windows(model: StepModel, objective: Terms, effort: Effort, width: int, known: Solution) -> Solution:
    """The known solution, or a better one. Its bound stays."""
    first = _first_pass(model, objective, effort.share(0.8, WINDOW_NODES), width)
    usable = known.values is None or not _falls_short(model, first)
    best = first if usable and first.objective > known.objective else known
    bound = min(known.bound, effort.enough)
    for factor in WIDTHS:
        if best.objective + NEAR_ENOUGH * abs(best.objective) >= bound and not _falls_short(model, best):
            break
        before = best
        best = _further_pass(model, objective, effort.share(0.8, WINDOW_NODES), round(factor * width), best)
        if not _falls_short(model, best) and best.objective - before.objective <= SLIGHT * abs(
            best.objective
        ):
            break
    if _falls_short(model, best):
        return known
    return replace(known, values=best.values, objective=best.objective)


def _first_pass(model: StepModel, objective: Terms, effort: Effort, width: int) -> Solution:
    """A window for which the time runs out stays empty."""
    programme = model.programme
    values = np.zeros(len(programme.lower))
    for window, share in _windows(model, width, effort, "Planning"):
        fixed = {}
        for load, start, *_ in model.openings:
            if start < window.start:
                fixed[load.run] = float(values[load.run] > 0.999)
                if fixed[load.run] and start < window.start - LOOK_BACK * width:
                    fixed[load.size] = values[load.size]
            elif start >= window.stop + LOOK_AHEAD * width:
                fixed[load.run] = 0.0
        found = programme.maximise(objective, share, part=Part(fixed, _binaries(model, window)))
        values = values if found.values is None else found.values
    return programme.complete(objective, {run: float(values[run] > 0.999) for run in programme.binaries})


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
        if not effort.seconds:
            return
        yield range(start, start + width), effort.share(min(3 / (len(starts) - done), 1), effort.nodes)


def _binaries(model: StepModel, window: range) -> list[int]:
    return [each.load.run for each in model.openings if each.start in window]


def _runs(model: StepModel, solution: Solution) -> dict[int, float]:
    """Without a solution, nothing runs."""
    values = solution.values
    return {run: 0.0 if values is None else float(round(values[run])) for run in model.programme.binaries}


def _falls_short(model: StepModel, solution: Solution) -> bool:
    values = solution.values
    return values is None or any(values[column] > 1e-6 for column in model.programme.shortfalls)
