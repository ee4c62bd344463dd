"""The search on simulators whose physics their plants do not state, and what each of its parts is worth."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

from batchplant.parallel import parallel_map
from batchplant.search import exploration, start
from batchplant.settings.cluster import ClusterSettings
from benchmarks.common import arguments, show
from benchmarks.simulators.catalogue import DEVELOPMENT, UNTOUCHED
from benchmarks.simulators.protocol import Score, run


class Part(NamedTuple):
    """What is switched off: settings of params.yaml, fields of the `Strategy`, and the parents' `STEEPER`."""

    settings: Mapping[str, Any] = {}
    strategy: Mapping[str, Any] = {}
    steeper: tuple[float, ...] = start.STEEPER


PARTS = {
    "everything": Part(),
    "no boosters": Part({"train.trees": 0}),
    "no SVC": Part({"train.classifier": False}),
    "no regressors": Part({"train.regressors": False}),
    "no kriging": Part(strategy={"known": 1}),
    "no optimism": Part(strategy={"optimism": (1e-9, 1e-9), "caution": 0}),
    "no aspiration": Part(strategy={"aspiration": 0}),
    "no doubters": Part(strategy={"most_witnesses": -1}),
    "no steeper prices": Part(steeper=(0.0,) * start.PARENTS),
}
ABLATED = ("shifts", "surge", "fir")
"""Steps in time, many variables, and crashes. The search is developed on them."""


def _run(job: tuple[str, int, int, Part]) -> Score:
    *arguments, part = job
    strategy = replace(exploration.STRATEGY, **part.strategy)
    with patch.object(exploration, "STRATEGY", strategy), patch.object(start, "STEEPER", part.steeper):
        return run(*arguments, part.settings)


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

    def table(title: str, names: Sequence[str], seeds: int, cases: dict[str, tuple[int, Part]]) -> None:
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

    for title, names in (("Developed on", DEVELOPMENT), ("Other simulators", UNTOUCHED)):
        budgets = {f"{calls} calls": (calls, Part()) for calls in ((100,) if given.quick else (100, 500))}
        table(title, names, 1 if given.quick else 5, budgets)
    if not given.quick:
        table("One part off, 100 calls", ABLATED, 5, {name: (100, own) for name, own in PARTS.items()})


if __name__ == "__main__":
    main()
