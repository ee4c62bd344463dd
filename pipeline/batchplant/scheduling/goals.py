"""What a solve is asked for. Each goal states itself in the model, and scores a replayed schedule."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from batchplant.plant.network import Network
from batchplant.scheduling.checker import Replay
from batchplant.scheduling.linear import Terms, scaled
from batchplant.scheduling.model import Model

TOLERANCE = 1e-7


@dataclass(frozen=True)
class Objective:
    """The goal's value is offset + unit·terms. Among equal values, `preference` is maximised."""

    terms: Terms
    unit: float = 1.0
    offset: float = 0.0
    preference: Terms = field(default_factory=list)

    def value(self, in_model: float) -> float:
        return self.offset + self.unit * in_model

    def in_model(self, value: float) -> float:
        return (value - self.offset) / self.unit


class Goal(Protocol):
    @property
    def ceiling(self) -> float:
        """A value that needs no bettering."""

    def impose(self, model: Model) -> Objective:
        """Add the goal's constraints, and give what is to be maximised."""

    def value(self, network: Network, replay: Replay) -> float:
        """The value of a schedule, or -inf when it misses the goal's constraints."""

    def describe(self, value: float) -> str: ...


@dataclass(frozen=True)
class MostProfit:
    """The greatest profit that makes at least the targets."""

    targets: Mapping[str, float] = field(default_factory=dict)
    ceiling: float = math.inf

    def impose(self, model: Model) -> Objective:
        _require(model, self.targets)
        cost, fixed_cost = _cost(model)
        terms, offset = scaled(cost, -1), -fixed_cost
        for name, state in model.network.states.items():
            if state.price > 0:
                terms += scaled(model.production(name), state.price)
                offset += state.price * state.stock
        return _money(model, terms, offset)

    def value(self, network: Network, replay: Replay) -> float:
        return replay.profit if _makes(replay, self.targets) else -math.inf

    def describe(self, value: float) -> str:
        return f"profit {value:,.7g}"


@dataclass(frozen=True)
class LeastMakespan:
    """The shortest schedule that makes at least the targets. The value is its length with a minus sign."""

    targets: Mapping[str, float] = field(default_factory=dict)
    ceiling: float = 0.0

    def impose(self, model: Model) -> Objective:
        _require(model, self.targets)
        return Objective(scaled(model.makespan(), -1), model.time_unit)

    def value(self, network: Network, replay: Replay) -> float:
        return -replay.makespan if _makes(replay, self.targets) else -math.inf

    def describe(self, value: float) -> str:
        return f"makespan {abs(value):,.7g}"


@dataclass(frozen=True)
class Reach:
    """The greatest share, up to `ceiling`, for which the target origin + share·step can be made.

    With `min_profit`, selling that target alone must also earn so much. `origin` names no other states than
    `step` does.
    """

    step: Mapping[str, float]
    origin: Mapping[str, float] = field(default_factory=dict)
    ceiling: float = 1.0
    min_profit: float | None = None

    def impose(self, model: Model) -> Objective:
        longest = max(map(abs, self.step.values()), default=0.0) or model.mass_unit
        distance = model.programme.variable(0, self.ceiling * longest / model.mass_unit)
        surplus: Terms = []
        for name, step in self.step.items():
            terms = [*model.production(name), (distance, -step / longest)]
            model.programme.require(terms, least=self.origin.get(name, 0.0) / model.mass_unit)
            surplus += model.production(name)
        if self.min_profit is None:
            return Objective([(distance, 1.0)], model.mass_unit / longest, preference=surplus)
        cost, fixed_cost = _cost(model)
        sales = [(distance, worth(model.network, self.step) / longest)]
        profit = _money(model, sales + scaled(cost, -1), worth(model.network, self.origin) - fixed_cost)
        model.programme.require(profit.terms, least=profit.in_model(self.min_profit))
        thrift = _money(model, scaled(cost, -1), 0.0).terms
        return Objective([(distance, 1.0)], model.mass_unit / longest, preference=thrift)

    def value(self, network: Network, replay: Replay) -> float:
        # Each limit reads need + share·rate ≤ have.
        limits = [(self.origin.get(n, 0.0), step, replay.production[n]) for n, step in self.step.items()]
        if self.min_profit is not None:
            need = self.min_profit - worth(network, self.origin)
            limits.append((need, -worth(network, self.step), -replay.cost))
        share = max(
            min([self.ceiling, *((have - need) / rate for need, rate, have in limits if rate > 0)]), 0
        )
        holds = all(
            need + share * rate - have <= TOLERANCE * max(abs(need), abs(have)) for need, rate, have in limits
        )
        return share if holds else -math.inf

    def describe(self, value: float) -> str:
        return f"{value:.2%} of the targets" if self.ceiling == 1 else f"reaches {value:,.6g}"


