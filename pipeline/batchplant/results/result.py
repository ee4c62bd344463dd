"""The result of a search, and its form in result.json."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from batchplant.evaluators.evaluator import Ratings
from batchplant.files.atomic import to_json
from batchplant.ledger.accounts import Accounts
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.settings.kinds import KINDS, EvaluatorKind
from batchplant.settings.study import METHODS


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The three figures that every check of a design gives."""

    cost: float
    makespan: float
    service_level: float


@dataclass(frozen=True, kw_only=True)
class CorrectedFigures(Figures):
    """Predictions from the user's observations."""

    makespan_sd: float
    decides: str  # the setting observations.decide

    @property
    def decide_alone(self) -> bool:
        return self.decides == "corrected"


def figures_of(rating: Ratings) -> Figures:
    return Figures(**{own.name: float(getattr(rating, own.name)[0]) for own in fields(Figures)})


def corrected_figures(rating: Ratings, decides: str) -> CorrectedFigures:
    return CorrectedFigures(
        **vars(figures_of(rating)), makespan_sd=float(rating.makespan_sd[0]), decides=decides
    )


@dataclass(frozen=True, kw_only=True)
class SimulationCheck:
    """The built-in simulation's verdict on a design that was found on the equations."""

    service_level: float
    service_level_lower_bound: float
    feasible: bool
    replications: int
    reasons: list[str]
    makespan: float
    expected_profit: float | None
    time_factor: float  # by which the observations changed every time


@dataclass(frozen=True, kw_only=True)
class Textbook:
    """The optimum of the equations, with its figures by them and in the built-in simulation."""

    design: dict[str, Any]  # as in a design file
    cost: float
    objective_value: float
    makespan: float
    service_level: float
    simulated_objective_value: float
    simulated_makespan: float
    simulated_service_level: float
    simulated_feasible: bool
    replications: int
    lost_hours: dict[str, float]  # of a year, by cause
    lower_bound: float | None = None
    gap: float | None = None


@dataclass(frozen=True, kw_only=True)
class MethodRun:
    """What one method reached. Its figures are None if it found no feasible design."""

    cost: float | None
    objective_value: float | None
    gap: float | None
    exact_evaluations: int
    details: dict[str, Any]  # the method's own

    def to_dict(self) -> dict[str, Any]:
        figures = asdict(self)
        return dict(figures.pop("details") | figures)

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> MethodRun:
        details = dict(stored)
        figures = {own.name: details.pop(own.name) for own in fields(MethodRun) if own.name != "details"}
        return MethodRun(**figures, details=details)


PLAIN_FIELDS = (
    "cost", "makespan", "service_level", "objective_value", "fills", "seed", "found_by", "exact_evaluations",
    "lower_bound", "gap", "observations", "demand_scaled_by", "notes", "corrected_profit",
)  # fmt: skip
"""Those that result.json holds as they are."""


@dataclass(frozen=True, kw_only=True)
class DesignResult(Accounts):
    """A verified design. `batchplant.Result` describes the public fields, and adds its models and files."""

    plant: Plant
    design: Design
    cost: float
    makespan: float
    service_level: float
    objective_value: float
    fills: dict[str, dict[str, float]]
    verified_by: EvaluatorKind
    seed: int
    found_by: str
    methods: dict[str, MethodRun]
    exact_evaluations: int
    lower_bound: float | None
    gap: float | None
    corrected: CorrectedFigures | None
    observations: dict[str, Any] | None  # the correction's report
    corrected_profit: float | None = None  # a prediction, at the observed pace and prices
    simulation_check: SimulationCheck | None = None
    textbook_design: Textbook | None = None
    demand_scaled_by: float = 1.0
    notes: list[str] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        """Whether the evaluator passes the design. No other becomes a result."""
        return True

    @property
    def objective(self) -> str:
        """That of the plant."""
        return self.plant.objective

    @property
    def figures(self) -> Figures:
        """Those of the evaluator, uncorrected."""
        return Figures(cost=self.cost, makespan=self.makespan, service_level=self.service_level)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of result.json."""
        parts = {
            "corrected": self.corrected,
            "simulated": self.simulation_check,
            "textbook": self.textbook_design,
        }
        content = {
            "format": 1,
            "plant": self.plant.name,
            "units": self.plant.units,
            "design": self.design.model_dump(),
            "feasible": self.feasible,
            "objective": self.objective,
            "horizon": self.plant.horizon,
            "target_service_level": self.plant.service_level,
            "evaluator": self.verified_by.name,
            **{name: getattr(self, name) for name in PLAIN_FIELDS},
            **self._without_absent(self._accounts()),
            **{name: part and asdict(part) for name, part in parts.items()},
            **{name: run.to_dict() for name, run in self.methods.items()},
        }
        return dict(json.loads(to_json(content)))


def result_from_dict(plant: Plant, stored: Mapping[str, Any]) -> DesignResult:
    """The reverse of `to_dict`."""
    corrected, check, textbook = stored["corrected"], stored["simulated"], stored["textbook"]
    return DesignResult(
        plant=plant,
        design=Design.model_validate(stored["design"]),
        verified_by=KINDS[stored["evaluator"]],
        methods={name: MethodRun.from_dict(stored[name]) for name in METHODS if name in stored},
        corrected=corrected and CorrectedFigures(**corrected),
        simulation_check=check and SimulationCheck(**check),
        textbook_design=textbook and Textbook(**textbook),
        **{name: stored[name] for name in PLAIN_FIELDS},
        **{own.name: stored[own.name] for own in fields(Accounts) if own.name in stored},
    )
