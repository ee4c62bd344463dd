"""Plain text for the terminal."""

from collections.abc import Sequence


def columns(header: Sequence[str], rows: Sequence[Sequence[str]], *, text: int = 1) -> str:
    """A table whose first `text` columns are set left and whose others, numbers, are set right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(widths[k]) if k < text else cell.rjust(widths[k]) for k, cell in enumerate(row))
        for row in (header, *rows)
    )
