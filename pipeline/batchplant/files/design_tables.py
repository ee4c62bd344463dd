"""Tables with one design in each row, and observations of what such designs cost and how long they take."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from batchplant.files.asides import is_marked_note, is_prose, is_total
from batchplant.files.design_columns import FIGURES, check_columns, check_figure_columns, known_columns
from batchplant.files.layout import is_value
from batchplant.files.tables import Table, read_table, table_files
from batchplant.files.text import quoted
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs, buys_nothing, equipment_names, first_clash
from batchplant.plant.model import Plant
from batchplant.plant.schema import LARGEST_NUMBER, fold
from batchplant.progress import log
from batchplant.settings.tables import TableSettings

MAX_COUNT = 10_000
MOST_LABELS = 20_000  # a table with more was written by a program, which adds no notes or totals
_SIZES_NEEDED = "a design needs a size for each item, and a quote one size and a cost"


@dataclass(frozen=True)
class DesignTable:
    """The rows of one file. `cost` and `makespan` are None without their column, and NaN in blank cells."""

    designs: Designs
    demands: Array  # (row, product)
    cost: Array | None  # (row,)
    makespan: Array | None  # (row,)
    table: Table

    def __len__(self) -> int:
        return len(self.designs)


@dataclass(frozen=True)
class Observations:
    """Records of whole plants. Each has a cost, a makespan or both; what it lacks is NaN."""

    designs: Designs
    demands: Array  # (row, product)
    cost: Array  # (row,)
    makespan: Array  # (row,)
    files: Mapping[str, int]  # how many rows each file gave, in order

    def __len__(self) -> int:
        return len(self.designs)


class Quote(NamedTuple):
    """A vendor's price for one unit of an item or tank."""

    stage: int  # its position in the plant
    item: int | None  # its position in the stage, or None for the tank after it
    size: float
    price: float


def read_designs(
    path: str | Path, plant: Plant, settings: TableSettings | None = None, *, figures: bool = True
) -> DesignTable:
    """Read a table of designs. With `figures=False`, `cost` and `makespan` are columns like any other."""
    return designs_in(_read(path, plant, settings, log.warning), plant, figures=figures)


def read_observations(path: str | Path, plant: Plant, settings: TableSettings | None = None) -> Observations:
    """Read the records of whole plants in a file, or in all those of a folder. See also `read_quotes`."""
    counts = np.ones((0, len(plant.stages)), dtype=np.int64)
    designs = [Designs(counts, counts, np.zeros((0, len(equipment_names(plant)))))]
    demands, figures, files = [np.zeros((0, len(plant.products)))], [np.zeros((2, 0))], {}
    for file in table_files(path):
        name = file.relative_to(path).as_posix() if Path(path).is_dir() else file.name
        table, files[name] = _read(file, plant, settings, log.warning), 0
        check_figure_columns(table)
        if not len(table):
            log.warning("%s: has no rows below its header, so it corrects nothing.", table.source)
        keep = _filled(table, list(FIGURES)).any(axis=0)
        if not keep.all():
            place = table.place(int(np.argmin(keep)))
            log.warning("%s: has no cost or makespan. Such rows are left out: %d.", place, (~keep).sum())
        keep &= ~_is_quote(table, plant)
        if keep.any():
            rows = designs_in(table.take(keep), plant)
            designs.append(rows.designs)
            demands.append(rows.demands)
            absent = np.full(len(rows), np.nan)
            figures.append(np.array([absent if v is None else v for v in (rows.cost, rows.makespan)]))
            files[name] = len(rows)
    cost, makespan = np.hstack(figures)
    return Observations(Designs.join(designs), np.vstack(demands), cost, makespan, files)


