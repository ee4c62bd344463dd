"""A design's year in money, as a ledger of named lines: rule 14 of docs/model.md."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from batchplant.ledger.production import ALL, Production, RunningCosts, Work, gain, running_costs
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.model import Plant

COST_LINES = ("repayment", "maintenance", *RunningCosts._fields)
"""The lines of the annual cost."""
HARDLY_MADE = 0.01
"""A product of whose demand a smaller share is made counts as left out."""
NEED_PRICES = ("expected_profit", "npv", "payback", "worth_building")
NEED_ECONOMICS = ("ledger", "capital", "annual_cost", "production", "unit_costs", *NEED_PRICES)


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """What a design makes, costs and earns in a mean year. Figures that the plant does not allow are None.

    Attributes:
        shortfall: By product, the mean amount that is not made in time.
        left_out: The products that the most profit does not make.
        sold_at_a_loss: The products whose price is below their running cost.
        ledger: The year's lines, with costs below 0. With prices they sum to the expected profit.
        capital: The cost, installed. This and all below need `economics` in the plant.
        annual_cost: The yearly charge for the capital, and the running costs of the `production`.
        production: By product, the mean demand or, for the most profit, what is made of it.
        unit_costs: By product, the whole cost of a unit of mass.
        expected_profit: For a year, before tax. This and all below also need prices.
        npv: The net present value.
        payback: The years until the capital is earned back; None if it never is.
        worth_building: Whether the profit is at least that of no plant at all, which is 0.
    """

    shortfall: dict[str, float] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    sold_at_a_loss: list[str] = field(default_factory=list)
    ledger: dict[str, float] = field(default_factory=dict)
    capital: float | None = None
    annual_cost: float | None = None
    production: dict[str, float] | None = None
    unit_costs: dict[str, float] | None = None
    expected_profit: float | None = None
    npv: float | None = None
    payback: float | None = None
    worth_building: bool | None = None

    def _accounts(self) -> dict[str, Any]:
        """The fields of this class alone."""
        return {own.name: getattr(self, own.name) for own in fields(Accounts)}

    def _without_absent(self, figures: dict[str, Any]) -> dict[str, Any]:
        absent = NEED_ECONOMICS if self.capital is None else NEED_PRICES if self.npv is None else ()
        return {key: value for key, value in figures.items() if key not in absent}


def unpriced(plant: Plant) -> list[str]:
    """The products that have a demand and no price."""
    return [name for name, product in plant.products.items() if product.demand and product.price is None]


def ledger_lines(plant: Plant, cost: float, production: Production) -> dict[str, float]:
    """Costs are below 0. What is planned and not made in time is neither sold nor paid for."""
    a, economics = plant.arrays, plant.economics
    planned, made = production.planned(a), production.made
    capital = economics.installation_factor * cost if economics else 0.0
    running = {name: float(np.sum(costs)) for name, costs in planned.running_costs(a)._asdict().items()}
    if running["batches"] < 0:  # a simulator's own total, which is too small to hold the plant's other lines
        running = dict.fromkeys(running, 0.0) | {"batches": sum(running.values())}
    costs = {
        "repayment": capital * economics.annuity if economics else 0.0,
        "maintenance": capital * economics.maintenance if economics else 0.0,
        **running,
    }
    lines = {name: 0.0 - amount for name, amount in costs.items()}
    if unpriced(plant):
        return lines
    return lines | {
        "sales": float(a.price @ planned.mass),
        "lost_sales": float(a.price @ (made.mass - planned.mass)),
        "costs_saved": float(np.sum(sum(planned.running_costs(a)) - sum(made.running_costs(a)))),
    }


def accounts_of(plant: Plant, cost: float, production: Production) -> Accounts:
    """For one design, whose purchase costs so much."""
    a, (demanded, made), lines = plant.arrays, production, ledger_lines(plant, cost, production)
    names = np.array(list(plant.products))

    def by_product(values: Array) -> dict[str, float]:
        return dict(zip(plant.products, values.tolist(), strict=True))

    loses = gain(a, ALL, 1.0, demanded.hours_per_mass, demanded.batch_costs) < 0
    priced = np.array([product.price is not None for product in plant.products.values()])
    figures: dict[str, Any] = {
        "shortfall": by_product(demanded.mass - made.mass),
        "left_out": [] if a.meets_demand else names[made.mass < HARDLY_MADE * demanded.mass].tolist(),
        "sold_at_a_loss": names[loses & priced & (demanded.mass > 0)].tolist(),
        "ledger": lines,
    }
    if plant.economics is None:
        return Accounts(**figures)
    planned, capital = production.planned(a), plant.economics.installation_factor * cost
    figures |= {
        "capital": capital,
        "annual_cost": 0.0 - sum(lines[name] for name in COST_LINES),
        "production": by_product(planned.mass),
        "unit_costs": by_product(_unit_costs(a, planned, -lines["repayment"] - lines["maintenance"])),
    }
    if unpriced(plant):
        return Accounts(**figures)
    profit = sum(lines.values())
    cash = profit - lines["repayment"]
    return Accounts(
        **figures,
        expected_profit=profit,
        npv=profit / plant.economics.annuity,
        payback=capital / cash if cash > 0 else None,
        worth_building=profit >= 0,
    )


def _unit_costs(a: PlantArrays, work: Work, charge: float) -> Array:
    """Products share the yearly charge by their hours or, if they take none, by their mass."""
    basis = work.hours_per_mass if work.hours_per_mass @ work.mass else np.ones(len(work.mass))
    share = basis / (basis @ work.mass) if work.mass.any() else 0.0
    return np.asarray(sum(running_costs(a, ALL, 1.0, work.hours_per_mass, work.batch_costs)) + charge * share)
