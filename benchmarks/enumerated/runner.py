"""The search and its peers on cases whose optima are known. The peers need the extra `peers`.

python -m benchmarks.enumerated [NAME...] --methods surrogate gp egobox --calls 100 --seeds 5

Percentages are above the optimum; prove.py says what that covers. Confirmations come on top of the budget.
"""

import argparse
import statistics
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from benchmarks.common import show
from benchmarks.enumerated.catalogue import NAMES, optima, plant_of
from benchmarks.enumerated.choices import Choices
from benchmarks.enumerated.physics import SIMULATORS
from benchmarks.peers_on_simulators import run_peer
from benchmarks.simulators.case import Case
from benchmarks.simulators.protocol import Score, argument_parser, keep, run, setting

OURS, PEERS = ("surrogate", "scale-up"), ("gp", "egobox")


@cache
def case_named(name: str) -> Case:
    return Case(name, plant_of(name), SIMULATORS.get(name), optima()[name]["cost"])


def run_case(
    name: str, method: str, calls: int, seed: int, changes: Mapping[str, Any] | None = None
) -> Score:
    """`changes` are settings of params.yaml, which the peers do not read."""
    if method in PEERS:
        return run_peer(method, case_named(name), calls, seed, Choices)
    return run(case_named(name), calls, seed, changes, method)


def row(scores: Sequence[Score]) -> list[str]:
    """The runs of one method on one case. One that found no design is infinitely far above the optimum."""
    excesses, levels = [s.excess for s in scores], [s.service_level for s in scores if s.design]
    return [
        f"{scores[0].simulator}, {scores[0].method}, {scores[0].calls}",
        f"{statistics.median(excesses):.2%}",
        f"{max(excesses):.2%}",
        f"{min(levels):.1%}" if levels else "none",
        f"{statistics.median(s.seconds for s in scores):.0f}",
    ]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argument_parser(__doc__, NAMES, NAMES)
    parser.add_argument("--methods", nargs="+", choices=OURS + PEERS, default=["surrogate"])
    parser.add_argument("--set", type=setting, action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--quick", action="store_true", help="one seed")
    parser.add_argument("--plants", help=argparse.SUPPRESS)  # `python -m benchmarks` hands it to every topic
    given = parser.parse_args(argv)
    if given.seeds < 1:
        parser.error("--seeds must be at least 1")
    seeds = range(given.first_seed, given.first_seed + (1 if given.quick else given.seeds))
    rows = [
        row([keep(run_case(name, method, calls, seed, dict(given.set)), given.out) for seed in seeds])
        for name in given.names
        for calls in given.calls
        for method in given.methods
    ]
    show("Above the optimum", ["Case, method, calls", "Median", "Worst", "Least on time", "CPU s"], rows)
