"""The search on simulators whose physics their plants do not state, and what each of its parts is worth."""

import statistics
from collections.abc import Sequence
from typing import Any

from batchplant.parallel import parallel_map
from batchplant.settings.cluster import ClusterSettings
from benchmarks.common import arguments, show
from benchmarks.simulators.catalogue import DEVELOPMENT, UNTOUCHED
from benchmarks.simulators.protocol import Score, run

PARTS: dict[str, dict[str, Any]] = {
    "everything": {},
    "no trees": {"train.trees": 0},
    "no SVC": {"train.classifier": False},
    "no learning": {"train.regressors": False, "train.classifier": False},
    "Optuna's random sampler": {"search.sampler": "random"},
}


def _run(job: tuple[str, int, int, dict[str, Any]]) -> Score:
    return run(*job)


def row(title: str, names: Sequence[str], scores: Sequence[Score]) -> list[str]:
    """Each simulator's median above the best known cost, their mean, the worst run, and the calls made."""
    medians = [
        statistics.median(score.excess for score in scores if score.simulator == name) for name in names
    ]
    excesses = [*medians, statistics.fmean(medians), max(score.excess for score in scores)]
    calls, seconds = (max(getattr(score, key) for score in scores) for key in ("calls_made", "seconds"))
    return [title, *(f"{excess:.1%}" for excess in excesses), str(calls), f"{seconds:.0f}"]


def main(argv: Sequence[str] | None = None) -> None:
    given = arguments(__doc__, argv)

    def table(
        title: str, names: Sequence[str], seeds: int, cases: dict[str, tuple[int, dict[str, Any]]]
    ) -> None:
        rows = []
        for case, (calls, changes) in cases.items():
            jobs = [(name, calls, seed, changes) for name in names for seed in range(seeds)]
            rows.append(
                row(case, names, list(parallel_map(_run, jobs, ClusterSettings(workers=given.workers), case)))
            )
        show(
            f"{title}: above the best known cost",
            ["", *names, "Mean", "Worst", "Most calls", "Most CPU s"],
            rows,
        )

    table("Other simulators", UNTOUCHED, 1 if given.quick else 5, {"100 calls": (100, {})})
    if not given.quick:
        table("Other simulators", UNTOUCHED, 3, {"500 calls": (500, {})})
        table("One part off, 100 calls", DEVELOPMENT, 1, {name: (100, own) for name, own in PARTS.items()})


if __name__ == "__main__":
    main()
