"""The sections that set the surrogate search: `sample`, `train`, `observations`, `search` and `refine`."""

from typing import Literal

from pydantic import Field

from batchplant.plant.schema import Fraction, Record

Backend = Literal["lightgbm", "xgboost", "sklearn"]


class SampleSettings(Record):
    designs: int = Field(default=3000, ge=2, le=1_000_000)
    draws: int = Field(default=8, ge=1, le=1000)  # Gaussian demands for each design
    unbalanced: Fraction = 0.4  # the share of designs in which some equipment is too large or too small
    margin: float = Field(
        default=0.15, gt=0, le=2
    )  # the spread of the log of the horizon that plans are sized for


class TrainSettings(Record):
    backend: Backend | Literal["auto"] = "auto"
    trees: int = Field(default=60, ge=1, le=5000)
    leaves: int = Field(default=16, ge=2, le=1024)
    learning_rate: float = Field(default=0.3, gt=0, le=1)
    rows: int = Field(default=10_000, ge=100, le=10_000_000)  # the most that one regressor is fitted to
    test: float = Field(
        default=0.2, ge=0.05, le=0.5
    )  # the share of sampled designs that is held out for scores
    validation: float = Field(
        default=0.1, ge=0.05, le=0.4
    )  # the share that picks a back end and calibrates the SVC


class ObservationSettings(Record):
    path: str | None = None  # a table, or a folder of tables
    decide: Literal["both", "corrected"] = "both"  # which makespans must meet the horizon


class SearchSettings(Record):
    trials: int = Field(default=24, ge=1, le=100_000)  # of Optuna, in each round
    steps: int = Field(
        default=1200, ge=1, le=1_000_000
    )  # of annealing in one trial, for each variable of a plan
    candidates: int = Field(default=100, ge=1, le=100_000)  # the most that a round hands on


class RefineSettings(Record):
    rounds: int = Field(default=8, ge=0, le=1000)  # after the first
    patience: int = Field(default=2, ge=1, le=1000)  # rounds without a gain that end the search
    polish: float = Field(
        default=0.1, ge=0, le=0.1
    )  # the largest share of all evaluations that the polish may take
