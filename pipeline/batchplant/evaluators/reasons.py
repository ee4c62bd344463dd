"""Why a design is infeasible, in words. Each function speaks of the first of the designs."""

from collections.abc import Iterator

import numpy as np

from batchplant.equations.flow import Flow
from batchplant.equations.limits import size_errors
from batchplant.evaluators.figures import capacities
from batchplant.plant.arrays import TOLERANCE
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.plant.offer import allowed_counts, sizes_on_offer
from batchplant.plant.years import is_certain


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
                yield f"{stage.name} has {count[key]} of its {owned}, and no replace_owned"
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
        if ratios[i := int(np.argmax(ratios))] > 1 + TOLERANCE:
            yield (
                f"The tank after {plant.stages[j].name} holds less than a batch: {holds[i]:.4g}{mass} of "
                f"{list(plant.products)[i]}, beside a batch of {batches[i]:.4g}{mass}. "
                "Material flows through it, and a unit waits while it is full or empty. "
                "The equations may ask for a larger one."
            )


def batch_reasons(plant: Plant, designs: Designs, flow: Flow) -> Iterator[str]:
    """Each batch that overfills or underfills a vessel, or breaks a limit. Needs a flow's details."""
    a, names, margin = plant.arrays, equipment_names(plant), 1 + TOLERANCE
    smallest, largest = capacities(a, designs)
    for i in np.flatnonzero(flow.misfit[0]):
        product, line = list(plant.products)[i], flow.lines[0, i]
        batch = line["batch"]
        for e in np.flatnonzero(a.size_factor[:, i]):
            own = batch[a.item_stage[e]]
            volume, fills = (
                a.size_factor[e, i] * own,
                f"a batch of {own:.6g} of {product} fills {names[e]} to",
            )
            if volume > a.max_fill[e] * smallest[e] * margin:
                yield f"{fills} {volume / smallest[e]:.1%}; the most allowed is {100 * a.max_fill[e]:g}%"
            if volume * margin < a.min_fill[e] * largest[e]:
                yield f"{fills} only {volume / largest[e]:.1%}; the least allowed is {100 * a.min_fill[e]:g}%"
        if batch.max() > a.max_batch[i] * margin:
            yield f"{product} has a batch of {batch.max():.6g}; its max_batch is {a.max_batch[i]:g}"
        for j in np.flatnonzero(line["holds"]):
            if max(batch[j : j + 2]) * line["link"][j] > min(batch[j : j + 2]) * margin:
                yield (
                    f"the batches of {product} beside the tank after {plant.stages[j].name}, "
                    f"{batch[j]:.6g} and {batch[j + 1]:.6g}, exceed the max_batch_ratio of {a.max_ratio:g}"
                )
