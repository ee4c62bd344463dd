"""The full rating of one design by the simulation or a user's simulator, in the plant's own names."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.errors import InputError
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.evaluator import Verdict
from batchplant.evaluators.figures import ByTwoNames, SharedFigures, batch_limit, named, shared_figures
from batchplant.evaluators.function import UserFunction
from batchplant.evaluators.on_time import fewest_replications
from batchplant.evaluators.reasons import batch_reasons, limit_reasons, small_tank_notes
from batchplant.evaluators.replicated import Replicated
from batchplant.evaluators.totals import notes_on_totals
from batchplant.plant.arrays import Array
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import CONFIRMATION, Years
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.kinds import SIMULATION
from batchplant.simulation.events import year_log
from batchplant.simulation.gantt import batch_bars, campaign_bars
from batchplant.simulation.layout import Layout
from batchplant.simulation.loads import Load, loads_of
from batchplant.simulation.model import SimulatedPlant

RUN_EVEN_SO = (
    "Its batches break a limit, and were simulated even so, if need be in units that cannot take them. "
    "The plant could not reach these times and this money."
)


@dataclass(frozen=True, kw_only=True)
class SimulatedRating(SharedFigures):
    """What replications say of one design. Only the built-in simulation fills the fields with defaults."""

    format: int
    evaluator: str
    service_level_lower_bound: float  # one-sided, at 95% confidence
    service_level_interval: list[float]  # two-sided, at 95% confidence
    target: float
    horizon: float
    replications: int
    failed_calls: int  # other years stood in for theirs
    seed: int
    makespan_percentiles: list[float]  # 0 to 100
    hours_by_product: dict[str, float] = field(default_factory=dict)  # with changeovers
    bottlenecks: dict[str, dict[str, str]] = field(default_factory=dict)  # by product: "time" is busiest
    idle_times: ByTwoNames = field(default_factory=dict)  # by product and stage, per unit and campaign
    stage_hours: ByTwoNames = field(default_factory=dict)  # by stage: busy, blocked, idle and changeover
    campaign: dict[str, Any] | None = None  # the trace of the longest campaign, if asked for
    loads: list[dict[str, Any]] = field(
        default_factory=list
    )  # each unit's and resource's name, stage and hours
    batches: dict[str, float] = field(default_factory=dict)  # by product: those that leave the line in a year
    lost_batches: dict[str, float] = field(default_factory=dict)
    year: list[dict[str, Any]] = field(
        default_factory=list
    )  # each unit's campaigns in one year, if asked for

    def to_dict(self) -> dict[str, Any]:
        """Return what `batchplant evaluate --json` prints."""
        return self._without_absent(asdict(self))


def simulate_design(
    plant: Plant,
    design: Design,
    *,
    evaluator: str | UserFunction = SIMULATION.name,
    settings: EvaluatorSettings | None = None,
    cluster: ClusterSettings | None = None,
    seed: int = 0,
    replications: int | None = None,
    details: bool = True,
    trace: bool = False,
) -> SimulatedRating:
    """Rate a design on the years with which a search of the same seed confirms its winner.

    The built-in simulation adds the `details` of what each unit does and, with `trace`, Gantt charts.
    """
    if replications is not None and not 1 <= replications <= 1_000_000:
        raise InputError(f"replications must be from 1 to 1,000,000, got {replications}")
    settings = settings or EvaluatorSettings()
    if evaluator == SIMULATION.name:  # quicker to repeat than worth a folder
        settings = settings.model_copy(update={"store": None})
    replicated, designs = (
        make_replicated(plant, evaluator, settings, cluster, seed),
        Designs.of(plant, design),
    )
    verdict = replicated.confirm(designs, replications)
    if not len(verdict.makespans):
        raise replicated.runner.give_up()
    makespans = verdict.makespans
    flow = solve_flow(plant.arrays, designs, tank_rule=False, details=True, compile=False)
    return SimulatedRating(
        **shared_figures(plant, designs, verdict, flow),
        format=1,
        evaluator=replicated.kind.name,
        service_level_lower_bound=verdict.lower_bound,
        service_level_interval=list(verdict.interval),
        reasons=[
            *limit_reasons(plant, designs),
            *batch_reasons(plant, designs, flow),
            *_late_reasons(plant, verdict),
        ],
        notes=[
            *small_tank_notes(plant, flow),
            *notes_on_totals(plant, replicated.kind),
            *[RUN_EVEN_SO] * bool(plant.arrays.is_site and flow.misfit.any()),
        ],
        target=plant.service_level,
        horizon=plant.horizon,
        replications=len(makespans),
        failed_calls=len(verdict.errors),
        seed=seed,
        makespan_percentiles=np.percentile(makespans, range(101)).tolist(),
        **(_details(replicated, designs, verdict, trace) if details else {}),
    )


def _late_reasons(plant: Plant, verdict: Verdict) -> Iterator[str]:
    count, target = len(verdict.makespans), plant.service_level
    if verdict.lower_bound >= target or not plant.arrays.meets_demand:
        return
    if verdict.certain:
        yield f"making all demand takes {verdict.makespans[0]:,.7g}; the horizon is {plant.horizon:,.7g}"
        return
    yield (
        f"all demand is made within the horizon in {verdict.rating.service_level[0]:.1%} of {count:,} "
        f"simulated years; the lower confidence bound, {verdict.lower_bound:.2%}, is below {100 * target:g}%"
    )
    if count < (fewest := fewest_replications(target)):
        yield f"no design can show a service level of {100 * target:g}% in fewer than {fewest:,} replications"


def _details(replicated: Replicated, design: Designs, verdict: Verdict, trace: bool) -> dict[str, Any]:
    """Hours by product cover every replication; what the units do is measured on the first block."""
    model, plant = replicated.simulator, replicated.plant
    if not isinstance(model, SimulatedPlant) or verdict.campaigns is None:
        return {}
    products, stages = list(plant.products), [stage.name for stage in plant.stages]
    hours = verdict.campaigns.hours.mean(axis=0)
    hours *= verdict.makespans.mean() / (hours.sum() or 1)  # from staffed time to the clock
    years = replicated.runner.years(CONFIRMATION, 0, min(replicated.replications, len(verdict.makespans)))
    layout = Layout(model.a, design)
    loads = loads_of(model, layout, years)

    def by_product(values: Array) -> dict[str, float]:
        return dict(zip(products, values.tolist(), strict=True))

    details: dict[str, Any] = {
        "hours_by_product": by_product(hours),
        "bottlenecks": {
            products[i]: {
                "size": batch_limit(plant, design, layout.lines[i], i, j, np.zeros(len(stages))),
                "time": stages[j],
            }
            for i, j in enumerate(loads.busiest.tolist())
            if loads.batches[i]
        },
        "idle_times": named(plant, np.maximum(loads.campaigns[:, None] - loads.busy - loads.blocked, 0)),
        "stage_hours": {
            stage: _stage_hours([own for own in loads.of_each if own.stage == stage]) for stage in stages
        },
        "loads": [load._asdict() for load in loads.of_each],
        "batches": by_product(loads.batches),
        "lost_batches": by_product(loads.lost_batches),
    }
    if trace:
        log = year_log(model, layout, Years.equally_likely(plant.arrays.demand[None], years.seed))
        details["campaign"] = batch_bars(
            model, layout, log, int(np.argmax(hours * (plant.arrays.demand > 0)))
        )
        details["year"] = campaign_bars(model, layout, log)
    return details


def _stage_hours(units: list[Load]) -> dict[str, float]:
    """The means of its units' loads, in four parts."""
    parts = {
        "busy": ("working", "cleaning"),
        "blocked": ("blocked",),
        "idle": ("idle", "waiting for a resource", "off shift"),
        "changeover": ("changeover",),
    }
    return {
        part: sum(unit.hours[own] for unit in units for own in shares) / len(units)
        for part, shares in parts.items()
    }