@dataclass(frozen=True)
class LeastCost:
    """The least cost of making `lower`. With `min_profit`, sales between the bounds must also earn that.

    The value is the cost with a minus sign.
    """

    lower: Mapping[str, float]
    upper: Mapping[str, float]
    min_profit: float | None = None
    ceiling: float = 0.0

    def impose(self, model: Model) -> Objective:
        sales = _sales(model, self.lower, self.upper)
        cost, fixed_cost = _cost(model)
        if self.min_profit is not None:
            profit = _money(model, sales + scaled(cost, -1), -fixed_cost)
            model.programme.require(profit.terms, least=profit.in_model(self.min_profit))
        return _money(model, scaled(cost, -1), -fixed_cost)

    def value(self, network: Network, replay: Replay) -> float:
        revenue = worth(network, sold(replay, self.upper))
        earns = self.min_profit is None or revenue * (1 + TOLERANCE) - replay.cost >= self.min_profit
        return -replay.cost if earns and _makes(replay, self.lower) else -math.inf

    def describe(self, value: float) -> str:
        return f"cost {abs(value):,.7g}"


@dataclass(frozen=True)
class BestSales:
    """The greatest profit when only amounts between the bounds are sold."""

    lower: Mapping[str, float]
    upper: Mapping[str, float]
    ceiling: float = math.inf

    def impose(self, model: Model) -> Objective:
        cost, fixed_cost = _cost(model)
        return _money(model, _sales(model, self.lower, self.upper) + scaled(cost, -1), -fixed_cost)

    def value(self, network: Network, replay: Replay) -> float:
        return (
            worth(network, sold(replay, self.upper)) - replay.cost
            if _makes(replay, self.lower)
            else -math.inf
        )

    def describe(self, value: float) -> str:
        return f"profit {value:,.7g}"


def _require(model: Model, targets: Mapping[str, float]) -> None:
    for name, amount in targets.items():
        demand = model.add_demand(name, amount, model.network.horizon)
        model.programme.require([*model.production(name), (demand.shortfall, 1)], least=demand.amount)


def _makes(replay: Replay, targets: Mapping[str, float]) -> bool:
    return all(replay.production[name] >= amount * (1 - TOLERANCE) for name, amount in targets.items())


def worth(network: Network, amounts: Mapping[str, float]) -> float:
    """What these amounts sell for."""
    return sum(max(network.states[name].price, 0) * amount for name, amount in amounts.items())


def sold(replay: Replay, upper: Mapping[str, float]) -> dict[str, float]:
    return {name: min(replay.production[name], most) for name, most in upper.items()}


def _sales(model: Model, lower: Mapping[str, float], upper: Mapping[str, float]) -> Terms:
    terms = []
    for name, least in lower.items():
        amount = model.programme.variable(least / model.mass_unit, upper[name] / model.mass_unit)
        model.programme.require([*model.production(name), (amount, -1)], least=0)
        terms.append((amount, max(model.network.states[name].price, 0)))
    return terms


def _cost(model: Model) -> tuple[Terms, float]:
    """The cost of batches, feeds and leftovers with a negative price, and the part of it that is fixed."""
    terms: Terms = []
    for load in model.loads:
        processing = model.processing(load)
        terms += [(load.run, processing.batch_cost / model.mass_unit), (load.size, processing.cost_per_mass)]
    fixed = 0.0
    for name, state in model.network.states.items():
        terms += scaled(model.taken(name), state.cost)
        if state.price < 0:
            terms += scaled(model.production(name), -state.price)
            fixed -= state.price * state.stock
    return [term for term in terms if term[1]], fixed


def _money(model: Model, terms: Terms, offset: float) -> Objective:
    largest = max((abs(price) for _, price in terms), default=0.0) or 1.0
    return Objective(scaled(terms, 1 / largest), largest * model.mass_unit, offset)
