"""All of params.yaml."""

from typing import Literal, get_args

from pydantic import Field

from batchplant.plant.model import Plant
from batchplant.plant.schema import Format, Record
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.demand import DemandSettings
from batchplant.settings.evaluator import EvaluatorName, EvaluatorSettings
from batchplant.settings.kinds import KINDS, SIMULATION, EvaluatorKind
from batchplant.settings.minlp import MinlpSettings
from batchplant.settings.region import RegionSettings
from batchplant.settings.rivals import RivalSettings
from batchplant.settings.slow import SlowSettings
from batchplant.settings.surrogate import (
    ObservationSettings,
    RefineSettings,
    SampleSettings,
    SearchSettings,
    TrainSettings,
)
from batchplant.settings.tables import TableSettings

Method = Literal["surrogate", "minlp", "ga", "pso", "nsga2", "scale-up"]
METHODS: tuple[str, ...] = get_args(Method)

BUDGET, SLOW_BUDGET = 10_000, 500


class Settings(Record):
    """Every setting of a study. A section that is left out has its defaults."""

    format: Format = Field(default=1, description="The version of this format")
    plant: str | None = Field(default=None, description="A study's plant: YAML, JSON or a workbook")
    service_level: float | None = Field(
        default=None,
        ge=0.5,
        lt=1,
        description="The least chance of making all demand in time; null keeps the plant's own",
    )
    seed: int = Field(
        default=0,
        ge=0,
        lt=2**63,
        description="Starts the random numbers. The same seed gives the same result",
    )
    evaluator: EvaluatorName = Field(
        default="equations",
        description="What judges a design: `equations`, `simulation` or your own simulator, `command`. "
        "A new study has `simulation`, and so has a site if this is left out",
    )
    budget: int | None = Field(
        default=None,
        ge=1,
        le=100_000_000,
        description="The most evaluations in a search; null is 10,000 on the equations, 500 on your "
        "simulator, and 2,500 on the simulation, or down to 500 for a large plant",
    )
    demand: DemandSettings = Field(default_factory=DemandSettings)
    sample: SampleSettings = Field(default_factory=SampleSettings)
    train: TrainSettings = Field(default_factory=TrainSettings)
    observations: ObservationSettings = Field(default_factory=ObservationSettings)
    search: SearchSettings = Field(default_factory=SearchSettings)
    refine: RefineSettings = Field(default_factory=RefineSettings)
    certify: MinlpSettings = Field(default_factory=MinlpSettings)
    simulator: EvaluatorSettings = Field(default_factory=EvaluatorSettings)
    slow: SlowSettings = Field(default_factory=SlowSettings)
    rivals: RivalSettings = Field(default_factory=RivalSettings)
    region: RegionSettings = Field(default_factory=RegionSettings)
    tables: TableSettings = Field(default_factory=TableSettings)
    cluster: ClusterSettings = Field(default_factory=ClusterSettings)

    @property
    def kind(self) -> EvaluatorKind:
        """What the evaluator can do."""
        return KINDS[self.evaluator]

    def for_plant(self, plant: Plant) -> "Settings":
        """With the evaluator that suits the plant, unless one is named."""
        is_open = "evaluator" not in self.model_fields_set and plant.arrays.is_site
        return self.model_copy(update={"evaluator": SIMULATION.name}) if is_open else self

    @property
    def without_effect(self) -> list[str]:
        """The keys that are set here, and that this release accepts but does not read."""
        values = {
            "refine.polish": self.refine.polish,
            "slow.race": self.slow.race,
            "slow.generations": self.slow.generations,
        }
        return [key for key, value in values.items() if value is not None]

    @property
    def most_evaluations(self) -> int:
        """The most exact evaluations of one search; search/budget.py allows our simulation more."""
        return self.budget or (BUDGET if self.kind.closed_form else SLOW_BUDGET)
