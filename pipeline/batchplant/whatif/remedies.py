"""What would make a plant quicker, with a purchase or without, and what each remedy gains."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from batchplant.errors import InputError
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_times
from batchplant.whatif.judge import Judge
from batchplant.whatif.purchases import shortlist

SHIFT, QUICKER = 8.0, 0.1
MOST_PURCHASES, MOST_STEPS = 8, 12
LEAST_GAIN = 0.01
"""Of the makespan. A purchase that gains less over a cheaper one is not shown."""


class Remedy(NamedTuple):
    """One change, and the mean year that follows."""

    words: str
    price: float  # of what it buys
    hours_gained: float
    makespan: float
    service_level: float
    shortfall: float  # of all products together
    keeps_limits: bool  # those on batches, sizes and times


class _Change(NamedTuple):
    words: str
    plant: Plant
    design: Designs


def remedies(judge: Judge) -> list[Remedy]:
    """The plant as it is, then the remedies by the time that they gain. Those that keep every limit lead."""
    plant, design = judge.plant, judge.design
    changes = [_Change("As it is", plant, design)]
    changes += [_Change(words, changed, design) for words, changed in _without_buying(plant)]
    refitted, before = judge.with_new_batches(plant, design)
    as_it_is = judge.estimator(plant).rate(design)
    if before.broken_limits[0] < as_it_is.broken_limits[0] or before.makespan[0] < as_it_is.makespan[0] * (
        1 - LEAST_GAIN
    ):
        changes.append(_Change("The largest batches that keep every limit", plant, refitted))
    verdicts = [
        (change.words, judge.evaluator(change.plant).confirm(change.design))
        for change in changes + _purchases(judge)
    ]
    first = verdicts[0][1].rating
    unchanged, *others = (
        Remedy(
            words=words,
            price=float(verdict.rating.cost[0] - first.cost[0]),
            hours_gained=float(first.makespan[0] - verdict.rating.makespan[0]),
            makespan=float(verdict.rating.makespan[0]),
            service_level=float(verdict.rating.service_level[0]),
            shortfall=float((verdict.production.demanded.mass - verdict.production.made.mass).sum()),
            keeps_limits=not verdict.rating.broken_limits[0],
        )
        for words, verdict in verdicts
    )
    return [unchanged, *sorted(others, key=lambda own: (not own.keeps_limits, -own.hours_gained))]


def _purchases(judge: Judge) -> list[_Change]:
    """From the cheapest on, those that gain clearly more than any before them, on few years."""
    plant, design = judge.plant, judge.design.design(judge.plant)
    before = judge.with_new_batches(plant, judge.design)[1]
    rated = [
        (option.words, *judge.with_new_batches(plant, Designs.of(plant, option.applied_to(design))))
        for option in shortlist(judge)
    ]
    changes, slowest = [], math.inf if before.broken_limits[0] else before.makespan[0]
    for words, bought, after in sorted(rated, key=lambda own: (own[2].cost[0], own[2].makespan[0])):
        if not after.broken_limits[0] and after.makespan[0] < slowest * (1 - LEAST_GAIN):
            changes.append(_Change(words, plant, bought))
            slowest = after.makespan[0]
    return changes[:MOST_PURCHASES]


def _without_buying(plant: Plant) -> Iterator[tuple[str, Plant]]:
    for words, keys in _ways_of_working(plant):
        try:
            yield words, plant.replace(**keys)
        except InputError:  # beyond what a plant may have
            continue
    a = plant.arrays
    busiest = sorted(range(len(plant.stages)), key=lambda j: -a.time[j] @ a.demand)[:MOST_STEPS]
    for j in sorted(busiest):
        name = plant.stages[j].name
        yield f"{name}: a step that is {QUICKER:.0%} quicker", scale_times(plant, 1 - QUICKER, name)


def _ways_of_working(plant: Plant) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with the top-level keys that it changes."""
    calendar, given = plant.calendar.model_dump(), plant.model_dump()
    if (hours := min(calendar["hours_per_day"] + SHIFT, 24)) > calendar["hours_per_day"]:
        yield f"One more shift: {hours:g} hours a day", {"calendar": calendar | {"hours_per_day": hours}}
    for days in sorted({min(calendar["days_per_week"] + 1, 7), 7} - {calendar["days_per_week"]}):
        yield f"Shifts on {days} days a week", {"calendar": calendar | {"days_per_week": days}}
    for name, count in plant.resources.items():
        yield f"{name}: {count + 1} instead of {count}", {"resources": plant.resources | {name: count + 1}}
    campaigns = [product.campaigns for product in plant.products.values()]
    if not plant.simulation.overlap and sum(campaigns) > 1:
        yield "Overlapping campaigns", {"simulation": given["simulation"] | {"overlap": True}}
    for most in sorted({max(campaigns) - 1, 1} - {0, max(campaigns)}, reverse=True):
        products = {
            name: own | {"campaigns": min(own["campaigns"], most)} for name, own in given["products"].items()
        }
        yield f"Fewer campaigns: {'at most ' * (most > 1)}{most} of each product", {"products": products}
