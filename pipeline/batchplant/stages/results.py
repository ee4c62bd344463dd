"""The stages after the design is chosen: `stress` and `report`.

What the second release wrote for them has no `shortfall` or `loads`, and may hold wrong money. It is
worked out again, from the calls that the store holds.
"""

import json
from dataclasses import fields
from typing import cast

from batchplant.evaluators.stress import SimulatedRating
from batchplant.files.atomic import write_json
from batchplant.files.plants import load_plant
from batchplant.results.findings import Skipped, findings_of, stress_test
from batchplant.results.result import DesignResult, result_from_dict
from batchplant.results.simulated import Simulated
from batchplant.settings.study import Settings
from batchplant.study.stages import ANSWER, FINAL, PLANT, REFINED, REPORTS, SIMULATED, metrics_of


def stress(settings: Settings) -> None:
    stressed = stress_test(_read_result(settings), settings)
    if isinstance(stressed, Skipped):
        content = {"format": 1, "skipped": stressed.reason}
    else:
        content = stressed.rating.to_dict() | {"time_factor": stressed.time_factor}
    write_json(SIMULATED, content, indent=None)
    write_json(metrics_of("stress"), {"simulated_service_level": content.get("service_level")})


def report(settings: Settings) -> None:
    from batchplant.api.models import DesignModels, load_models
    from batchplant.report.design import write_result
    from batchplant.report.design_text import result_text
    from batchplant.report.verdict import strictest
    from batchplant.search.outcome_files import read_outcome

    result = _read_result(settings)
    has_region = not json.loads(metrics_of("region").read_bytes())["skipped"]
    has_forecast = (REPORTS / "demand" / "report.html").exists()
    pages = {"models.html": "the models"}
    pages |= {"demand/report.html": "the forecast of demand"} if has_forecast else {}
    pages |= {"region/report.html": "the network's feasible region"} if has_region else {}
    cast(DesignModels, load_models(FINAL)).write_report(REPORTS / "models.html")
    history = read_outcome(REFINED, result.plant).history
    findings = findings_of(result, history, settings, _read_stressed() or stress_test(result, settings))
    write_result(REPORTS, result, findings, settings.plant, pages)
    figures = ("cost", "makespan", "service_level", "gap", "exact_evaluations")
    on_time = {"strictest_service_level": strictest(result).service_level}
    write_json(metrics_of("report"), {name: getattr(result, name) for name in figures} | on_time)
    print(f"\n{result_text(result, settings.plant)}")
    print(f"\nOpen {REPORTS / 'report.html'}\n")


def _read_result(settings: Settings) -> DesignResult:
    stored = json.loads(ANSWER.read_bytes())
    if "shortfall" in stored:
        return result_from_dict(load_plant(PLANT), stored)
    from batchplant.stages.certify import certified_result

    return certified_result(settings)


def _read_stressed() -> Simulated | Skipped | None:
    stored = json.loads(SIMULATED.read_bytes())
    if "skipped" in stored:
        return Skipped(stored["skipped"])
    if "loads" not in stored:
        return None
    figures = {own.name: stored[own.name] for own in fields(SimulatedRating) if own.name in stored}
    return Simulated(SimulatedRating(**figures), stored["time_factor"])
