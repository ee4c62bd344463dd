"""The request that a user's simulator gets, and the reply that it gives."""

import json
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from batchplant.errors import suggest
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import Years
from batchplant.simulation.simulator import Run

REPLY_KEYS = ("format", "makespans", "cost", "operating_costs", "error")
OBJECT_START = re.compile(r'\{\s*"')
FIRST_WINDOW = 1024
"""Characters. An object is read from a growing piece of the output, as errors in long texts are slow."""
MOST_REREAD = 2**20
"""Characters. Broken objects are searched for a reply inside them, until so much has been read in vain."""


def request(plant: Plant, design: Designs, years: Years) -> dict[str, Any]:
    return {
        "format": 1,
        "seed": years.seed,
        "design": _without_unused_keys(design.design(plant).model_dump()),
        "demands": [dict(zip(plant.products, row, strict=True)) for row in years.demand.tolist()],
        "plant": plant.model_dump(),
    }


def _without_unused_keys(design: dict[str, Any]) -> dict[str, Any]:
    """A simulator that knows nothing of these keys meets them only where they matter."""
    for part, key in [(design, "batch_sizes"), *((s, "replace_owned") for s in design["stages"].values())]:
        if not part.get(key):
            part.pop(key, None)
    return design


def read_reply(reply: Any, count: int) -> Run:
    """The run in a reply, or a failed run that says what is wrong with it."""
    if not isinstance(reply, Mapping):
        return failed(f'the reply must be an object with "makespans", got {reply!r:.80}')
    if reply.get("error"):
        return failed(f"the simulator reports: {reply['error']!s:.2000}")
    if reply.get("format", 1) != 1:
        return failed(f"the reply's format must be 1, got {reply['format']!r:.80}")
    for key in reply:
        if key not in REPLY_KEYS:
            return failed(f'the reply has an unknown key "{key!s:.80}". {suggest(str(key), REPLY_KEYS)}')
    lists = {"makespans": reply.get("makespans")}
    if reply.get("operating_costs") is not None:
        lists["operating_costs"] = reply["operating_costs"]
    for key, values in lists.items():
        if fault := _list_fault(key, values, count):
            return failed(fault)
    cost = reply.get("cost")
    if cost is not None and not (_is_amount(cost) and cost > 0):
        return failed(f"the cost must be a finite number above 0, got {cost!r:.80}")
    arrays = {key: np.array(values, dtype=float) for key, values in lists.items()}
    return Run(
        arrays["makespans"],
        None if cost is None else float(cost),
        operating_costs=arrays.get("operating_costs"),
    )


def _list_fault(key: str, values: Any, count: int) -> str:
    """What is wrong with a list that must hold one amount for each demand."""
    if to_list := getattr(values, "tolist", None):
        values = to_list()
    if not isinstance(values, list | tuple) or len(values) != count:
        got = len(values) if isinstance(values, list | tuple) else f"{values!r:.80}"
        return f'"{key}" must list {count} numbers, one for each of the demands, got {got}'
    kind = "a makespan" if key == "makespans" else "an operating cost"
    wrong = [value for value in values if not _is_amount(value)]
    return f"{kind} must be a finite number, 0 or more, got {wrong[0]!r:.80}" if wrong else ""


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(0 <= value < 1e100)  # type: ignore[operator]


def failed(error: str) -> Run:
    return Run(None, error=error.encode(errors="replace").decode())


def checked_run(reply: Any, years: Years) -> Run:
    """The run in the reply to a request for these years."""
    try:
        run = read_reply(reply, len(years.demand))
    except (ValueError, TypeError, RecursionError) as error:  # such as an array where one value belongs
        return failed(f"the reply cannot be read: {error!s:.200}")
    if run.makespans is not None and years.demand.any() and not run.makespans.any():
        return failed("every makespan is 0")
    return run


def find_reply(output: str) -> dict[str, Any] | None:
    """The JSON object in a program's output that is most like a reply, and of equals the last.

    Simulators like to print logs, in JSON too, and those may well have a key such as "error".
    """
    best, best_likeness = None, -1
    for found, is_outermost in _objects(output):
        if (likeness := _likeness(found, is_outermost)) >= best_likeness:
            best, best_likeness = found, likeness
    return best


def _likeness(found: dict[str, Any], is_outermost: bool) -> int:
    has_makespans = isinstance(found.get("makespans"), list)
    has_error = bool(found.get("error"))
    in_words = has_error and isinstance(found["error"], str)
    signs = [  # from the weakest to the strongest
        is_outermost,
        is_outermost and (has_error or "makespans" in found),
        has_makespans,
        is_outermost and (has_makespans or in_words) and all(key in REPLY_KEYS for key in found),
    ]
    return max((rank for rank, sign in enumerate(signs, 1) if sign), default=0)


def _objects(text: str) -> Iterator[tuple[dict[str, Any], bool]]:
    """Each JSON object in a text, and whether it stands outside all others."""
    inside: list[dict[str, Any]] = []

    def note(found: dict[str, Any]) -> dict[str, Any]:
        inside.append(found)
        return found

    decoder, position, in_vain = json.JSONDecoder(object_hook=note), 0, 0
    while match := OBJECT_START.search(text, position):
        start, window = match.start(), FIRST_WINDOW
        while True:
            inside.clear()
            try:
                outermost, length = decoder.raw_decode(text[start : start + window])
            except (ValueError, RecursionError) as error:
                reached = getattr(error, "pos", window)
                cut_short = reached > window // 2 or "Unterminated" in str(error)
                if cut_short and isinstance(error, json.JSONDecodeError) and start + window < len(text):
                    window *= 4
                    continue
                position = start + (1 if in_vain <= MOST_REREAD else max(reached, 1))
                in_vain += reached
            else:
                yield from ((found, found is outermost) for found in inside)
                position = start + length
            break