def read_quotes(path: str | Path, plant: Plant, settings: TableSettings | None = None) -> list[Quote]:
    """Read the observations that give a cost and the size of one item or tank, and nothing else."""
    quotes = []
    for file in table_files(path):
        table = _read(file, plant, settings, log.debug)  # `read_observations` tells what is left out
        table = table.take(_is_quote(table, plant))
        for name, (j, item) in _pieces(plant).items():
            if name not in table or not len(own := table.take(_filled(table, [name])[0])):
                continue
            stage, costs = plant.stages[j].name, _figure(own, "cost")
            sizes = _tanks(own, name, plant.arrays.tank_place[j]) if item is None else _sizes(own, name)
            for column, values in ((name, sizes), ("cost", costs)):
                own.refuse(values < 1 / LARGEST_NUMBER, column, f"must be at least {1 / LARGEST_NUMBER:g}")
            if item is not None:  # the cost is that of all the units in the row
                costs = (
                    costs / read_counts(own, f"{stage}.out_of_phase") / read_counts(own, f"{stage}.in_phase")
                )
            quotes += [Quote(j, item, *pair) for pair in zip(sizes.tolist(), costs.tolist(), strict=True)]
    return quotes


def designs_in(table: Table, plant: Plant, *, figures: bool = True) -> DesignTable:
    """The designs of a table whose columns have been checked."""
    out_of_phase, in_phase = (
        np.column_stack([read_counts(table, f"{stage.name}.{kind}") for stage in plant.stages])
        for kind in ("out_of_phase", "in_phase")
    )
    replaced = np.zeros(in_phase.shape, dtype=bool)
    for j, stage in enumerate(plant.stages):
        if stage.owned and (name := f"{stage.name}.replace_owned") in table:
            replaced[:, j] = table.booleans(name, blank=False)
    pieces, names = _pieces(plant), equipment_names(plant)
    sizes, items = np.zeros((len(table), len(names))), len(plant.arrays.item_stage)
    for e, name in enumerate(names[:items]):
        j = pieces[name][0]
        unused = buys_nothing(plant.stages[j], out_of_phase[:, j], in_phase[:, j], replaced[:, j])
        sizes[:, e] = plant.arrays.owned_size[e]
        given = ~unused | _filled(table, [name])[0]
        if given.any() or not plant.stages[j].owned:
            sizes[given, e] = _sizes(table.take(given), name)
    for name, (j, item) in pieces.items():
        if item is None and name in table:
            sizes[:, items + j] = _tanks(table, name, plant.arrays.tank_place[j])
    batches = _batches(table, plant, has_tank=sizes[:, items:] > 0)
    demands = [_demands(table, f"demand.{name}", each.demand) for name, each in plant.products.items()]
    cost, makespan = (_figure(table, name) if figures and name in table else None for name in FIGURES)
    designs = Designs(out_of_phase, in_phase, sizes, replaced, batches)
    return DesignTable(designs, np.column_stack(demands), cost, makespan, table)


def _read(path: str | Path, plant: Plant, settings: TableSettings | None, tell: Callable[..., Any]) -> Table:
    known = [*known_columns(plant), *FIGURES]
    table = read_table(path, settings, expect=known)
    check_columns(table, plant)
    read = [name for name in known if name in table]
    if _starts_with_units(table, read):
        tell("%s: holds no number, so it is taken for a row of units.", table.place(0))
        table = table.take(np.arange(len(table)) > 0)
    aside = _asides(table, read)
    if aside.any():
        tell(
            "%s: holds no design. Such rows are left out: %d.", table.place(int(aside.argmax())), aside.sum()
        )
    return table.take(~aside)


def _starts_with_units(table: Table, names: list[str]) -> bool:
    """Whether the first row holds no number but units, such as m3 and h."""
    top = table.take(np.arange(len(table)) == 0)
    cells = [cell for name in names for cell in top.text(name)]
    return len(table) > 1 and not any(map(is_value, cells)) and "nan" not in map(str.casefold, cells)


def _asides(table: Table, names: list[str]) -> Array:
    """The rows that say nothing about a design, such as a footnote or totals, (row,)."""
    if not names:  # then the missing columns are the fault
        return np.zeros(len(table), dtype=bool)
    filled, first = _filled(table, names).sum(axis=0), table.columns[0]
    if not pa.types.is_string(first.cells.type) or table.names.count(first.name) > 1:
        return filled == 0
    labels, index = table.labels(first.name)
    if len(labels) > MOST_LABELS:
        return filled == 0
    total = np.array([is_total(label) for label in labels], dtype=bool)[index]
    note = np.array([is_marked_note(label) or is_prose(label) for label in labels], dtype=bool)[index]
    return (filled == 0) | total | (note & (filled == 1))


