"""Contradictions among a site's keys, and in the limits on times."""

import math

from batchplant.errors import FieldError, suggest
from batchplant.plant.arrays import TOLERANCE, per_name
from batchplant.plant.calendar import longest_shift, staffed_share
from batchplant.plant.names import Path, check_names, check_unique
from batchplant.plant.records import PlantRecord, Stage
from batchplant.plant.rough import loss_rates
from batchplant.plant.schema import fold

NOT_HOURS = ("s", "sec", "second", "min", "minute", "d", "day", "wk", "week", "month", "shift")
LEAST_SURVIVAL = 0.01
"""With a smaller share of good batches, a simulated year would hardly end."""


def check_site(plant: PlantRecord) -> None:
    """Raise `FieldError` at the first fault."""
    products, between = list(plant.products), plant.simulation.changeover_between
    check_names(between, products, ("simulation", "changeover_between"))
    for before, row in between.items():
        check_names(row, products, ("simulation", "changeover_between", before))
    check_unique("resource", ((name, ("resources", name)) for name in plant.resources))
    tags = []
    for j, stage in enumerate(plant.stages):
        for k, unit in enumerate(stage.owned.units if stage.owned else ()):
            tags.append((unit.tag, ("stages", j, "owned", "units", k, "tag")))
            check_names(unit.products, products, ("stages", j, "owned", "units", k, "products"))
        _check_tasks(plant, stage, ("stages", j))
        _check_times(plant, stage, ("stages", j))
    check_unique("tag", tags)
    _check_losses(plant)
    label = plant.units.get("time", "")
    if staffed_share(plant.calendar) < 1 and {fold(label), fold(label).removesuffix("s")} & set(NOT_HOURS):
        message = (
            f'a calendar needs times in hours, and these are in "{label}". Convert all times and duties.'
        )
        raise FieldError(message, ("units", "time"))


def _check_tasks(plant: PlantRecord, stage: Stage, path: Path) -> None:
    if stage.kind != "batch" and stage.off_shift != "pauses":
        message = (
            "a semicontinuous stage moves batches, so it pauses off shift. To run on, make it a batch stage."
        )
        raise FieldError(message, (*path, "off_shift"))
    for key, task in (("setup", stage.setup), ("cleaning", stage.cleaning)):
        if task and stage.kind != "batch":
            message = f"a semicontinuous stage holds no batch, so it takes no {key}. Make it a batch stage."
            raise FieldError(message, (*path, key))
        if task and task.uses and task.uses not in plant.resources:
            advice = suggest(task.uses, plant.resources) or f"Add it, as in resources: {{{task.uses}: 1}}."
            raise FieldError(f'there is no resource "{task.uses}". {advice}', (*path, key, "uses"))


def _check_times(plant: PlantRecord, stage: Stage, path: Path) -> None:
    """Whatever the design, a batch takes the fixed time, and longer if the stage has a duty."""
    names, shift = list(plant.products), longest_shift(plant.calendar)
    grows = sum(per_name(item.duty, names) for item in stage.items)
    grows = grows + per_name(stage.time_growth.coefficient if stage.time_growth else 0, names)
    limits = per_name(stage.max_time, names, absent=math.inf)
    for name, time, more, limit in zip(names, per_name(stage.time, names), grows, limits, strict=True):
        takes = f'"{name}" takes {"more than " * bool(more)}{time:g} at {stage.name}'
        if _exceeds(time, more, limit):
            message = f"{takes}, and its max_time is {limit:g}. Raise that limit, or shorten the time."
            raise FieldError(message, (*path, "max_time", name))
        if stage.off_shift == "waits" and _exceeds(time, more, shift):
            raise FieldError(
                f"{takes}, which fits into no shift: staff stay for {shift:g} hours at most. "
                "Set off_shift to pauses or runs_on, or staff more hours.",
                (*path, "off_shift"),
            )


def _exceeds(time: float, more: float, limit: float) -> bool:
    return time >= limit if more else time > limit * (1 + TOLERANCE)


def _check_losses(plant: PlantRecord) -> None:
    given, path = plant.simulation.loss_rate, ("simulation", "loss_rate")
    for stage in plant.stages:
        if stage.kind != "batch" and isinstance(given, dict) and given.get(stage.name):
            message = f"{stage.name} is semicontinuous, and holds no batch to lose. Name a batch stage."
            raise FieldError(message, (*path, stage.name))
    if (survival := math.prod(1 - loss_rates(plant))) < LEAST_SURVIVAL:
        message = (
            f"with these losses, only {100 * survival:.2g}% of batches would get through. For 5%, write 0.05."
        )
        raise FieldError(message, path)
