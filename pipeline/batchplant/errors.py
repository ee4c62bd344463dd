"""The errors that users see. The command line prints each as one message and exits with its code."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_LIMIT = re.compile(
    r"(?i)(?<![a-z])(?:(?P<low>min(?!er|ut)|least|lower|smallest)|(?P<high>max|most|upper|largest))"
)


class BatchplantError(Exception):
    """The base of every error that batchplant raises on purpose."""

    exit_code = 1


class InputError(BatchplantError, ValueError):
    """A file, setting or argument is wrong. The message names the place, the cause and the way out."""

    exit_code = 2


class InfeasibleError(BatchplantError):
    """No feasible design or schedule was found."""

    exit_code = 3


class FieldError(InputError):
    """A fault at a path of keys and list positions, which a file reader turns into a line or a cell."""

    def __init__(self, message: str, path: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.path = path


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known name or, when none is near, lists them."""
    folded = {other.casefold(): other for other in known if not opposites(name, other)}
    if near := get_close_matches(name.strip().casefold(), folded, n=1):
        return f'Did you mean "{folded[near[0]]}"?'
    names = list(folded.values())
    return f"Choose from: {', '.join(names[:12])}{', …' if len(names) > 12 else ''}." if names else ""


def opposites(one: str, other: str) -> bool:
    """Whether one name sets a lower limit and the other an upper one. However alike, neither is a slip."""
    first, second = ({match.lastgroup for match in _LIMIT.finditer(name)} for name in (one, other))
    return bool(first and second and first != second)
