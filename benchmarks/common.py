"""What the benchmarks share."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from batchplant.terminal import columns


def arguments(description: str | None, argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="fewer seeds and plants")
    parser.add_argument("--plants", type=Path, help="a folder of further plants")
    parser.add_argument("--workers", type=int, help="processes; one for each core unless given")
    return parser.parse_args(argv)


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n{columns(header, [list(map(str, row)) for row in rows])}", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
