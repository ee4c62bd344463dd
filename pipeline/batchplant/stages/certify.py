"""The `certify` stage: the MINLP's bound, and the choice between its design and the surrogates'."""

from batchplant.baselines.methods import evaluator_of
from batchplant.errors import InfeasibleError
from batchplant.files.atomic import write_json
from batchplant.files.plants import load_plant
from batchplant.results.recommend import certified
from batchplant.results.result import DesignResult
from batchplant.search.outcome_files import read_outcome
from batchplant.settings.study import Settings
from batchplant.study.stages import ANSWER, FINAL, PLANT, REFINED, REPORTS, metrics_of
from batchplant.surrogates.storage import load_correction


def certify(settings: Settings) -> None:
    result = certified_result(settings)
    write_json(ANSWER, result.to_dict())
    gap = result.methods["surrogate"].gap
    write_json(metrics_of("certify"), {"lower_bound": result.lower_bound, "surrogate_gap": gap})


def certified_result(settings: Settings) -> DesignResult:
    plant = load_plant(PLANT)
    evaluator, searched = evaluator_of(plant, settings), read_outcome(REFINED, plant)
    try:
        return certified(evaluator, settings, load_correction(FINAL, plant), searched)
    except InfeasibleError as error:
        earlier = f" The files in {REPORTS} are from an earlier run." * (REPORTS / "result.json").exists()
        raise InfeasibleError(f"{error}{earlier}") from None
