"""The steps of Kumawat and Chaturvedi's method: label targets, classify them, and use the classifier."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from batchplant.errors import InfeasibleError, InputError, suggest
from batchplant.files.folders import table_files
from batchplant.plant.network import Network
from batchplant.progress import log
from batchplant.scheduling.arguments import as_network, with_options
from batchplant.scheduling.clock import Clock
from batchplant.scheduling.region.cheapest import MARGINS, Brief, solve_directly, through_classifier
from batchplant.scheduling.region.classifiers import Classifier, score, train
from batchplant.scheduling.region.constraint import Constraint
from batchplant.scheduling.region.probes import SOLVES_FOR_A_RAY, Budget
from batchplant.scheduling.region.result import Region
from batchplant.scheduling.region.samples import Dataset, Question, joined
from batchplant.scheduling.region.scouting import scout
from batchplant.scheduling.region.survey import PAPER_TARGETS, Survey
from batchplant.scheduling.region_models import Manifest, RegionModels, checksum
from batchplant.scheduling.slots import Grid, grid_of
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.region import RegionSettings
from batchplant.settings.tables import TableSettings

MOST_PRODUCTS = 20
BUDGET, FOR_EACH_FURTHER_PRODUCT, FOR_PROFIT = 120, 60, 80  # solves, unless the settings give a budget


def learn_region(
    network: Network | str | Path,
    *,
    horizon: float | None = None,
    products: Sequence[str] | None = None,
    history: str | Path | None = None,
    min_profit: float | None = None,
    bounds: Mapping[str, Mapping[str, float]] | None = None,
    budget: int | None = None,
    preset: str = "boundary",
    kernel: str | None = None,
    events: int | None = None,
    span: int | None = None,
    node_limit: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
) -> Region:
    """Learn which production targets a network can make.

    Args:
        network: A state-task network, or its file.
        horizon: The time available, in place of the network's own.
        products: The axes of the region. The network's products unless given.
        history: A table of past targets and their outcomes, to learn from in place of scheduling.
        min_profit: Learn the targets that also earn this much, and find the cheapest of them.
        bounds: Limits on that cheapest target, such as `{"Product1": {"min": 10, "max": 40}}`.
        budget: The most MILP solves.
        preset: `boundary` seeks the edge of the region; `paper` solves 120 random targets.
        kernel: `linear`, `polynomial` or `rbf`. The best in cross-validation unless given.
        events: As for `schedule`.
        span: As for `schedule`.
        node_limit: Branch-and-bound nodes for each target and each model.
        time_limit: Seconds for each target.
        workers: Local processes; one for each core unless given.
        seed: Starts the random numbers.

    Returns:
        The region, with `predict`, its `models` and, given `min_profit`, the `cheapest` target.
    """
    options = {
        "horizon": horizon, "products": products, "history": history, "min_profit": min_profit,
        "bounds": bounds, "budget": budget, "preset": preset, "kernel": kernel, "events": events,
        "span": span, "node_limit": node_limit, "time_limit": time_limit,
    }  # fmt: skip
    settings, cluster = (
        with_options(RegionSettings(), options),
        with_options(ClusterSettings(), {"workers": workers}),
    )
    return find_region(as_network(network), settings, cluster, TableSettings(), seed=seed)


@dataclass(frozen=True, eq=False)
class _Labelled:
    question: Question
    dataset: Dataset
    brief: Brief | None
    grid: Grid | None  # None when a table gave the labels
    notes: list[str]
    time_step: float | None = None  # of the discrete-time model, where that is exact


def find_region(
    network: Network, settings: RegionSettings, cluster: ClusterSettings, tables: TableSettings, *, seed: int
) -> Region:
    if seed < 0:
        raise InputError(f"the seed must be at least 0, got {seed}")
    network, rng = network.with_horizon(settings.horizon), np.random.default_rng(seed)
    products = _products(network, settings)
    budget = Budget(network, _solves(len(products), settings), settings, cluster)
    labelled = _from_tables(products, budget, tables, rng) or _from_solves(products, budget, rng)
    question, dataset, brief = labelled.question, labelled.dataset, labelled.brief

    log.info("Training the classifiers on %d targets", len(dataset.training))
    ranked, dataset = train(question, dataset, rng, tuned=settings.preset != "paper")
    chosen = next(each for each in ranked if settings.kernel in (None, each.kernel))
    constraint = chosen.constraint(
        question.products, dict.fromkeys(products, 0.0) | question.named(question.upper)
    )
    cheapest = direct = None
    if brief:
        samples = joined(filter(None, [dataset.training, dataset.reserve]))
        cheapest = through_classifier(question, constraint, brief, samples, budget, rng)
        direct = brief.direct_offer(budget)
    notes = [*labelled.notes, *dataset.notes]
    if brief and not cheapest:
        notes.append("No schedule confirmed the targets that the region proposed. Use the direct answer.")
    labelled = replace(labelled, dataset=dataset, notes=notes)
    models = RegionModels(_manifest(labelled, ranked, constraint, budget, seed), constraint)
    return Region(question, models, dataset, chosen.support_vectors, cheapest, direct)


def _manifest(
    labelled: _Labelled, classifiers: list[Classifier], constraint: Constraint, budget: Budget, seed: int
) -> Manifest:
    network, grid, held_out = budget.network, labelled.grid, labelled.dataset.held_out
    return Manifest(
        network=network.name,
        fingerprint=network.fingerprint(),
        horizon=network.horizon,
        min_profit=budget.settings.min_profit,
        labelled_by="milp" if grid else "history",
        preset=budget.settings.preset,
        seed=seed,
        milp_solves=budget.used,
        events=grid.events if grid else None,
        span=grid.span if grid else None,
        time_step=labelled.time_step,
        training_targets=len(labelled.dataset.training),
        held_out_targets=int(held_out.known.sum()),
        unscored_targets=int((~held_out.known).sum()),
        scores={each.kernel: score(each, held_out) for each in classifiers},
        notes=labelled.notes,
        checksum=checksum(constraint),
    )


def _products(network: Network, settings: RegionSettings) -> list[str]:
    products = list(dict.fromkeys(settings.products or network.products))
    for name in [*products, *(settings.bounds or {})]:
        network.check_product(name)
        if name not in products:
            raise InputError(
                f'"{name}" has bounds, but is no product of the region. {suggest(name, products)}'
            )
    if not 1 <= len(products) <= MOST_PRODUCTS:
        raise InputError(
            f"a region needs 1 to {MOST_PRODUCTS} products, got {len(products)}. "
            "Name them with --product (in params.yaml, region.products)."
        )
    return products


def _solves(products: int, settings: RegionSettings) -> int:
    with_profit = settings.min_profit is not None
    if settings.budget is None:
        usual = BUDGET + FOR_EACH_FURTHER_PRODUCT * max(products - 2, 0) + FOR_PROFIT * with_profit
        return usual + SOLVES_FOR_A_RAY * PAPER_TARGETS * (settings.preset == "paper")
    least = (2 * products + 4) * (1 + with_profit)
    if settings.budget < least:
        raise InputError(
            f"the budget must be at least {least} MILP solves for this region, got {settings.budget}"
        )
    return settings.budget


def _brief(products: list[str], budget: Budget) -> Brief | None:
    min_profit = budget.settings.min_profit
    return None if min_profit is None else solve_directly(products, min_profit, budget)


def _from_tables(
    products: list[str], budget: Budget, tables: TableSettings, rng: np.random.Generator
) -> _Labelled | None:
    settings = budget.settings
    if settings.history is None:
        return None
    if not (files := table_files(settings.history)):
        log.info("%s holds no table, so the MILP labels the targets", settings.history)
        return None
    from batchplant.scheduling.region.history import from_history, read_history

    question, rows = read_history(files, budget.network, products, settings.min_profit, tables)
    dataset = from_history(
        question, rows, rng, implied=settings.min_profit is None and settings.preset != "paper"
    )
    notes = [
        f"No row asks for any {name}, so its range is 0."
        for name in products
        if name not in question.products
    ]
    return _Labelled(question, dataset, _brief(products, budget), None, notes)


def _from_solves(products: list[str], budget: Budget, rng: np.random.Generator) -> _Labelled:
    brief = _brief(products, budget)
    log.info("Finding the most of each product")
    scouting = scout(products, budget)
    survey = Survey(scouting, brief, budget, rng)
    to_verify = min(len(MARGINS) + 1, max(budget.left // 8, 1)) if brief else 0
    dataset = survey.paper(to_verify) if budget.settings.preset == "paper" else survey.boundary(to_verify)
    if not dataset.training.two_sided:
        raise InfeasibleError(
            f"{'every' if dataset.training.inside.any() else 'no'} training target was feasible, so there "
            "is no boundary to learn. Raise the budget, or use the boundary preset."
        )
    unmade = [name for name in products if name not in scouting.question.products]
    notes = [f"No schedule was found that makes any {name}, so its range is 0." for name in unmade]
    if not scouting.settled:
        notes.append(
            "The budget or the time limit cut the search for the range short, so the region may be too small."
        )
    layout = survey.layouts[-1]
    places = (place for probe in survey.probes if probe.plan for place in probe.plan.places)
    grid = layout if isinstance(layout, Grid) else grid_of(places)
    time_step = layout.step if isinstance(layout, Clock) and layout.rounding == "exact" else None
    return _Labelled(scouting.question, dataset, brief, grid, notes, time_step)
