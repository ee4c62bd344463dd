"""The stages of the surrogate search: `sample`, `train`, `search`, `verify` and `refine`."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from batchplant.equations.horizon import excess
from batchplant.evaluators.choose import make_evaluator
from batchplant.files.atomic import write_json
from batchplant.files.plants import load_plant
from batchplant.files.table_writers import write_csv, write_parquet
from batchplant.ledger.objective import objective_value
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence, Proposals
from batchplant.sampling.evidence_files import (
    EarlierFormat,
    draws_table,
    read_evidence,
    read_proposals,
    write_evidence,
    write_proposals,
)
from batchplant.search.loop import Loop
from batchplant.search.outcome_files import write_outcome
from batchplant.settings.study import Settings
from batchplant.study.stages import (
    CANDIDATES,
    FINAL,
    INITIAL,
    PLANT,
    REFINED,
    SAMPLE,
    VERIFIED,
    metrics_of,
    plot,
)
from batchplant.surrogates.assessment import assessed
from batchplant.surrogates.models import Models
from batchplant.surrogates.storage import load_models, save_models

T = TypeVar("T")


class _Run:
    """The loop, and what the earlier stages wrote.

    After an upgrade DVC may begin at any stage. What an earlier release wrote is then worked out again.
    """

    def __init__(self, settings: Settings) -> None:
        self.plant = plant = load_plant(PLANT)
        self.loop = Loop(
            make_evaluator(plant, settings.evaluator, settings.simulator, settings.cluster, settings.seed),
            settings,
        )

    @cached_property
    def sample(self) -> Evidence:
        return self.loop.split(_or_again(lambda: read_evidence(SAMPLE, self.plant), self.loop.sample))

    @cached_property
    def models(self) -> Models:
        return _or_again(lambda: load_models(INITIAL), lambda: self.loop.train(self.sample))

    @cached_property
    def candidates(self) -> Proposals:
        return _or_again(
            lambda: read_proposals(CANDIDATES, self.plant),
            lambda: self.loop.search(self.sample, self.models, 1)[1],
        )

    @cached_property
    def verified(self) -> Evidence:
        return _or_again(
            lambda: read_evidence(VERIFIED, self.plant), lambda: self.loop.verify(self.candidates, 1)
        )


def _or_again(read: Callable[[], T], work_out: Callable[[], T]) -> T:
    try:
        return read()
    except EarlierFormat as reason:
        log.warning("%s, so it is worked out again. `dvc repro --force` does that once for all.", reason)
        return work_out()


def sample(settings: Settings) -> None:
    loop = _Run(settings).loop
    evidence = loop.sample()
    write_evidence(SAMPLE, loop.plant, evidence)
    write_parquet(SAMPLE.with_name("samples.parquet"), draws_table(loop.plant, evidence))
    made = excess(evidence.responses.makespans, loop.plant.horizon) == 0
    write_json(metrics_of("sample"), {"designs": len(evidence), "feasible_share": made.mean()})


def train(settings: Settings) -> None:
    run = _Run(settings)
    loop, evidence = run.loop, run.sample
    models = loop.train(evidence)
    models = assessed(models, loop.corrected(evidence, models), settings.train)
    save_models(models, INITIAL)
    parity = (models.card["charts"] or {}).get("parity")
    pairs = [(kind, name) for name in ("cost", "makespan") for kind in ("exact", "predicted")]
    write_csv(
        plot("holdout"), {f"{kind}_{name}": parity[name][kind] if parity else [] for kind, name in pairs}
    )
    write_json(metrics_of("train"), _scores(models))


def search(settings: Settings) -> None:
    from batchplant.search.trials import write_trials

    run = _Run(settings)
    loop = run.loop
    done, proposals = loop.search(run.sample, run.models, 1)
    write_proposals(CANDIDATES, loop.plant, proposals)
    write_trials(CANDIDATES.parent, loop.plant, [done])
    write_json(metrics_of("search"), {"trials": len(done.trials), "candidates": len(proposals)})


def verify(settings: Settings) -> None:
    run = _Run(settings)
    loop = run.loop
    verified = loop.verify(run.candidates, 1)
    write_evidence(VERIFIED, loop.plant, verified)
    ratings, columns = loop.corrected(verified, run.models).ratings, {}
    for name in ("cost", "makespan"):
        columns[f"exact_{name}"] = getattr(ratings, name)
        columns[f"predicted_{name}"] = getattr(verified.proposals, f"predicted_{name}")
    write_csv(plot("candidates"), columns)
    write_json(metrics_of("verify"), {"verified": len(verified), "feasible": ratings.feasible.sum()})


def refine(settings: Settings) -> None:
    from batchplant.search.trials import write_trials

    run = _Run(settings)
    loop = run.loop
    finished = loop.refine(Evidence.join([run.sample, run.verified]), run.models)
    outcome, models = finished.outcome, assessed(finished.models, finished.evidence, settings.train)
    write_outcome(REFINED, loop.plant, outcome)
    write_trials(REFINED, loop.plant, finished.rounds)
    save_models(models, FINAL)
    spent, expenses = outcome.history.convergence()
    write_csv(
        plot("convergence"),
        {"exact_evaluations": spent, "cost": objective_value(loop.plant.arrays, expenses)},
    )
    figures = {
        "surrogate_cost": float(outcome.rating.cost[0]) if outcome.rating.feasible[0] else None,
        "cost_before_polish": outcome.details["cost_before_polish"],
        "exact_evaluations": outcome.evaluations,
    }
    write_json(metrics_of("refine"), figures | _scores(models))


def _scores(models: Models) -> dict[str, Any]:
    if not (scores := models.card["scores"]):
        return {}
    errors = {f"{name}_error": scores[name]["mean_error"] for name in ("cost", "makespan")}
    errors |= {"equations_makespan_error": scores["makespan"]["equations_error"]}
    return errors | {
        name: scores["feasibility"][name] for name in ("balanced_accuracy", "false_feasible_rate")
    }
