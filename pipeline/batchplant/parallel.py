"""Independent pieces of work, spread over local processes or a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from batchplant.progress import counted
from batchplant.settings.cluster import ClusterSettings

T = TypeVar("T")
R = TypeVar("R")


def parallel_map(
    work: Callable[[T], R], items: Sequence[T], cluster: ClusterSettings, label: str
) -> Iterator[R]:
    """Yield `work(item)` for each item, in order, with progress under `label`."""
    from joblib import Parallel, delayed

    results = Parallel(n_jobs=cluster.workers or -1, return_as="generator")(delayed(work)(i) for i in items)
    yield from counted(results, label, len(items))
