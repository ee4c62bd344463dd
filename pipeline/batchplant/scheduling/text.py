"""Plain text for the terminal."""

from collections.abc import Mapping, Sequence


def amounts(by_state: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {amount:,.6g}" for name, amount in by_state.items()) or "nothing"


def columns(header: Sequence[str], rows: Sequence[Sequence[str]], *, text: int = 1) -> str:
    """A table whose first `text` columns are set left and whose others, numbers, are set right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(widths[k]) if k < text else cell.rjust(widths[k]) for k, cell in enumerate(row))
        for row in (header, *rows)
    )
