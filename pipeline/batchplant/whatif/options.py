"""What more could be bought for a design: a unit, a tank, or the next larger sizes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.equations.flow import solve_flow
from batchplant.plant.arrays import Array
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.plant.offer import sizes_on_offer

LARGER = 1.1
"""The next larger size is the first on offer that is so much larger."""
OTHER_SIZES = (0.4, 0.63, 1.6)  # times that of the largest owned unit
DIGITS = 3  # of a size that is proposed


class Option(NamedTuple):
    words: str
    changes: dict[str, dict[str, Any]]  # by stage: keys of its `StageDesign`

    def applied_to(self, design: Design) -> Design:
        stages = {name: own.model_copy(update=self.changes.get(name)) for name, own in design.stages.items()}
        return Design(stages=stages)

    def together_with(self, other: "Option") -> "Option":
        """Both must be at different stages."""
        return Option(f"{self.words}; and {other.words}", self.changes | other.changes)


def options(plant: Plant, design: Designs) -> list[Option]:
    """Each stage's options, and larger sizes throughout each sub-process and throughout the line."""
    offer = _Offer(plant, design)
    ends = [0, *(np.flatnonzero(design.tanks[0]) + 1).tolist(), len(plant.stages)]
    spans = sorted({*pairwise(ends), (0, len(plant.stages))})
    throughout = [offer.larger_throughout(first, end) for first, end in spans if end - first > 1]
    return [option for j in range(len(plant.stages)) for option in offer.at_stage(j)] + throughout


class _Offer:
    """The sizes that would be bought for one design, each (equipment,)."""

    def __init__(self, plant: Plant, design: Designs) -> None:
        a = plant.arrays
        self.plant, self.design = plant, design
        self.bought = bought = units_bought(a, design)[0] > 0
        self.keeps_units = (a.owned_in_phase > 0) & ~design.replace_owned[0]
        self.present = np.where(bought | (design.sizes[0] == 0), design.sizes[0], a.owned_size)
        self.like_present = np.where(bought, self.present, sizes_on_offer(a, self.present, "up"))
        self.larger = sizes_on_offer(a, _rounded(self.present * LARGER), "up")
        batches = solve_flow(a, design, tank_rule=False, details=True).lines[0]["batch"]
        two_batches = (a.tank_factor.T * (batches + np.roll(batches, -1, axis=1))).max(axis=0)
        wanted = np.append(self.present[: len(a.item_stage)], two_batches)
        self.for_two_batches = sizes_on_offer(a, _rounded(wanted), "up")

    def at_stage(self, j: int) -> Iterator[Option]:
        a, stage, design = self.plant.arrays, self.plant.stages[j], self.design
        same = {"sizes": self._sizes(j, self.like_present)}
        for key, most in (("out_of_phase", a.max_out_of_phase), ("in_phase", a.max_in_phase)):
            if (count := int(getattr(design, key)[0, j])) < most[j]:
                words = f"{stage.name}: {count + 1} {key.replace('_', ' ')} instead of {count}"
                if self.keeps_units[j]:
                    words = self._one_more(j, key, self.like_present)
                yield Option(words, {stage.name: same | {key: count + 1}})
        yield from self._other_sizes(j)
        if larger := self._larger_units(j):
            sizes = self._words(j, self.larger)
            replacing = ", replacing what is owned" * ("replace_owned" in larger)
            yield Option(f"{stage.name}: larger sizes ({sizes}){replacing}", {stage.name: larger})
        tank, volume = len(a.item_stage) + j, f" {self.plant.units.get('volume', '')}".rstrip()
        if (
            stage.tank_after
            and (size := max(self.larger[tank], self.for_two_batches[tank])) > self.present[tank]
        ):
            words = f"a {'larger ' * bool(self.present[tank])}tank of {size:,.6g}{volume} after {stage.name}"
            yield Option(words, {stage.name: {"tank": float(size)}})

    def _other_sizes(self, j: int) -> Iterator[Option]:
        """On a site, a smaller or a larger unit can join the owned ones."""
        a, name, count = self.plant.arrays, self.plant.stages[j].name, int(self.design.out_of_phase[0, j])
        if (
            not a.is_site
            or not self.keeps_units[j]
            or self.bought[np.flatnonzero(a.item_stage == j)].any()
            or count >= a.max_out_of_phase[j]
        ):
            return
        known = [self._sizes(j, self.like_present)]
        for factor in OTHER_SIZES:
            sizes = sizes_on_offer(a, _rounded(self.like_present * factor))
            if (own := self._sizes(j, sizes)) not in known:
                known.append(own)
                yield Option(
                    self._one_more(j, "out_of_phase", sizes),
                    {name: {"sizes": own, "out_of_phase": count + 1}},
                )

    def _one_more(self, j: int, key: str, sizes: Array) -> str:
        joins = " in phase in each group" * (key == "in_phase")
        return f"{self.plant.stages[j].name}: one more{joins} ({self._words(j, sizes)})"

    def _words(self, j: int, sizes: Array) -> str:
        own = zip(self.plant.stages[j].items, self._sizes(j, sizes).values(), strict=True)
        return ", ".join(
            f"{item.name} {size:,.6g} {self.plant.size_unit(item)}".rstrip() for item, size in own
        )

    def larger_throughout(self, first: int, end: int) -> Option:
        stages, tanks = self.plant.stages, self.larger[len(self.plant.arrays.item_stage) :]
        changes = {stages[j].name: self._larger_units(j) for j in range(first, end)}
        for j in range(max(first - 1, 0), end):
            if tanks[j] > self.design.tanks[0, j]:
                changes.setdefault(stages[j].name, {})["tank"] = float(tanks[j])
        words = f"the next larger sizes from {stages[first].name} to {stages[end - 1].name}"
        if any("tank" in own for own in changes.values()):
            words += ", tanks included"
        if any(own.get("replace_owned") for own in changes.values()):
            words += ", replacing what is owned"
        return Option(words, changes)

    def _larger_units(self, j: int) -> dict[str, Any]:
        """Nothing if there are none. Owned units must go, unless a site's new ones can grow beside them."""
        items = np.flatnonzero(self.plant.arrays.item_stage == j)
        if (self.larger[items] <= self.present[items]).all():
            return {}
        replaces = self.keeps_units[j] and not (self.plant.arrays.is_site and self.bought[items].any())
        return {"sizes": self._sizes(j, self.larger)} | ({"replace_owned": True} if replaces else {})

    def _sizes(self, j: int, sizes: Array) -> dict[str, float]:
        own = sizes[np.flatnonzero(self.plant.arrays.item_stage == j)].tolist()
        return {item.name: size for item, size in zip(self.plant.stages[j].items, own, strict=True)}


def _rounded(sizes: Array) -> Array:
    return np.array([float(f"{size:.{DIGITS}g}") for size in sizes])
