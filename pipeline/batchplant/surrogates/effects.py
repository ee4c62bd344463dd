"""An additive model: a sum of the effects of named features, each a straight line or a broken one.

Features are (design, product, place), where a place is a stage or a piece of equipment. Each effect has
slopes that all places share, and slopes of each place's own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.plant.arrays import Array
from batchplant.surrogates.fitting import Terms


class Effect(NamedTuple):
    """How one feature may act. The figures are those of the slopes' prior."""

    feature: str
    shared_sd: float
    own_sd: float
    mean: float = 0.0  # of the shared slope; such a feature is not centred
    pieces: int = 0  # of a broken line, which can follow a step; a slope is then the rise over one piece
    relative: bool = False  # the feature has a unit, and counts relative to its usual value


@dataclass(frozen=True)
class Effects:
    """Features become *columns*: one for a straight line, and one for each piece of a broken one."""

    effects: Sequence[Effect]
    centre: Array  # (place, column)
    scale: Array  # (place, column)

    @staticmethod
    def placed(effects: Sequence[Effect], features: dict[str, Array]) -> Effects:
        """For the features of the training designs."""
        parts = [_centre_and_scale(effect, features[effect.feature]) for effect in effects]
        return Effects(effects, *(np.hstack(part) for part in zip(*parts, strict=True)))

    @cached_property
    def _owner(self) -> Array:
        """The effect of each column."""
        return np.repeat(np.arange(len(self.effects)), [effect.pieces or 1 for effect in self.effects])

    @cached_property
    def _limit(self) -> Array:
        """A piece is flat beyond its ends."""
        return np.array([0.5 if effect.pieces else np.inf for effect in self.effects])[self._owner]

    def prior(self, name: str) -> dict[str, Terms]:
        shared_sd, own_sd, mean = np.array([effect[1:4] for effect in self.effects])[self._owner].T
        return {
            f"{name}, shared": Terms(mean, shared_sd, group=self._owner),
            f"{name}, own": Terms(0.0, np.tile(own_sd, (len(self.centre), 1)), group=self._owner),
        }

    def columns(self, features: dict[str, Array]) -> Array:
        """(design, product, place, column)."""
        values = [features[effect.feature] for effect in self.effects]
        stacked = np.empty((*np.broadcast_shapes(*(own.shape for own in values)), len(values)), np.float32)
        for k, own in enumerate(values):
            stacked[..., k] = own
        columns = np.empty((*stacked.shape[:-1], len(self._owner)), np.float32)
        # The kernel checks no bounds, and these may come from a file.
        centre, scale = (own.reshape(columns.shape[2:]) for own in (self.centre, self.scale))
        compiled(_fill_columns)(stacked, self._owner, centre, scale, self._limit, columns)
        return columns

    @staticmethod
    def total(name: str, columns: Array, terms: dict[str, Array]) -> Array:
        """(design, product, place)."""
        slopes = terms[f"{name}, shared"] + terms[f"{name}, own"]
        return np.asarray(np.einsum("dpsk,sk->dps", columns, slopes.astype(np.float32)), dtype=float)

    @staticmethod
    def jacobian(name: str, columns: Array, weights: Array | float) -> dict[str, Array]:
        """Of the sum of the totals times `weights` over the places, (design, product, …) for each block."""
        own = columns * np.asarray(weights, np.float32)[..., None]
        return {f"{name}, shared": own.sum(axis=2), f"{name}, own": own}


@allocation_free
def _fill_columns(
    features: Array, owner: Array, centre: Array, scale: Array, limit: Array, out: Array
) -> None:
    for d in range(out.shape[0]):
        for i in range(out.shape[1]):
            for j in range(out.shape[2]):
                for k in range(out.shape[3]):
                    value = (features[d, i, j, owner[k]] - centre[j, k]) * scale[j, k]
                    out[d, i, j, k] = min(max(value, -limit[k]), limit[k])


def to_json(effects: dict[str, Effects], terms: dict[str, Array]) -> dict[str, Any]:
    """A whole smooth model."""
    return {
        "effects": {
            name: {"effects": own.effects, "centre": own.centre, "scale": own.scale}
            for name, own in effects.items()
        },
        "terms": terms,
    }


def from_json(data: dict[str, Any]) -> tuple[dict[str, Effects], dict[str, Array]]:
    effects = {
        name: Effects(
            [Effect(*effect) for effect in own["effects"]], np.array(own["centre"]), np.array(own["scale"])
        )
        for name, own in data["effects"].items()
    }
    return effects, {name: np.array(values, dtype=float) for name, values in data["terms"].items()}


def _centre_and_scale(effect: Effect, values: Array) -> tuple[Array, Array]:
    """Each (place, column). A column with a scale of 0 has no effect."""
    values = values.reshape(-1, values.shape[-1]).astype(float)
    if not effect.pieces:
        centre = values.mean(axis=0)[:, None] * (not effect.mean)
        return centre, _inverse(centre) if effect.relative else np.ones_like(centre)
    knots = np.array([_knots(own if effect.own_sd else values, effect.pieces) for own in values.T])
    return (knots[:, 1:] + knots[:, :-1]) / 2, _inverse(np.diff(knots))


def _knots(values: Array, pieces: int) -> Array:
    """Values that were seen, so that they lie closest where the search has looked most."""
    distinct = np.unique(values.round(3))
    if len(distinct) <= pieces:
        return np.pad(distinct, (0, pieces + 1 - len(distinct)), mode="edge")
    return np.asarray(np.quantile(distinct, np.linspace(0, 1, pieces + 1), method="nearest"))


def _inverse(values: Array) -> Array:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)
