"""Independent pieces of work, spread over local processes or a Dask cluster."""

import atexit
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from batchplant.errors import BatchplantError, InputError
from batchplant.processes import end_with
from batchplant.progress import counted
from batchplant.settings.cluster import ClusterSettings

T = TypeVar("T")
R = TypeVar("R")

WORTH_PROCESSES, WORTH_THREADS = 4.0, 0.08
"""Seconds of work below which starting processes, or threads, takes longer than it saves."""

_clients: dict[str, Any] = {}  # by the scheduler's address


class CannotBeSentError(BatchplantError):
    """A worker has found that the work did not arrive as it was sent, so it can only be done at home."""


def parallel_map(
    work: Callable[[T], R],
    items: Sequence[T],
    cluster: ClusterSettings,
    label: str,
    *,
    on_result: Callable[[int, R], None] | None = None,
    seconds_each: float | None = None,
    threads: bool = False,
) -> Generator[R, None, None]:
    """Yield `work(item)` for each item, in order, with progress under `label`.

    `on_result` gets each item's position and result as soon as it is finished, in any order. Work that
    `seconds_each` shows to be short stays in this process. Use `threads` for work that only waits, or that
    runs in compiled code.
    """
    if cluster.scheduler and len(items):
        finished = _on_cluster(work, items, cluster)
    elif seconds_each is not None and seconds_each * len(items) < (
        WORTH_THREADS if threads else WORTH_PROCESSES
    ):
        finished = _here(work, items)
    else:
        finished = _on_cores(work, items, cluster, threads)
    waiting: dict[int, R] = {}
    due = 0
    with closing(finished):
        for position, result in counted(finished, label, len(items)):
            if on_result:
                on_result(position, result)
            waiting[position] = result
            while due in waiting:
                yield waiting.pop(due)
                due += 1


def _numbered(work: Callable[[T], R], position: int, item: T) -> tuple[int, R]:
    return position, work(item)


def _for_process(pid: int, work: Callable[[T], R], position: int, item: T) -> tuple[int, R]:
    """Left alone, a worker would go on after the process that wants its results has been killed."""
    end_with(pid)
    return _numbered(work, position, item)


def _here(work: Callable[[T], R], items: Sequence[T]) -> Generator[tuple[int, R], None, None]:
    return (_numbered(work, position, item) for position, item in enumerate(items))


def _on_cores(
    work: Callable[[T], R], items: Sequence[T], cluster: ClusterSettings, threads: bool
) -> Generator[tuple[int, R], None, None]:
    if cluster.workers == 1 or len(items) <= 1:
        yield from _here(work, items)
        return
    import warnings

    from joblib import Parallel, delayed

    # Batches of items would hold finished results back from `on_result`.
    pool = Parallel(
        n_jobs=cluster.workers or -1,
        backend="threading" if threads else "loky",
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
    )
    results = pool(
        delayed(_for_process)(os.getpid(), work, position, item) for position, item in enumerate(items)
    )
    try:
        for result in results:  # noqa: UP028 (`yield from` would close the results outside the filter)
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of work that a caller gave up
            results.close()


def _on_cluster(
    work: Callable[[T], R], items: Sequence[T], cluster: ClusterSettings
) -> Generator[tuple[int, R], None, None]:
    """The scheduler gives the work of a lost worker to the others."""
    address = str(cluster.scheduler)
    if address not in _clients or _clients[address].status != "running":
        disconnect()
        _clients[address] = _connect(address, cluster.wait)
    client = _clients[address]
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    # Closures keep Dask from looking inside the items for tasks of its own.
    futures = [client.submit(_task(work, position, item), pure=False) for position, item in enumerate(items)]
    done: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    try:
        for future in _as_they_finish(done, len(futures), client, cluster):
            yield future.result()
    except (KilledWorker, CancelledError) as error:
        raise BatchplantError(f"the Dask cluster at {cluster.scheduler} lost some work: {error}") from None
    finally:
        for future in futures:
            future.release()


def _task(work: Callable[[T], R], position: int, item: T) -> Callable[[], tuple[int, R]]:
    def batchplant() -> tuple[int, R]:  # Dask shows this name
        return position, work(item)

    return batchplant


def _as_they_finish(
    done: SimpleQueue[Any], count: int, client: Any, cluster: ClusterSettings
) -> Iterator[Any]:
    """Work may take any time, but a cluster without workers would never finish it."""
    last_seen = time.monotonic()
    while count:
        try:
            future = done.get(timeout=1)
        except Empty:
            if client.status == "running" and client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > cluster.wait:
                raise InputError(
                    f"cluster.scheduler: {cluster.scheduler} has had no workers for {cluster.wait:g} s. "
                    f"Start some with `dask worker {cluster.scheduler}`."
                ) from None
        else:
            yield future
            count, last_seen = count - 1, time.monotonic()


def disconnect() -> None:
    """Close the connection to a Dask scheduler, which otherwise lasts until the program ends."""
    while _clients:
        _clients.popitem()[1].close()


def _connect(address: str, wait: float) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("cluster.scheduler needs Dask. Run `pip install 'dask[distributed]'`.") from None
    try:
        client = Client(address, timeout=wait, set_as_default=False, direct_to_workers=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cluster.scheduler: no Dask scheduler answers at {address} ({error}). "
            "Start one with `dask scheduler`, or set it to null to work on this machine."
        ) from None
    atexit.register(disconnect)
    return client
