"""The sections that set the surrogate search: `sample`, `train`, `observations`, `search` and `refine`."""

from typing import Literal

from pydantic import Field

from batchplant.plant.schema import Fraction, Record
from batchplant.settings.evaluator import Paths

Backend = Literal["lightgbm", "xgboost", "sklearn"]
Sampler = Literal["annealing", "tpe", "nsga2", "random"]


class SampleSettings(Record):
    """The designs that are evaluated before any model is trained."""

    designs: int = Field(
        default=3000,
        ge=2,
        le=1_000_000,
        description="The most designs in the sample; a small budget allows fewer",
    )
    draws: int = Field(default=8, ge=1, le=1000, description="Gaussian demands that are kept for each design")
    unbalanced: Fraction = Field(
        default=0.4, description="The share of designs with some equipment larger than needed"
    )
    margin: float = Field(
        default=0.15, gt=0, le=2, description="How widely the designs' makespans scatter about the horizon"
    )


class TrainSettings(Record):
    """The cost and makespan regressors, and the support vector classifier (SVC)."""

    backend: Backend | Literal["auto"] = Field(
        default="auto",
        description="The library that grows the trees; `auto` takes the best on the validation designs",
    )
    trees: int = Field(
        default=500,
        ge=0,
        le=5000,
        description="The most trees in one booster; validation decides how many grow",
    )
    leaves: int = Field(default=16, ge=2, le=1024, description="The most leaves in one tree")
    learning_rate: float = Field(
        default=0.08, gt=0, le=1, description="The share of each tree's fit that a booster takes"
    )
    rows: int = Field(
        default=10_000, ge=100, le=10_000_000, description="The most rows that one regressor is fitted to"
    )
    test: float = Field(
        default=0.2, ge=0.05, le=0.5, description="The share of a large sample held out for the scores"
    )
    validation: float = Field(
        default=0.1,
        ge=0.05,
        le=0.4,
        description="The share of the sample that decides the number of trees, and the library",
    )
    regressors: bool = Field(
        default=True, description="`false` leaves the equations uncorrected, to see what that costs"
    )
    classifier: bool = Field(
        default=True, description="`false` searches without the SVC, to see what that costs"
    )


class ObservationSettings(Record):
    """Plant records and quotes."""

    path: str | None = Field(
        default=None, description="A table of quotes and plant records, or a folder of them"
    )
    decide: Literal["both", "corrected"] = Field(
        default="both",
        description="`both` needs a design to pass with and without the correction. `corrected` lets the "
        "corrected makespan alone decide, even if it is the shorter",
    )


class SearchSettings(Record):
    """Optuna's search on the models."""

    sampler: Sampler = Field(
        default="annealing",
        description="What proposes designs: our `annealing`, or Optuna's `tpe`, `nsga2` or `random`",
    )
    start: Paths = Field(
        default_factory=list,
        description="Files of designs to evaluate first, such as one that your simulator is known to run",
    )
    trials: int = Field(default=24, ge=1, le=100_000, description="Trials in each round on the equations")
    steps: int = Field(
        default=1200,
        ge=1,
        le=1_000_000,
        description="The length of such a trial: it tries a quarter of so many plans for each variable",
    )
    candidates: int = Field(
        default=100,
        ge=1,
        le=100_000,
        description="The most designs that one round on the equations evaluates",
    )


class RefineSettings(Record):
    """The rounds after the first. With a simulator, see `slow` too."""

    rounds: int = Field(
        default=8,
        ge=0,
        le=1000,
        description="The most rounds on the equations, and on the simulation with a budget of 1,500 or more",
    )
    patience: int = Field(
        default=2, ge=1, le=1000, description="Rounds without a gain that end a search on the equations"
    )
    polish: float | None = Field(default=None, ge=0, le=0.1, description="Has no effect")
