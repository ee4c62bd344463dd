"""All designs of a plant whose sizes come from lists or steps."""

import math
from itertools import product

import numpy as np

from batchplant import Plant
from batchplant.plant.design import Designs
from batchplant.plant.offer import count_limits
from benchmarks.simulators.line import Array


def offers(plant: Plant) -> list[Array]:
    """The sizes of each item and then of each stage's tank, ascending. An optional tank has 0 too."""
    a, found = plant.arrays, []
    for e, step in enumerate(a.size_step):
        sizes = a.catalogue[a.catalogue_start[e] : a.catalogue_start[e + 1]]
        if step:
            sizes = np.arange(a.size_min[e], a.size_max[e] + step / 2, step)
        tank = e - len(a.item_stage)
        if not len(sizes) and (tank < 0 or a.tank_place[tank]):
            raise ValueError(f"{plant.name} offers any size in a range, so its designs cannot be listed")
        if tank >= 0:
            owned = [a.owned_size[e]] if a.owned_size[e] else []
            sizes = np.unique([*sizes, *owned, *([] if a.tank_required[tank] else [0.0])])
        found.append(sizes)
    return found


class Space:
    """Numbers the designs. A stage that buys nothing counts once, and not once for each size."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.offers = plant, offers(plant)
        self._options = [self._options_of(j) for j in range(len(plant.stages))]
        self._shape = [len(options) for options in self._options]

    def __len__(self) -> int:
        return math.prod(self._shape)

    def designs(self, numbers: Array) -> Designs:
        places = np.unravel_index(numbers, self._shape)
        chosen = [options[place] for options, place in zip(self._options, places, strict=True)]
        replaced, out_of_phase, in_phase, tanks = np.stack([own[:, :4].T for own in chosen], axis=2)
        sizes = np.hstack([*(own[:, 4:] for own in chosen), tanks])
        return Designs(out_of_phase.astype(np.int64), in_phase.astype(np.int64), sizes, replaced > 0)

    def _options_of(self, j: int) -> Array:
        """A row for each way to equip a stage: replace_owned, out of phase, in phase, tank and sizes."""
        a = self.plant.arrays
        most, owned = count_limits(a)[1][j], (a.owned_out_of_phase[j], a.owned_in_phase[j])
        items, tanks = np.flatnonzero(a.item_stage == j), self.offers[len(a.item_stage) + j]
        rows = []
        for replaced in range(most["replace_owned"] + 1):
            kept = (0, 0) if replaced else owned
            for counts in product(
                range(max(kept[0], 1), most["out_of_phase"] + 1), range(max(kept[1], 1), most["in_phase"] + 1)
            ):
                sizes = [[a.owned_size[e]] if counts == kept else self.offers[e] for e in items]
                rows += [(replaced, *counts, *own) for own in product(tanks, *sizes)]
        return np.array(rows, float)
