"""The simulators by name, and the best known cost of each."""

import json
from pathlib import Path
from typing import Any

from benchmarks.simulators import development, untouched

DEVELOPMENT, UNTOUCHED = list(development.SIMULATORS), list(untouched.SIMULATORS)
SIMULATORS = development.SIMULATORS | untouched.SIMULATORS
"""By name: the plant, and the function that simulates it."""
BEST_KNOWN = Path(__file__).with_name("best_known.json")


def best_known() -> dict[str, dict[str, Any]]:
    """By simulator: `cost`, `aim` (the service level that it reaches) and `design`."""
    return json.loads(BEST_KNOWN.read_text()) if BEST_KNOWN.exists() else {}