def _pieces(plant: Plant) -> dict[str, tuple[int, int | None]]:
    """Each column of sizes, with the positions of its stage and its item. A tank has no item."""
    pieces: dict[str, tuple[int, int | None]] = {}
    for j, stage in enumerate(plant.stages):
        pieces |= {f"{stage.name}.{item.name}": (j, k) for k, item in enumerate(stage.items)}
        if all(fold(item.name) != "tank" for item in stage.items):
            pieces[f"{stage.name}.tank"] = (j, None)
    return pieces


def _filled(table: Table, names: list[str]) -> Array:
    """Which cells hold something, (name, row). Those of an absent column do not."""
    absent = np.zeros(len(table), dtype=bool)
    return np.array([~table.blank(name) if name in table else absent for name in names])


def _is_quote(table: Table, plant: Plant) -> Array:
    """Which rows price a single item or tank, (row,). A plant of one item has records only."""
    cost, makespan = _filled(table, list(FIGURES))
    pieces = {name: piece for name, piece in _pieces(plant).items() if name in table}
    sizes = np.zeros(len(table), dtype=int)
    for name, (_, item) in pieces.items():
        sizes += ~table.blank(name) if item is not None else _tanks(table, name, True) > 0
    return cost & ~makespan & (sizes == 1) & (len(plant.arrays.item_stage) > 1)


def _sizes(table: Table, name: str) -> Array:
    if name not in table:
        found = ", ".join(map(quoted, table.names[:4])) + (", …" if len(table.names) > 4 else "")
        raise table.error(f'lacks the column "{name}": {_SIZES_NEEDED}. Its columns are {found}')
    table.refuse(table.blank(name), name, f"must be a number ({_SIZES_NEEDED})")
    sizes = table.amounts(name)
    table.refuse(sizes <= 0, name, "must be above 0")
    return sizes


def _batches(table: Table, plant: Plant, has_tank: Array) -> Array | None:
    """(row, product, stage), or None if the table gives none."""
    names = [[f"batch.{product}.{stage.name}" for stage in plant.stages] for product in plant.products]
    if not any(name in table for own in names for name in own):
        return None
    batches = np.zeros((len(table), len(plant.products), len(plant.stages)))
    for i, own in enumerate(names):
        for j, name in enumerate(own):
            if name in table:
                batches[:, i, j] = table.amounts(name, blank=0.0, also_blank=("nan",))
                table.refuse(batches[:, i, j] < 0, name, "must be above 0, or blank")
        if clash := first_clash(batches[:, i], has_tank):
            rule = f'must equal "{own[clash.first]}", since there is no tank between the two stages'
            table.refuse(np.arange(len(table)) == clash.row, own[clash.stage], rule)
    return batches if batches.any() else None


def _tanks(table: Table, name: str, has_place: bool) -> Array:
    sizes = table.amounts(name, blank=0.0, also_blank=("no", "nan", "false"))
    table.refuse(sizes < 0, name, "must be a size above 0, or blank for no tank")
    if not has_place:
        table.refuse(sizes > 0, name, "must be blank, because the plant has no place for a tank here")
    return sizes


def read_counts(table: Table, name: str) -> Array:
    if name not in table:
        return np.ones(len(table), dtype=np.int64)
    counts = table.amounts(name, blank=1.0)
    wrong = (counts < 1) | (counts > MAX_COUNT) | (counts != np.round(counts))
    table.refuse(wrong, name, f"must be a whole number from 1 to {MAX_COUNT:,}")
    return counts.astype(np.int64)


def _demands(table: Table, name: str, mean: float) -> Array:
    if name not in table:
        return np.full(len(table), mean)
    demands = table.amounts(name, blank=mean)
    table.refuse(demands < 0, name, "must be at least 0")
    return demands


def _figure(table: Table, name: str) -> Array:
    values = table.amounts(name, blank=np.nan)
    table.refuse(values <= 0, name, "must be above 0, or blank")
    return values
