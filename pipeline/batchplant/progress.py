"""Progress of long work. It goes to the `batchplant` logger, which commands send to standard error."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

log = logging.getLogger("batchplant")


def show_progress() -> None:
    """Send progress to standard error."""
    handler = logging.StreamHandler(sys.stderr)
    log.handlers = [handler]
    log.setLevel(logging.INFO)
    log.propagate = False


def counted(items: Iterable[T], label: str, total: int, *, every: float = 5.0) -> Iterator[T]:
    """Yield the items, and log how far they have come at most once in `every` seconds."""
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - last >= every:
            log.info("%s: %d of %d", label, done, total)
            last = time.monotonic()
