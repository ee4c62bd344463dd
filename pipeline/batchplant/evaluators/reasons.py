"""Why a design is infeasible, in words. Each function speaks of the first of the designs."""

from collections.abc import Iterator

import numpy as np

from batchplant.equations.flow import Flow, solve_flow
from batchplant.equations.limits import size_errors
from batchplant.equations.times import processing_time, timely_batch
from batchplant.equations.units import batches_taken, count_kinds
from batchplant.evaluators.figures import limiting_capacities
from batchplant.plant.arrays import TOLERANCE, Array, build_arrays, per_name
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.plant.offer import allowed_counts, sizes_on_offer
from batchplant.plant.years import is_certain

MARGIN = 1 + TOLERANCE


def at_service_level(plant: Plant) -> str:
    """Words to follow "all demand". Where that is certain, there are none."""
    return "" if is_certain(plant.arrays) else f" at a service level of {100 * plant.service_level:g}%"


def limit_reasons(plant: Plant, designs: Designs) -> Iterator[str]:
    """Each count, size or missing tank that the plant does not allow."""
    a, counts = plant.arrays, designs.counts()[0]
    for stage, count, allowed in zip(plant.stages, counts, allowed_counts(a, counts), strict=True):
        for key in ("out_of_phase", "in_phase"):
            units = f"units {key.replace('_', ' ')}"
            if count[key] > allowed[key]:
                yield f"{stage.name} has {count[key]} {units}; the most allowed is {allowed[key]}"
            if count[key] < allowed[key]:
                owned = f"{allowed[key]} owned {units}"
                advice = ". To retire some, take them off the plant's list" * bool(
                    stage.owned and stage.owned.units
                )
                yield f"{stage.name} has {count[key]} of its {owned}, and no replace_owned{advice}"
        if count["tank"] < allowed["tank"]:
            yield f"the tank after {stage.name} is required"
    names, offered = equipment_names(plant), sizes_on_offer(a, designs.sizes[0])
    for e in np.flatnonzero(size_errors(plant, designs)[0]):
        yield f"{names[e]} has size {designs.sizes[0, e]:.7g}; the nearest on offer is {offered[e]:.7g}"


def small_tank_notes(plant: Plant, flow: Flow) -> Iterator[str]:
    """Each tank that holds less than a batch, which a simulator may accept. Needs a flow's details."""
    lines, mass = flow.lines[0], f" {plant.units['mass']}" if "mass" in plant.units else ""
    for j in np.flatnonzero(lines["holds"].any(axis=0)):
        holds, batches = lines["holds"][:, j], lines["batch"][:, j : j + 2].max(axis=1)
        ratios = np.divide(batches, holds, out=np.zeros(len(holds)), where=holds * plant.arrays.demand > 0)
        if ratios[i := int(np.argmax(ratios))] > MARGIN:
            yield (
                f"The tank after {plant.stages[j].name} holds less than a batch: {holds[i]:.4g}{mass} of "
                f"{list(plant.products)[i]}, beside a batch of {batches[i]:.4g}{mass}. "
                "Material flows through it, and a unit waits while it is full or empty. "
                "The equations may ask for a larger one."
            )


def batch_reasons(plant: Plant, designs: Designs, flow: Flow) -> Iterator[str]:
    """Each batch that overfills or underfills a vessel, or breaks a limit. Needs a flow's details."""
    for i in np.flatnonzero(flow.misfit[0]).tolist():
        line = flow.lines[0, i]
        reasons = list(_missing_units(plant, designs, i)) or [
            *_fill_reasons(plant, designs, line["batch"], i),
            *_size_reasons(plant, line, i),
            *_time_reasons(plant, designs.with_batches(flow.lines["batch"]), i),
        ]
        yield from reasons or [
            f"no unit can start a batch of {list(plant.products)[i]} that some unit of every later stage "
            "takes within its fill limits"
        ]


def _missing_units(plant: Plant, designs: Designs, i: int) -> Iterator[str]:
    a, present = plant.arrays, np.zeros(len(plant.arrays.may_run), dtype=int)
    count_kinds(a, designs.counts()[0], present)
    for j in np.flatnonzero(
        a.uses[:, i] & (np.add.reduceat(present * a.may_run[:, i], a.first_kind[:-1]) == 0)
    ):
        yield f"no unit of {plant.stages[j].name} may run {list(plant.products)[i]}"


def _fill_reasons(plant: Plant, designs: Designs, batch: Array, i: int) -> Iterator[str]:
    a, names = plant.arrays, equipment_names(plant)
    overfilled, underfilled = limiting_capacities(a, designs, i)
    for e in np.flatnonzero(a.size_factor[:, i]):
        own = batch[a.item_stage[e]]
        volume, fills = (
            a.size_factor[e, i] * own,
            f"a batch of {own:.6g} of {list(plant.products)[i]} fills {names[e]} to",
        )
        if volume > a.max_fill[e] * overfilled[e] * MARGIN:
            yield f"{fills} {volume / overfilled[e]:.1%}; the most allowed is {100 * a.max_fill[e]:g}%"
        if volume * MARGIN < a.min_fill[e] * underfilled[e]:
            yield f"{fills} only {volume / underfilled[e]:.1%}; the least allowed is {100 * a.min_fill[e]:g}%"


def _size_reasons(plant: Plant, line: Array, i: int) -> Iterator[str]:
    a, product, batch = plant.arrays, list(plant.products)[i], line["batch"]
    if batch.max() > a.max_batch[i] * MARGIN:
        yield f"{product} has a batch of {batch.max():.6g}; its max_batch is {a.max_batch[i]:g}"
    if (small := batch * MARGIN < a.min_batch[:, i]).any():
        least = plant.products[product].min_batch
        yield f"{product} has a batch of {batch[small].min():.6g}; its min_batch is {least:g}"
    for j in np.flatnonzero(line["holds"]):
        if max(batch[j : j + 2]) * line["link"][j] > min(batch[j : j + 2]) * MARGIN:
            yield (
                f"the batches of {product} beside the tank after {plant.stages[j].name}, "
                f"{batch[j]:.6g} and {batch[j + 1]:.6g}, exceed the max_batch_ratio of {a.max_ratio:g}"
            )


def _time_reasons(plant: Plant, designs: Designs, i: int) -> Iterator[str]:
    """By the times of processing alone, which on a site are not those of the equations."""
    a = build_arrays(plant)
    flow = solve_flow(a, designs, tank_rule=False, details=True, compile=False)
    line, kinds, unit = flow.lines[0, i], flow.kinds[0, i], f" {plant.units.get('time', '')}".rstrip()
    for j in np.flatnonzero(a.max_time[:, i] < np.inf).tolist():
        step, stage, limit = line[j], plant.stages[j], a.max_time[j, i]
        taken = [(kinds[k].duty, batch) for k, batch in batches_taken(a, line, kinds, j)]
        duty, batch = max(taken or [(step.duty, step.batch)], key=lambda own: processing_time(step, *own))
        if batch > (timely := timely_batch(step, duty, limit)) * MARGIN:
            is_shift = limit < per_name(stage.max_time, list(plant.products), np.inf)[i]
            product, time = list(plant.products)[i], processing_time(step, duty, batch)
            yield (
                f"a batch of {batch:.6g} of {product} takes {time:.4g}{unit} "
                f"at {stage.name}; {'a shift lasts' if is_shift else 'its max_time is'} {limit:g}{unit}, "
                f"which allows a batch of {timely:.6g}"
            )
