"""A design as users write it (`Design`), and many designs as arrays (`Designs`)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from batchplant.errors import FieldError, suggest
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.model import Plant, Stage
from batchplant.plant.offer import COUNTS
from batchplant.plant.schema import Format, NonNegative, Positive, Record

Count = Annotated[int, Field(ge=1, le=10_000)]


class StageDesign(Record):
    """One stage's parallel units, the size of each item of a new unit, and the size of the tank after it."""

    out_of_phase: Count = 1
    in_phase: Count = 1
    sizes: dict[str, Positive] = Field(default_factory=dict)
    tank: Positive | None = None
    replace_owned: bool = False


class Design(Record):
    """The equipment of a plant, and the batches at which it is run.

    Attributes:
        format: The version of the file format.
        stages: By stage: `out_of_phase`, `in_phase`, `sizes` by item, `tank` and `replace_owned`.
        batch_sizes: By product and stage. None leaves them to be chosen for the vessels.
    """

    format: Format = 1
    stages: dict[str, StageDesign]
    batch_sizes: dict[str, dict[str, NonNegative]] | None = None


def check_design(plant: Plant, design: Design) -> None:
    """Raise `FieldError` unless the design names exactly the plant's stages and items."""
    stages = [stage.name for stage in plant.stages]
    _check_names("stage", list(design.stages), stages, ("stages",))
    for stage in plant.stages:
        chosen, items = design.stages[stage.name], [item.name for item in stage.items]
        path = ("stages", stage.name, "sizes")
        _check_names("item", list(chosen.sizes), items, path, complete=not _buys_nothing(stage, chosen))
        if chosen.tank is not None and stage.tank_after is None:
            message = f'the plant has no place for a tank after "{stage.name}". Write null.'
            raise FieldError(message, ("stages", stage.name, "tank"))
    given = design.batch_sizes or {}
    _check_names("product", list(given), list(plant.products), ("batch_sizes",), complete=False)
    has_tank = np.array([[bool(design.stages[stage].tank) for stage in stages]])
    for product, batches in given.items():
        _check_names("stage", list(batches), stages, ("batch_sizes", product), complete=False)
        own = np.array([[batches.get(stage, 0.0) for stage in stages]])
        if clash := first_clash(own, has_tank):
            first, other = stages[clash.first], stages[clash.stage]
            raise FieldError(
                f'"{product}" has a batch of {batches[first]:.7g} at {first} and of '
                f"{batches[other]:.7g} at {other}, with no tank between them. "
                "Give both the same, or have them chosen again, as with --choose-batches.",
                ("batch_sizes", product, other),
            )


def _buys_nothing(stage: Stage, chosen: StageDesign) -> bool:
    return bool(buys_nothing(stage, chosen.out_of_phase, chosen.in_phase, chosen.replace_owned))


def buys_nothing(stage: Stage, out_of_phase: Any, in_phase: Any, replace_owned: Any) -> Any:
    """Whether a stage runs on its owned units alone, and so needs no sizes. For numbers or arrays."""
    owned_out, owned_in = (stage.owned.groups, stage.owned.in_phase) if stage.owned else (0, 0)
    return (out_of_phase <= owned_out) & (in_phase <= owned_in) & np.logical_not(replace_owned)


def _check_names(
    kind: str, given: list[str], wanted: list[str], path: tuple[str, ...], *, complete: bool = True
) -> None:
    for name in given:
        if name not in wanted:
            raise FieldError(f'the plant has no {kind} "{name}". {suggest(name, wanted)}', (*path, name))
    for name in wanted:
        if complete and name not in given:
            raise FieldError(f'the design lacks {kind} "{name}"', path)


class Clash(NamedTuple):
    """A batch that differs from the first of its sub-process."""

    row: int
    first: int
    stage: int


def first_clash(batches: Array, has_tank: Array) -> Clash | None:
    """For one product's batches and the tanks, each (design, stage). A batch of 0 is left open."""
    rows = np.arange(len(batches))
    first = np.zeros(len(batches), dtype=int)  # the first stage with a batch size since the last tank
    for j in range(batches.shape[1]):
        first = np.where(batches[rows, first] > 0, first, j)
        earlier = batches[rows, first]
        differs = (batches[:, j] > 0) & (np.abs(batches[:, j] - earlier) > TOLERANCE * earlier)
        if differs.any():
            row = int(differs.argmax())
            return Clash(row, int(first[row]), j)
        first = np.where(has_tank[:, j], j + 1, first)
    return None


def sub_process_ends(has_tank: Array) -> tuple[Array, Array]:
    """The first and the last stage of each stage's sub-process. All are (design, stage)."""
    stage = np.arange(has_tank.shape[1])
    first = np.maximum.accumulate(np.where(np.roll(has_tank, 1, axis=1), stage, 0), axis=1)
    last = np.minimum.accumulate(np.where(has_tank, stage, stage[-1])[:, ::-1], axis=1)[:, ::-1]
    return first, last


