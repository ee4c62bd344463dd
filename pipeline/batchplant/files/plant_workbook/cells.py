"""The cells of a plant's workbook, and their way into nested values."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

from batchplant.errors import InputError, suggest
from batchplant.files.numbers import CURRENCY, readings
from batchplant.files.plant_workbook.columns import Column, Path
from batchplant.files.text import quoted
from batchplant.files.workbooks import RECALCULATE, Percentage, Uncalculated, cell_text
from batchplant.files.yaml_text import Keys
from batchplant.plant.schema import fold


@dataclass(frozen=True)
class Cell:
    value: Any
    source: str
    place: str

    @property
    def text(self) -> str:
        return unicodedata.normalize("NFC", cell_text(self.value)).strip()

    def refuse(self, message: str) -> NoReturn:
        raise InputError(f"{self.source}, {self.place}: {message}")

    def check_calculated(self) -> None:
        if isinstance(self.value, Uncalculated):
            self.refuse(f"got {quoted(self.text)}. {RECALCULATE}")


class Names:
    """Names of one kind, such as the stages, which a cell may write in any case and spacing."""

    def __init__(self, kind: str, names: Iterable[str], advice: str = "") -> None:
        self.kind, self.names, self.advice = kind, list(names), advice
        self.folded = {fold(name): k for k, name in reversed(list(enumerate(self.names)))}

    def __contains__(self, text: str) -> bool:
        return fold(text) in self.folded

    def index(self, cell: Cell) -> int:
        if cell.text not in self:
            advice = f"{suggest(cell.text[:300], self.names)} {self.advice}".strip()
            cell.refuse(f"there is no {self.kind} {quoted(cell.text)}. {advice}")
        return self.folded[fold(cell.text)]

    def name(self, cell: Cell) -> str:
        return self.names[self.index(cell)]


class Values:
    """Nested values under construction, each with its cell. Numbers are kept as text, as from YAML."""

    def __init__(self) -> None:
        self.data: dict[str, Any] = {"products": {}, "stages": []}
        self.places: dict[Keys, str] = {}
        self.filled: dict[Keys, str] = {}  # the first cell that is not blank, at or within these keys
        self._marks: set[str] = set()  # the decimal marks of numbers that are stored as text
        self._unclear: list[tuple[Any, str | int, Cell]] = []  # texts such as 1,500, and where they belong

    def put(self, keys: Keys, path: Path, column: Column, cell: Cell) -> None:
        """Store a cell at `path` within the record that stands at `keys`. A blank gives only its place."""
        for length in range(1, len(path) + 1):
            self.places.setdefault((*keys, *path[:length]), cell.place)
        if not cell.text:
            return
        holder = self.at(keys)
        for length, key in enumerate(path, 1):
            last = length == len(path)
            first = self.filled.setdefault((*keys, *path[:length]), cell.place)
            self.places[(*keys, *path[:length])] = first  # a fault of the whole is not in a blank cell
            if key in holder and (last or not isinstance(holder[key], dict)):
                name = ".".join(path[:length])
                cell.refuse(f"{name} is given in two ways, here and in {first}. Leave one of them blank.")
            holder = holder if last else holder.setdefault(key, {})
        if column.kind == "text":
            holder[path[-1]] = cell_text(cell.value) if path[0] in ("name", "source") else cell.text
        elif column.kind == "number":
            self.number(holder, path[-1], column, cell)
        else:
            is_text = isinstance(cell.value, str)
            entries = re.split(r"\s*(?:[;\n]|,\s)\s*", cell.text.strip("[];")) if is_text else [cell.value]
            holder[path[-1]] = entries
            for k, entry in enumerate(entries):
                self.number(entries, k, column, Cell(entry, cell.source, cell.place))

    def at(self, keys: Keys) -> Any:
        holder: Any = self.data
        for key in keys:
            holder = holder[key]
        return holder

    def number(self, holder: Any, key: str | int, column: Column, cell: Cell) -> None:
        """What is no number stays text, for the plant's checks to report."""
        holder[key] = cell.text
        if isinstance(cell.value, Percentage):
            if not column.takes_percent:
                cell.refuse(
                    f"{column.name} must be an amount, got {cell.value.shown:g}%. "
                    "Enter the amount, and format the cell as a number."
                )
            if column.key.percent_of or cell.value.shown == cell.value:
                holder[key] = f"{cell.value.shown:.15f}".rstrip("0").rstrip(".") + "%"
        elif isinstance(cell.value, str) and cell.text.endswith("%"):
            holder[key] = cell.text[:-1].strip().replace(",", ".").replace("−", "-") + "%"
        elif isinstance(cell.value, str):
            values = readings(bare := cell.text.strip(f"{CURRENCY} '\u00a0"))
            if len(set(values.values())) > 1:
                holder[key] = bare
                self._unclear.append((holder, key, cell))
            elif values:
                holder[key] = cell_text(min(values.values()))
                self._marks |= set(values) if len(values) == 1 else set()

    def settle_decimal_marks(self) -> None:
        """Read each unclear text by the mark that the workbook's other texts show."""
        for holder, key, cell in self._unclear:
            values = readings(holder[key])
            if len(self._marks) != 1:
                doubt = " or ".join(f"{value:.10g}" for value in values.values())
                cell.refuse(f'the text "{holder[key]}" may be {doubt}. Enter it as a number.')
            holder[key] = cell_text(values[min(self._marks)])
