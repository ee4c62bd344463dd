"""A design's accounts as tables and sentences, for its page and for the terminal."""

from batchplant.ledger.accounts import COST_LINES, Accounts
from batchplant.plant.model import Plant
from batchplant.report.amounts import BLANK, Table, amount, cents, heading
from batchplant.report.page import number
from batchplant.results.result import DesignResult

LINES = {
    "repayment": "Repaying the capital, with interest",
    "maintenance": "Maintenance",
    "materials": "Materials",
    "hours": "Running hours",
    "batches": "Batches, lost materials and other running costs",
    "sales": "Sales",
    "lost_sales": "Sales lost for lack of time",
    "costs_saved": "Running costs saved on those",
}
NEGLIGIBLE = 1e-7
"""A line that is a smaller share of the largest is not shown."""


def result_advice(result: DesignResult) -> list[str]:
    """What a reader must know first: that nothing is worth building, or a product not worth making."""
    plant, simulated = result.plant, result.simulation_check
    profit: float | None
    if result.corrected_profit is not None:
        profit, which = result.corrected_profit, "By your observations, this design"
    else:
        profit = result.expected_profit
        which = "This design" if plant.arrays.meets_demand else "Even the best design found"
    said = _loss(plant, result, profit, which)
    if simulated and not said and simulated.expected_profit is not None and simulated.expected_profit < 0:
        loss = amount(-simulated.expected_profit, plant, "currency")
        return [f"Building nothing may be better. In the simulation this design loses {loss} a year."]
    return said or _products_not_worth_making(plant, result)


def rating_advice(plant: Plant, rated: Accounts) -> list[str]:
    return _loss(plant, rated, rated.expected_profit, "This design") or _products_not_worth_making(
        plant, rated
    )


def _loss(plant: Plant, accounts: Accounts, profit: float | None, which: str) -> list[str]:
    if profit is None or profit >= 0:
        return []
    action = "Building nothing" if accounts.capital else "Making nothing"
    return [f"{action} is better. {which} loses {amount(-profit, plant, 'currency')} a year."]


def _products_not_worth_making(plant: Plant, accounts: Accounts) -> list[str]:
    said = []
    for name in plant.products:
        loses = "it sells for less than its running cost"
        if name in accounts.left_out:
            reason = loses if name in accounts.sold_at_a_loss else "the plant's time earns more on the others"
            said.append(f"Do not make {name}: {reason}. The money below leaves it out.")
        elif name in accounts.sold_at_a_loss:
            made = "It is made and sold at that loss, since all demand is to be met"
            said.append(f"{name} is not worth making: {loses}." + f" {made}." * plant.arrays.meets_demand)
    return said


def mean_unit_cost(accounts: Accounts) -> float | None:
    """None if nothing is made."""
    mass = sum((accounts.production or {}).values())
    return accounts.annual_cost / mass if accounts.annual_cost is not None and mass else None


def yearly_cost_table(plant: Plant, accounts: Accounts) -> Table:
    """The annual cost in its parts, and for each unit of mass. It needs economics."""
    mass = sum((accounts.production or {}).values())
    costs = {LINES[name]: 0.0 - accounts.ledger[name] for name in LINES if name in COST_LINES}
    costs = _with_total(costs, "Annual cost")
    rows = [
        [name, _beside(cost, costs), cents(cost / mass) if mass else BLANK] for name, cost in costs.items()
    ]
    head = ["Part", heading("Cost", plant, "currency", "year"), heading("Cost", plant, "currency", "mass")]
    return Table(head, rows).without_blank_columns()


def profit_table(plant: Plant, accounts: Accounts) -> Table:
    """From the sales to the expected profit. It needs economics and prices."""
    lines = {LINES[name]: value for name, value in accounts.ledger.items() if name not in COST_LINES}
    lines["Annual cost"] = sum(accounts.ledger[name] for name in COST_LINES)
    lines = _with_total(lines, "Expected profit")
    rows = [[name, _beside(value, lines)] for name, value in lines.items()]
    return Table(["Part", heading("Amount", plant, "currency", "year")], rows)


def _with_total(lines: dict[str, float], total: str) -> dict[str, float]:
    least = NEGLIGIBLE * max(map(abs, lines.values()))
    return {name: value for name, value in lines.items() if abs(value) > least} | {total: sum(lines.values())}


def _beside(value: float, lines: dict[str, float]) -> str:
    """Small lines get no decimals that the large ones lack."""
    return number(round(value) if max(map(abs, lines.values())) >= 1000 else value)


def product_table(plant: Plant, accounts: Accounts) -> Table:
    """Each product's unit cost and margin, and what is not made of it. It needs economics."""
    rows = []
    for name, cost in (accounts.unit_costs or {}).items():
        price, short = plant.products[name].price, accounts.shortfall[name]
        margin = None if price is None else price - cost
        shown = short > 1e-5 * plant.products[name].demand
        rows.append([name, cents(cost), cents(price), cents(margin), number(short, 3) if shown else BLANK])
    head = [heading(title, plant, "currency", "mass") for title in ("Cost", "Price", "Margin")]
    return Table(
        [
            "Product",
            *head,
            heading("Not made in time" if plant.arrays.meets_demand else "Not made", plant, "mass", "year"),
        ],
        rows,
    ).without_blank_columns()


def economic_pairs(plant: Plant, accounts: Accounts) -> list[tuple[str, str]]:
    """Those of the economic figures that the plant allows, each with its name."""
    figures = [
        ("Capital", accounts.capital, ", installed"),
        ("Annual cost", accounts.annual_cost, ""),
        ("Profit", accounts.expected_profit, " a year, expected"),
        ("Present value", accounts.npv, " (net)"),
    ]
    pairs = [
        (name, amount(value, plant, "currency") + more) for name, value, more in figures if value is not None
    ]
    return (
        pairs
        if accounts.npv is None or not accounts.capital
        else [*pairs, ("Payback", payback_text(accounts))]
    )


def payback_text(accounts: Accounts) -> str:
    years = accounts.payback
    return "never" if years is None else f"{years:.1f} years" if years >= 0.1 else "under 0.1 years"
