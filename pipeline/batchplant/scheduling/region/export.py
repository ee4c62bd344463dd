"""A constraint as text to read, and as a Pyomo model."""

from batchplant.scheduling.region.constraint import Constraint

_PYOMO = '''"""The production targets that a classifier predicts to be feasible. Written by batchplant.

In your own model, call add_region(model, target), where target[name] is the amount of each product.
"""

import pyomo.environ as pyo

UPPER = {upper}


def decision(target):
    """At least 0 where the target is predicted to be feasible. It holds only from 0 to UPPER."""
{variables}
    return pyo.quicksum([
{terms}
    ])


def add_region(model, target):
    model.region = pyo.Constraint(expr=decision(target) >= 0)
    model.region_range = pyo.Constraint(list(UPPER), rule=lambda _, name: (0, target[name], UPPER[name]))


model = pyo.ConcreteModel()
model.target = pyo.Var(list(UPPER), bounds=lambda _, name: (0, UPPER[name]), initialize=0)
add_region(model, model.target)
'''


def as_text(constraint: Constraint) -> str:
    variables = {name: f"x{k}" for k, name in enumerate(constraint.products, 1)}
    return "\n".join(
        [
            "A target is predicted to be feasible when g >= 0 and each amount is within its range.",
            "",
            *(
                f"{variables[name]} = {name}, from 0 to {most:g}"
                if name in variables
                else f"{name} must be 0"
                for name, most in constraint.upper.items()
            ),
            "",
            f"g = {constraint.intercept!r}",
            *(
                f"  {'-' if weight < 0 else '+'} {abs(weight)!r} * {term}"
                for weight, term in zip(constraint.weights, _terms(constraint, "exp", "^"), strict=True)
            ),
            "",
        ]
    )


def as_pyomo(constraint: Constraint) -> str:
    """Names enter the code only as string literals."""
    terms = zip(constraint.weights, _terms(constraint, "pyo.exp", "**"), strict=True)
    lines = [repr(constraint.intercept), *(f"{weight!r} * {term}" for weight, term in terms)]
    return _PYOMO.format(
        upper=ascii(constraint.upper),
        variables="\n".join(f"    x{k} = target[{name!a}]" for k, name in enumerate(constraint.products, 1)),
        terms="\n".join(f"        {line}," for line in lines),
    )


def _terms(constraint: Constraint, exp: str, to_the: str) -> list[str]:
    def monomial(powers: list[int]) -> str:
        return " * ".join(
            f"x{k}" + f"{to_the}{power}" * (power > 1) for k, power in enumerate(powers, 1) if power
        )

    def bell(centre: list[float]) -> str:
        pairs = enumerate(zip(constraint.gamma, centre, strict=True), 1)
        squares = [f"{gamma!r} * (x{k} - {at!r}){to_the}2" for k, (gamma, at) in pairs]
        return f"{exp}(-({' + '.join(squares)}))"

    return [*map(monomial, constraint.powers), *map(bell, constraint.centres)]
