"""What a user should know when a design's vessels were changed and its batch sizes were not."""

from pathlib import Path

from batchplant.evaluators.equations import Equations, tank_shortfall
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.progress import log

LEAST_GAIN = 0.01  # of the makespan; less is not worth a remark
_HOW = "--choose-batches (in Python, choose_batches=True)"


def advise_on_batches(plant: Plant, design: Design, source: object, *, simulated: bool) -> None:
    """Say so if the batch sizes do not fit. Of a spreadsheet, also if it has none, or larger ones fit.

    A simulator lets a batch pass through a tank that cannot hold it, so there only the vessels count.
    """
    is_sheet = isinstance(source, str | Path) and Path(source).suffix.casefold() in (".xlsx", ".csv", ".tsv")
    if not design.batch_sizes:
        if is_sheet:
            log.info("%s holds no batch sizes, so they are chosen for its vessels.", source)
        return
    saved, equations = Designs.of(plant, design), Equations(plant, compile=False)
    flow = equations.flow(saved)
    if flow.misfit.any() or (not simulated and tank_shortfall(saved, flow).any()):
        log.warning(
            "The design's batch sizes no longer fit its equipment. To choose them again, add %s.", _HOW
        )
    elif is_sheet:
        now, chosen = equations.judge(saved, flow), equations.rate(saved.with_batches(None))
        if (gain := 1 - chosen.makespan[0] / now.makespan[0]) > LEAST_GAIN:
            message = "The design runs its saved batch sizes. With %s, the equations give %.0f%% less time."
            log.info(message, _HOW, 100 * gain)
