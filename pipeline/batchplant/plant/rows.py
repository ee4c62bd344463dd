"""A base for dataclasses whose fields all have one row for each design."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np


@dataclass(frozen=True)
class Rows:
    """Each field is an array, or has `join` and indexing of its own."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, rows: Any) -> Self:
        """The rows picked by a slice, a mask, positions or one position."""
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*(getattr(column[0], "join", np.concatenate)(column) for column in columns))
