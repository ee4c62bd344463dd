"""`compare` and `tradeoff`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from batchplant.api.evaluation import plant_in_force
from batchplant.baselines import compare as comparing
from batchplant.files.params import Params, load_settings, override
from batchplant.minlp import tradeoff as trading
from batchplant.plant.model import Plant
from batchplant.report.compare import compare_text, write_comparison
from batchplant.report.tradeoff import tradeoff_text, write_tradeoff
from batchplant.results.records import caution_of_records


class ComparisonResult(comparing.Comparison):
    """Methods side by side: `runs`, `lower_bound`, `summary()`, `tests()` and `to_dict()`."""

    def save(self, folder: str | Path) -> None:
        """Write what `batchplant compare --out` writes.

        Args:
            folder: Where to write. It is made if need be.
        """
        write_comparison(self, folder)

    def __repr__(self) -> str:
        return compare_text(self)


class TradeoffResult(trading.Tradeoff):
    """A plant's fronts: `service_levels`, `makespans`, `demand_costs` and `to_dict()`."""

    def save(self, folder: str | Path) -> None:
        """Write what `batchplant tradeoff --out` writes.

        Args:
            folder: Where to write. It is made if need be.
        """
        write_tradeoff(self, folder)

    def __repr__(self) -> str:
        return tradeoff_text(self)


def compare(
    plant: Plant | str | Path,
    *,
    methods: Sequence[str] | None = None,
    runs: int = 30,
    budget: int | None = None,
    seed: int | None = None,
    evaluator: str | None = None,
    service_level: float | None = None,
    workers: int | None = None,
    params: Params = None,
) -> ComparisonResult:
    """Run search methods side by side, each with many seeds.

    The MINLP has no seed and runs once. It belongs to the equations, where it also gives the lower bound. On
    a simulator, `scale-up` takes its place.

    Args:
        plant: A plant, or its file.
        methods: Some of those that `optimize` takes. All that suit the evaluator unless given.
        runs: The number of seeds for each method.
        budget: The most evaluations in one run.
        seed: The first seed.
        evaluator: `equations`, `simulation` or `command`.
        service_level: In place of the plant's own.
        workers: Local processes; one for each core unless given.
        params: A params.yaml, or a mapping in its layout. The other arguments override it.

    Returns:
        Every run, with a summary and statistical tests. It prints as a table.
    """
    changes = {"budget": budget, "seed": seed, "evaluator": evaluator, "service_level": service_level}
    settings = override(load_settings(params), changes | {"cluster.workers": workers})
    plant = plant_in_force(plant, settings)
    settings = settings.for_plant(plant)
    caution = caution_of_records(plant, settings, "every method faces the same uncorrected evaluator")
    comparison = replace(comparing.compare(plant, settings, methods, runs), caution=caution)
    return ComparisonResult(**vars(comparison))


def tradeoff(
    plant: Plant | str | Path,
    *,
    service_levels: Sequence[float] | None = None,
    makespans: Sequence[float] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    params: Params = None,
) -> TradeoffResult:
    """Find what a higher service level, a shorter makespan and more demand cost, on the equations.

    Args:
        plant: A plant, or its file.
        service_levels: The levels to design for; from 50% to 99.9% unless given.
        makespans: The mean makespans to design for; from 0.5 to 1.5 times the horizon unless given.
        time_limit: Seconds for each point.
        workers: Local processes; one for each core unless given.
        params: A params.yaml, or a mapping in its layout. The other arguments override it.

    Returns:
        The least cost at each point, with its design and a lower bound. It prints as tables.
    """
    settings = override(load_settings(params), {"certify.time_limit": time_limit, "cluster.workers": workers})
    plant = plant_in_force(plant, settings)
    caution = caution_of_records(
        plant,
        settings,
        "they are those of the plain equations. `optimize --service-level` follows the records",
    )
    fronts = trading.tradeoff(plant, settings, service_levels, makespans)
    return TradeoffResult(**vars(replace(fronts, caution=caution)))
