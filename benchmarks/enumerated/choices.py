"""A case's designs as the peers see them."""

from dataclasses import replace

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.plant.design import Designs
from batchplant.plant.offer import CHOICES, COUNTS, allowed_counts, count_limits
from benchmarks.enumerated.space import offers
from benchmarks.peers_on_simulators import COUNT_STEP, scaled_up
from benchmarks.simulators.case import Case
from benchmarks.simulators.line import Array

KINDS = tuple(kind for kind in CHOICES if kind != "tank")
"""A tank's variable is its size, of which the least is none."""


class Choices:
    """Each count, and each size's place among those on offer; those that can vary. They reach any design."""

    def __init__(self, case: Case) -> None:
        self.plant, self._offers = case.plant, offers(case.plant)
        fewest, most = count_limits(self.plant.arrays)
        low = np.hstack([*(fewest[kind] for kind in KINDS), [0] * len(self._offers)]).astype(float)
        high = np.hstack([*(most[kind] for kind in KINDS), [len(own) - 1 for own in self._offers]]).astype(
            float
        )
        self._least, self._free = low, high > low
        self.low, self.high = low[self._free], high[self._free]
        self.start, self.whole = self.point(scaled_up(case)), np.ones(len(self.low), bool)
        self.step = np.where(np.arange(len(low)) < len(low) - len(self._offers), COUNT_STEP, 1.0)[self._free]

    def point(self, design: Designs) -> Array:
        counts = design.counts()[0]
        places = [
            np.abs(own - size).argmin() for own, size in zip(self._offers, design.sizes[0], strict=True)
        ]
        return np.hstack([*(counts[kind] for kind in KINDS), places])[self._free].astype(float)

    def design(self, point: Array) -> Designs:
        """Owned units that are kept all run. Points that differ only in unbought sizes give one design."""
        a, values = self.plant.arrays, self._least.copy()
        values[self._free] = point
        chosen, places = np.split(np.rint(values).astype(np.int64), [len(values) - len(self._offers)])
        counts = np.zeros((1, len(self.plant.stages)), COUNTS)
        for kind, own in zip(KINDS, chosen.reshape(len(KINDS), -1), strict=True):
            counts[kind] = own
        sizes = np.array([[own[place] for own, place in zip(self._offers, places, strict=True)]])
        design = Designs.from_counts(allowed_counts(a, counts), sizes)
        unbought = (units_bought(a, design) == 0) & (sizes > 0)
        return replace(design, sizes=np.where(unbought, a.owned_size, sizes))