def over_sub_processes(join: np.ufunc, values: Array, has_tank: Array) -> Array:
    """For each stage, the values of its sub-process joined. They are (design, product, stage)."""
    starts = np.broadcast_to(
        (np.roll(has_tank, 1, axis=1) | (np.arange(has_tank.shape[1]) == 0))[:, None], values.shape
    )
    return np.asarray(
        join.reduceat(values.ravel(), np.flatnonzero(starts))[np.cumsum(starts) - 1].reshape(values.shape)
    )


def equipment_names(plant: Plant) -> list[str]:
    """`<stage>.<item>` and `<stage>.tank` along the equipment axis."""
    items = [f"{stage.name}.{item.name}" for stage, item in plant.stage_items()]
    return items + [f"{stage.name}.tank" for stage in plant.stages]


def batch_names(plant: Plant) -> list[str]:
    """`batch.<product>.<stage>`, product by product."""
    return [f"batch.{product}.{stage.name}" for product in plant.products for stage in plant.stages]


@dataclass(frozen=True)
class Designs:
    """Designs of one plant. Equipment is the items, then a tank for each stage; an absent tank has size 0."""

    out_of_phase: Array  # (design, stage) int64
    in_phase: Array  # (design, stage) int64
    sizes: Array  # (design, equipment)
    replace_owned: Array = field(
        default_factory=lambda: np.empty(0)
    )  # (design, stage) bool; none if left out
    batches: Array | None = None  # (design, product, stage); 0, or None for all, leaves them to the evaluator

    def __post_init__(self) -> None:
        if self.replace_owned.shape != self.in_phase.shape:
            object.__setattr__(self, "replace_owned", np.zeros(self.in_phase.shape, dtype=bool))

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, rows: Any) -> Designs:
        """The designs picked by a slice, a mask, positions or one position."""
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        batches = None if self.batches is None else self.batches[rows]
        return Designs(
            self.out_of_phase[rows], self.in_phase[rows], self.sizes[rows], self.replace_owned[rows], batches
        )

    @property
    def tanks(self) -> Array:
        """A view of the tanks' sizes, (design, stage)."""
        return self.sizes[:, -self.in_phase.shape[1] :]

    def structure(self) -> Array:
        """The counts and which tanks exist, (design, 3·stage)."""
        return np.hstack([self.out_of_phase, self.in_phase, self.tanks > 0])

    def choices(self) -> Array:
        """The structure, and where owned units are replaced."""
        return np.hstack([self.structure(), self.replace_owned])

    def counts(self) -> Array:
        """(design, stage) of `COUNTS`."""
        counts = np.empty(self.in_phase.shape, COUNTS)
        counts["out_of_phase"], counts["in_phase"] = self.out_of_phase, self.in_phase
        counts["tank"], counts["replace_owned"] = self.tanks > 0, self.replace_owned
        return counts

    @staticmethod
    def from_counts(counts: Array, sizes: Array, batches: Array | None = None) -> Designs:
        replaced = counts["replace_owned"] > 0
        return Designs(counts["out_of_phase"].copy(), counts["in_phase"].copy(), sizes, replaced, batches)

    def with_sizes(self, sizes: Array) -> Designs:
        """The same units in other sizes. The batches are left open, since they may no longer fit."""
        return replace(self, sizes=sizes, batches=None)

    def with_batches(self, batches: Array | None) -> Designs:
        return replace(self, batches=batches)

    @staticmethod
    def join(parts: Sequence[Designs]) -> Designs:
        shape = next((part.batches.shape[1:] for part in parts if part.batches is not None), None)
        batches = shape and [
            np.zeros((len(part), *shape)) if part.batches is None else part.batches for part in parts
        ]
        return Designs(
            np.concatenate([part.out_of_phase for part in parts]),
            np.concatenate([part.in_phase for part in parts]),
            np.concatenate([part.sizes for part in parts]),
            np.concatenate([part.replace_owned for part in parts]),
            np.concatenate(batches) if batches else None,
        )

    @staticmethod
    def of(plant: Plant, *designs: Design) -> Designs:
        return Designs.join([Designs._of_one(plant, design) for design in designs])

    @staticmethod
    def _of_one(plant: Plant, design: Design) -> Designs:
        check_design(plant, design)
        chosen = [design.stages[stage.name] for stage in plant.stages]
        items = [
            {item.name: stage.owned.largest(item.name) for item in stage.items if stage.owned} | own.sizes
            for stage, own in zip(plant.stages, chosen, strict=True)
        ]
        sizes = [
            own[item.name] for stage, own in zip(plant.stages, items, strict=True) for item in stage.items
        ]
        given = design.batch_sizes or {}
        batches = [
            [given.get(name, {}).get(stage.name, 0) for stage in plant.stages] for name in plant.products
        ]
        return Designs(
            np.array([[own.out_of_phase for own in chosen]], dtype=np.int64),
            np.array([[own.in_phase for own in chosen]], dtype=np.int64),
            np.array([sizes + [own.tank or 0.0 for own in chosen]], dtype=float),
            np.array([[own.replace_owned for own in chosen]]) & (plant.arrays.owned_in_phase > 0),
            np.array([batches], dtype=float) if given else None,
        )

    def design(self, plant: Plant, row: int = 0) -> Design:
        sizes = iter(self.sizes[row].tolist())
        stages = {
            stage.name: StageDesign(
                out_of_phase=int(self.out_of_phase[row, j]),
                in_phase=int(self.in_phase[row, j]),
                sizes={item.name: next(sizes) for item in stage.items},
                tank=float(self.tanks[row, j]) or None,
                replace_owned=bool(self.replace_owned[row, j]),
            )
            for j, stage in enumerate(plant.stages)
        }
        if self.batches is None or not self.batches[row].any():
            return Design(stages=stages)
        by_product = zip(plant.products, self.batches[row].tolist(), strict=True)
        return Design(
            stages=stages, batch_sizes={name: dict(zip(stages, own, strict=True)) for name, own in by_product}
        )

    def columns(self, plant: Plant) -> dict[str, Array]:
        """The columns of a table of designs. An absent tank, and a batch that is left open, is NaN."""
        columns: dict[str, Array] = {}
        sizes = iter(self.sizes.T)
        for j, stage in enumerate(plant.stages):
            columns[f"{stage.name}.out_of_phase"] = self.out_of_phase[:, j]
            columns[f"{stage.name}.in_phase"] = self.in_phase[:, j]
            if stage.owned:
                columns[f"{stage.name}.replace_owned"] = self.replace_owned[:, j]
            columns.update({f"{stage.name}.{item.name}": next(sizes) for item in stage.items})
            if stage.tank_after:
                columns[f"{stage.name}.tank"] = np.where(self.tanks[:, j] > 0, self.tanks[:, j], np.nan)
        if self.batches is not None:
            names = batch_names(plant)
            batches = np.where(self.batches > 0, self.batches, np.nan).reshape(len(self), len(names))
            columns.update(zip(names, batches.T, strict=True))
        return columns

    @staticmethod
    def from_columns(plant: Plant, columns: Mapping[str, Array]) -> Designs:
        """The reverse of `columns`."""
        absent = np.zeros(len(columns[f"{plant.stages[0].name}.in_phase"]))

        def stacked(names: list[str]) -> Array:
            return np.nan_to_num(np.column_stack([columns.get(name, absent) for name in names]).astype(float))

        out_of_phase, in_phase, replaced = (
            stacked([f"{stage.name}.{kind}" for stage in plant.stages]).astype(np.int64)
            for kind in ("out_of_phase", "in_phase", "replace_owned")
        )
        sizes, batches = stacked(equipment_names(plant)), stacked(batch_names(plant))
        sizes[:, -len(plant.stages) :] *= plant.arrays.tank_place  # elsewhere a vessel may be named "tank"
        batches = batches.reshape(len(sizes), len(plant.products), len(plant.stages))
        idle = (replaced > 0) & (plant.arrays.owned_in_phase > 0)
        return Designs(out_of_phase, in_phase, sizes, idle, batches if batches.any() else None)

    def identities(self) -> list[bytes]:
        """Equal for designs that are equal to about seven digits."""
        rows = np.hstack([self.choices(), self.sizes]).astype(np.float32)
        batches = np.zeros((len(self), 0)) if self.batches is None else self.batches.astype(np.float32)
        return [
            row.tobytes() + own.tobytes() * bool(own.any()) for row, own in zip(rows, batches, strict=True)
        ]

    def chunks(self, cells: int, limit: int = 500_000) -> Iterator[slice]:
        """Runs of rows that keep an array with so many cells for each design within a limit."""
        size = max(limit // cells, 1)
        return (slice(first, first + size) for first in range(0, max(len(self), 1), size))


def owned_design(plant: Plant) -> Design:
    """The owned units and tanks, with nothing bought. Raises `FieldError` if a stage lacks any."""
    stages = {}
    for j, stage in enumerate(plant.stages):
        tank, advice = stage.tank_after, "Add what is owned, or give a design to rate."
        if not stage.owned:
            raise FieldError(
                f"{stage.name} has no owned units, so the plant cannot run as it is. {advice}", ("stages", j)
            )
        if tank and tank.required and not tank.owned:
            raise FieldError(
                f"the tank after {stage.name} is required, and not owned. {advice}",
                ("stages", j, "tank_after"),
            )
        stages[stage.name] = StageDesign(
            out_of_phase=stage.owned.groups, in_phase=stage.owned.in_phase, tank=tank.owned if tank else None
        )
    return Design(stages=stages)
