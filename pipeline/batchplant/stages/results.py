"""The stages after the design is chosen: `stress` and `report`."""

import json
from typing import cast

from batchplant.api import extras
from batchplant.api.models import DesignModels, load_models
from batchplant.api.simulated import simulation_verdict
from batchplant.files.atomic import write_json
from batchplant.files.plants import load_plant
from batchplant.report.design_text import result_text
from batchplant.report.verdict import strictest
from batchplant.search.outcome_files import read_outcome
from batchplant.settings.study import Settings
from batchplant.study.stages import ANSWER, FINAL, PLANT, REFINED, REPORTS, SIMULATED, metrics_of


def stress(settings: Settings) -> None:
    simulated = extras.stress(load_plant(PLANT), json.loads(ANSWER.read_bytes()), settings)
    write_json(SIMULATED, simulated, indent=None)
    write_json(metrics_of("stress"), {"simulated_service_level": simulated.get("service_level")})


def report(settings: Settings) -> None:
    plant = load_plant(PLANT)
    answer, simulated = (json.loads(path.read_bytes()) for path in (ANSWER, SIMULATED))
    if "simulated" not in answer:  # the first release wrote it
        answer |= {"simulated": simulation_verdict(plant, answer, settings), "textbook": None}
    has_region = not json.loads(metrics_of("region").read_bytes())["skipped"]
    has_forecast = (REPORTS / "demand" / "report.html").exists()
    pages = {"models.html": "the models"}
    pages |= {"demand/report.html": "the forecast of demand"} if has_forecast else {}
    pages |= {"region/report.html": "the network's feasible region"} if has_region else {}
    cast(DesignModels, load_models(FINAL)).write_report(REPORTS / "models.html")
    extras.write_report(
        REPORTS,
        plant,
        answer,
        read_outcome(REFINED, plant).history,
        settings,
        simulated=simulated,
        plant_file=settings.plant,
        pages=pages,
    )
    figures = ("cost", "makespan", "service_level", "gap", "exact_evaluations")
    on_time = {"strictest_service_level": strictest(answer).service_level}
    write_json(metrics_of("report"), {name: answer[name] for name in figures} | on_time)
    print(f"\n{result_text(plant, answer, settings.plant)}")
    print(f"\nOpen {REPORTS / 'report.html'}\n")
