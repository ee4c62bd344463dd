"""The papers' design space: counts, tanks and every size as they stand."""

import numpy as np

from batchplant.plant.arrays import Array, sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant


class RawSpace:
    """Designs as points of the unit cube. Genes: counts and tanks, then sizes.

    Sizes are spread evenly in the logarithm, since their ranges often span several decades.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        a = plant.arrays
        self._fewest = np.array([np.ones_like(a.max_in_phase), np.ones_like(a.max_in_phase), a.tank_required])
        options = np.array([a.max_out_of_phase, a.max_in_phase, a.tank_place]) - self._fewest + 1
        self._free = options > 1  # (3, stage): the counts that are a choice
        self._sized = np.append(np.ones(len(a.item_stage), dtype=bool), a.tank_place)  # (equipment,)
        self.levels = np.append(options[self._free], np.zeros(self._sized.sum(), dtype=np.int64))
        """The number of whole values that each gene stands for; 0 for a continuous gene."""
        self.dimension = len(self.levels)

    def decode(self, genes: Array) -> Designs:
        """The designs of points, (design, dimension), of the unit cube."""
        a = self.plant.arrays
        levels = self.levels[self.levels > 0]
        picks, heights = np.split(np.clip(genes, 0, 1), [len(levels)], axis=1)
        counts = np.repeat(self._fewest[None], len(genes), axis=0)
        counts[:, self._free] += np.minimum(picks * levels, levels - 1).astype(np.int64)
        low, high = a.size_min[self._sized], a.size_max[self._sized]
        sizes = np.zeros((len(genes), len(self._sized)))
        sizes[:, self._sized] = low * np.exp(heights * np.log(high / low))
        sizes[:, len(a.item_stage) :] *= counts[:, 2]
        return Designs(counts[:, 0].copy(), counts[:, 1].copy(), sizes_on_offer(a, sizes))
