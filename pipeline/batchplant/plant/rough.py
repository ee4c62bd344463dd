"""How the equations take a site's keys: roughly, as longer times. That is only a search's first guess."""

from collections.abc import Sequence

import numpy as np

from batchplant.plant.arrays import Array, PlantArrays, per_name
from batchplant.plant.calendar import mean_staffed_time, staffed_time
from batchplant.plant.records import PlantRecord
from batchplant.plant.site_records import UnitTask


def with_rough_times(plant: PlantRecord, a: PlantArrays) -> PlantArrays:
    """Every time becomes the clock hours that a good batch holds its unit for.

    Set-ups, cleaning, the calendar and lost batches count. Shared resources and changeovers do not.
    """
    if not a.is_site:
        return a
    staffed = staffed_part_of_horizon(plant)
    holding = np.array([
        [mean_staffed_time(plant.calendar, stage.off_shift, hours or 1.0) / (hours or 1.0) for hours in times]
        for stage, times in zip(plant.stages, a.time.tolist(), strict=True)
    ])  # fmt: skip
    setups, cleanings = zip(*((stage.setup, stage.cleaning) for stage in plant.stages), strict=True)
    tasks = a.uses * (task_times(plant, setups) + task_times(plant, cleanings))
    survival = np.cumprod((1 - a.uses * loss_rates(plant)[:, None])[::-1], axis=0)[::-1]
    stretch = 1 / (staffed * survival)
    return a._replace(
        time=(a.time * holding + tasks) * stretch,
        max_time=(a.max_time * holding + tasks) * stretch,
        growth=a.growth * holding * stretch,
        duty=a.duty * (holding * stretch)[a.item_stage],
        batch_cost=a.batch_cost / survival,
        hourly_cost=a.hourly_cost * staffed,
    )


def staffed_part_of_horizon(plant: PlantRecord) -> float:
    calendar = plant.calendar
    return float(staffed_time(calendar.hours_per_day, calendar.days_per_week, plant.horizon)) / plant.horizon


def task_times(plant: PlantRecord, tasks: Sequence[UnitTask | None]) -> Array:
    """Of each stage's set-up or cleaning, (stage, product)."""
    return np.array([per_name(task.time if task else 0, list(plant.products)) for task in tasks])


def loss_rates(plant: PlantRecord) -> Array:
    """(stage,). A pump loses nothing."""
    rates = per_name(plant.simulation.loss_rate, [stage.name for stage in plant.stages])
    return np.asarray(rates * [stage.kind == "batch" for stage in plant.stages])
