"""The `certify` stage: the MINLP's bound, and the choice between its design and the surrogates'."""

from batchplant.api import recommend
from batchplant.baselines.methods import evaluator_of
from batchplant.errors import InfeasibleError
from batchplant.files.atomic import write_json
from batchplant.files.plants import load_plant
from batchplant.search.outcome_files import read_outcome
from batchplant.settings.study import Settings
from batchplant.study.stages import ANSWER, FINAL, PLANT, REFINED, REPORTS, metrics_of
from batchplant.surrogates.storage import load_correction


def certify(settings: Settings) -> None:
    plant = load_plant(PLANT)
    evaluator, searched = evaluator_of(plant, settings), read_outcome(REFINED, plant)
    correction = load_correction(FINAL, plant)
    outcomes = [searched]
    if plant.objective != "profit":  # which has no proof
        outcomes.append(recommend.certify(evaluator, settings, correction, searched))
    try:
        answer = recommend.recommend(evaluator, settings, correction, outcomes)
    except InfeasibleError as error:
        earlier = f" The files in {REPORTS} are from an earlier run." * (REPORTS / "result.json").exists()
        raise InfeasibleError(f"{error}{earlier}") from None
    write_json(ANSWER, answer)
    write_json(
        metrics_of("certify"),
        {"lower_bound": answer["lower_bound"], "surrogate_gap": answer["surrogate"]["gap"]},
    )
