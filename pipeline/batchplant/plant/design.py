"""A design as users write it (`Design`), and many designs as arrays (`Designs`)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from batchplant.errors import FieldError, suggest
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.plant.schema import Format, Positive, Record

Count = Annotated[int, Field(ge=1, le=10_000)]


class StageDesign(Record):
    """One stage's parallel units, the size of each item, and the size of the tank after it."""

    out_of_phase: Count = 1
    in_phase: Count = 1
    sizes: dict[str, Positive]
    tank: Positive | None = None


class Design(Record):
    """The equipment of a plant, by stage name."""

    format: Format = 1
    stages: dict[str, StageDesign]


def check_design(plant: Plant, design: Design) -> None:
    """Raise `FieldError` unless the design names exactly the plant's stages and items."""
    _check_same("stage", list(design.stages), [stage.name for stage in plant.stages], ("stages",))
    for stage in plant.stages:
        chosen = design.stages[stage.name]
        items = [item.name for item in stage.items]
        _check_same("item", list(chosen.sizes), items, ("stages", stage.name, "sizes"))
        if chosen.tank is not None and stage.tank_after is None:
            message = f'the plant has no place for a tank after "{stage.name}". Write null.'
            raise FieldError(message, ("stages", stage.name, "tank"))


def _check_same(kind: str, given: list[str], wanted: list[str], path: tuple[str, ...]) -> None:
    for name in given:
        if name not in wanted:
            raise FieldError(f'the plant has no {kind} "{name}". {suggest(name, wanted)}', (*path, name))
    for name in wanted:
        if name not in given:
            raise FieldError(f'the design lacks {kind} "{name}"', path)


def equipment_names(plant: Plant) -> list[str]:
    """`<stage>.<item>` and `<stage>.tank` along the equipment axis."""
    items = [f"{stage.name}.{item.name}" for stage, item in plant.stage_items()]
    return items + [f"{stage.name}.tank" for stage in plant.stages]


@dataclass(frozen=True)
class Designs:
    """Designs of one plant. Equipment is the items, then a tank for each stage; an absent tank has size 0."""

    out_of_phase: Array  # (design, stage) int64
    in_phase: Array  # (design, stage) int64
    sizes: Array  # (design, equipment)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, rows: Any) -> Designs:
        """The designs picked by a slice, a mask, positions or one position."""
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        return Designs(self.out_of_phase[rows], self.in_phase[rows], self.sizes[rows])

    @property
    def tanks(self) -> Array:
        """A view of the tanks' sizes, (design, stage)."""
        return self.sizes[:, -self.in_phase.shape[1] :]

    def units(self, plant: Plant) -> Array:
        """How many of each piece of equipment are bought, (design, equipment)."""
        return np.hstack([(self.out_of_phase * self.in_phase)[:, plant.arrays.item_stage], self.tanks > 0])

    def structure(self) -> Array:
        """The counts and which tanks exist, (design, 3·stage)."""
        return np.hstack([self.out_of_phase, self.in_phase, self.tanks > 0])

    def with_sizes(self, sizes: Array) -> Designs:
        return Designs(self.out_of_phase, self.in_phase, sizes)

    @staticmethod
    def join(parts: Sequence[Designs]) -> Designs:
        return Designs(
            np.concatenate([part.out_of_phase for part in parts]),
            np.concatenate([part.in_phase for part in parts]),
            np.concatenate([part.sizes for part in parts]),
        )

    @staticmethod
    def of(plant: Plant, *designs: Design) -> Designs:
        for design in designs:
            check_design(plant, design)
        rows = [[design.stages[stage.name] for stage in plant.stages] for design in designs]
        sizes = [
            [design.stages[stage.name].sizes[item.name] for stage, item in plant.stage_items()]
            + [chosen.tank or 0.0 for chosen in row]
            for design, row in zip(designs, rows, strict=True)
        ]
        return Designs(
            np.array([[chosen.out_of_phase for chosen in row] for row in rows], dtype=np.int64),
            np.array([[chosen.in_phase for chosen in row] for row in rows], dtype=np.int64),
            np.array(sizes, dtype=float),
        )

    def design(self, plant: Plant, row: int = 0) -> Design:
        sizes = iter(self.sizes[row].tolist())
        return Design(
            stages={
                stage.name: StageDesign(
                    out_of_phase=int(self.out_of_phase[row, j]),
                    in_phase=int(self.in_phase[row, j]),
                    sizes={item.name: next(sizes) for item in stage.items},
                    tank=float(self.tanks[row, j]) or None,
                )
                for j, stage in enumerate(plant.stages)
            }
        )

    def columns(self, plant: Plant) -> dict[str, Array]:
        """The columns of a table of designs. An absent tank is NaN."""
        columns: dict[str, Array] = {}
        sizes = iter(self.sizes.T)
        for j, stage in enumerate(plant.stages):
            columns[f"{stage.name}.out_of_phase"] = self.out_of_phase[:, j]
            columns[f"{stage.name}.in_phase"] = self.in_phase[:, j]
            columns.update({f"{stage.name}.{item.name}": next(sizes) for item in stage.items})
            if stage.tank_after:
                columns[f"{stage.name}.tank"] = np.where(self.tanks[:, j] > 0, self.tanks[:, j], np.nan)
        return columns

    @staticmethod
    def from_columns(plant: Plant, column: Callable[[str], Array]) -> Designs:
        """The reverse of `columns`."""
        out_of_phase, in_phase = (
            np.column_stack([column(f"{stage.name}.{kind}") for stage in plant.stages]).astype(np.int64)
            for kind in ("out_of_phase", "in_phase")
        )
        exists = np.append(np.ones(len(plant.arrays.item_stage), dtype=bool), plant.arrays.tank_place)
        sizes = np.zeros((len(in_phase), len(exists)))
        for e, name in enumerate(equipment_names(plant)):
            if exists[e]:
                sizes[:, e] = np.nan_to_num(column(name))
        return Designs(out_of_phase, in_phase, sizes)

    def identities(self) -> list[bytes]:
        """Equal for designs that are equal to about seven digits."""
        return [row.tobytes() for row in np.hstack([self.structure(), self.sizes]).astype(np.float32)]

    def chunks(self, cells: int, limit: int = 500_000) -> Iterator[slice]:
        """Runs of rows that keep an array with so many cells for each design within a limit."""
        size = max(limit // cells, 1)
        return (slice(first, first + size) for first in range(0, max(len(self), 1), size))
