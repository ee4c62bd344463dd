"""The stages of the surrogate search: `sample`, `train`, `search`, `verify` and `refine`."""

from typing import Any

import numpy as np

from batchplant.baselines.methods import surrogate_steps
from batchplant.files.atomic import write_json
from batchplant.files.plants import load_plant
from batchplant.files.table_writers import write_csv, write_parquet
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import (
    Evidence,
    read_evidence,
    read_stored_designs,
    write_designs,
    write_evidence,
)
from batchplant.sampling.sample import draw_outcomes, draws_table
from batchplant.search.outcome_files import write_outcome, write_trials
from batchplant.search.surrogate.steps import Steps, held_out
from batchplant.search.surrogate.trials import Proposal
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


def _begin(settings: Settings) -> tuple[Plant, Steps]:
    plant = load_plant(PLANT)
    return plant, surrogate_steps(plant, settings)


def _of_equations(evidence: Evidence) -> Evidence:
    return evidence[evidence.phase == "sample"]


def sample(settings: Settings) -> None:
    plant, steps = _begin(settings)
    evidence = steps.sample()
    write_evidence(SAMPLE, plant, evidence)
    write_parquet(SAMPLE.with_name("samples.parquet"), draws_table(plant, _of_equations(evidence)))
    made = draw_outcomes(plant, _of_equations(evidence))[1]
    write_json(metrics_of("sample"), {"designs": len(evidence), "feasible_share": made.mean()})


def train(settings: Settings) -> None:
    plant, steps = _begin(settings)
    evidence = read_evidence(SAMPLE, plant)
    models = assessed(steps.train(evidence), held_out(_of_equations(evidence), settings))
    save_models(models, INITIAL)
    parity = (models.card["charts"] or {}).get("parity")
    pairs = [(kind, name) for name in ("cost", "makespan") for kind in ("exact", "predicted")]
    write_csv(
        plot("holdout"), {f"{kind}_{name}": parity[name][kind] if parity else [] for kind, name in pairs}
    )
    write_json(metrics_of("train"), _scores(models))


def search(settings: Settings) -> None:
    plant, steps = _begin(settings)
    proposal = steps.search(read_evidence(SAMPLE, plant), load_models(INITIAL, plant))
    write_designs(CANDIDATES, plant, proposal.designs, proposal.predicted)
    write_trials(CANDIDATES.with_name("trials.parquet"), [proposal.trials])
    write_json(
        metrics_of("search"), {"trials": len(proposal.trials["round"]), "candidates": len(proposal.designs)}
    )


def verify(settings: Settings) -> None:
    plant, steps = _begin(settings)
    proposal = Proposal(*read_stored_designs(CANDIDATES, plant), {})
    verified = steps.verify(read_evidence(SAMPLE, plant), load_models(INITIAL, plant), proposal)
    write_evidence(VERIFIED, plant, verified)
    columns = {}
    for name in ("cost", "makespan"):
        columns[f"exact_{name}"] = getattr(verified.ratings, name)[: len(proposal.designs)]
        columns[f"predicted_{name}"] = proposal.predicted.get(f"predicted_{name}", np.empty(0))[
            : len(verified)
        ]
    write_csv(plot("candidates"), columns)
    write_json(metrics_of("verify"), {"verified": len(verified), "feasible": verified.ratings.feasible.sum()})


def refine(settings: Settings) -> None:
    plant, steps = _begin(settings)
    evidence = Evidence.join([read_evidence(SAMPLE, plant), read_evidence(VERIFIED, plant)])
    finished = steps.refine(evidence, load_models(INITIAL, plant))
    outcome, models = finished.outcome, assessed(finished.models, finished.evidence)
    write_outcome(REFINED, plant, outcome)
    write_trials(REFINED / "trials.parquet", finished.trials)
    save_models(models, FINAL)
    write_csv(
        plot("convergence"),
        dict(zip(("exact_evaluations", "cost"), outcome.history.convergence(), strict=True)),
    )
    figures = {
        "surrogate_cost": outcome.details["cost"],
        "cost_before_polish": outcome.details["cost_before_polish"],
    }
    write_json(metrics_of("refine"), figures | {"exact_evaluations": outcome.evaluations} | _scores(models))


def _scores(models: Models) -> dict[str, Any]:
    if not (scores := models.card["scores"]):
        return {}
    errors = {f"{name}_error": scores[name]["mean_error"] for name in ("cost", "makespan")}
    return errors | {
        name: scores["feasibility"][name] for name in ("balanced_accuracy", "false_feasible_rate")
    }
