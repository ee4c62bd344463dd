"""Figures that are allowed, but probably not what the user meant."""

from collections.abc import Iterator

from batchplant.plant.calendar import WEEK, staffed_share
from batchplant.plant.keys import values_of
from batchplant.plant.model import Plant

Doubt = tuple[tuple[str | int, ...], str]

LEAST_LIKELY_SPREAD = 1e-3  # of the demand
YEAR = 8760


def doubts(plant: Plant) -> Iterator[Doubt]:
    """The path of each such figure, and a sentence about it."""
    for path, declared, value in values_of(plant):
        if declared.key.doubtful is None:
            continue
        for name, share in value.items() if isinstance(value, dict) else [(None, value)]:
            if share >= declared.key.doubtful:
                advice = f"For {share:g}%, write {share / 100:g} or {share:g}%."
                yield (*path, name) if name else path, f"{path[-1]} is {share:g}, or {share:.0%}. {advice}"
    share = staffed_share(plant.calendar)
    if share < 0.8 and 0.8 * share < plant.horizon / YEAR <= share:
        weeks = f"by the clock, so {plant.horizon:g} is {plant.horizon / WEEK:.0f} weeks"
        yield ("horizon",), f"with a calendar the horizon is {weeks}. For 50 weeks, write {50 * WEEK:g}."
    for j, stage in enumerate(plant.stages):
        if stage.owned and stage.owned.units and stage.max_in_phase > 1:
            yield (
                ("stages", j, "max_in_phase"),
                "max_in_phase counts as 1, since listed units are never in phase.",
            )
    for name, product in plant.products.items():
        path, spread, demand = ("products", name, "demand_sd"), product.demand_sd, product.demand
        figures = f"demand_sd is {spread:.7g} beside a demand of {demand:.7g}"
        if 0 < spread <= min(100, LEAST_LIKELY_SPREAD * demand):
            percent = f"{100 * spread if spread < 1 else spread:g}%"
            yield path, f"{figures}. It is an amount; for {percent} of the demand, write {percent}."
        elif spread > demand > 0:
            yield path, f"{figures}, so demand would often be below 0. Check that both have the same unit."
