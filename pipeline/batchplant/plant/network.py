"""A multipurpose plant as a state-task network: materials, the tasks that convert them, and their units."""

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from batchplant.errors import FieldError, InputError, suggest
from batchplant.plant.schema import (
    LARGEST_NUMBER,
    Format,
    Fraction,
    Name,
    NonNegative,
    Positive,
    Record,
    form_of,
)

MAX_STATES = 200
MAX_TASKS = 200
MAX_ORDERS = 2000
FRACTION_TOLERANCE = 1.001e-3  # three thirds may be written 0.333


def _is_unlimited(value: Any) -> bool:
    return isinstance(value, str) and value.strip().casefold() == "unlimited"


def _form_of_amount(value: Any) -> str | None:
    if _is_unlimited(value):
        return "<word>"
    return None if isinstance(value, str) and value.isalpha() else "<number>"


Amount = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[Literal["unlimited"], BeforeValidator(lambda _: "unlimited"), Tag("<word>")],
    Discriminator(
        _form_of_amount, custom_error_type="form", custom_error_message='must be a number or "unlimited"'
    ),
]


Changeover = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[dict[Name, dict[Name, NonNegative]], Tag("<mapping>")],
    Discriminator(
        form_of,
        custom_error_type="form",
        custom_error_message="must be a time, or a table such as {from task: {to task: time}}",
    ),
]


class State(Record):
    """A material and its tank."""

    initial: Amount = 0.0
    capacity: Amount | None = None
    price: Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)] = 0.0  # per unit sold or left
    cost: NonNegative = 0.0  # per unit consumed

    @property
    def stock(self) -> float:
        """The initial stock, infinite when unlimited."""
        return math.inf if self.initial == "unlimited" else self.initial

    @property
    def limit(self) -> float:
        """The capacity, infinite when there is none."""
        return math.inf if self.capacity is None or self.capacity == "unlimited" else self.capacity

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.stock > self.limit:
            initial = "unlimited" if math.isinf(self.stock) else f"{self.stock:g}"
            raise FieldError(
                f"initial must not exceed capacity, got initial {initial} and capacity {self.limit:g}",
                ("initial",),
            )
        if math.isinf(self.stock) and self.price:
            raise FieldError(
                "an unlimited stock cannot have a price, which is earned on what is left at the horizon. "
                "For what a feed costs, use cost.",
                ("price",),
            )
        return self


class Processing(Record):
    """One task on one unit. A batch takes time + time_per_mass·size."""

    min_batch: NonNegative = 0.0
    max_batch: Positive
    time: NonNegative = 0.0
    time_per_mass: NonNegative = 0.0
    batch_cost: NonNegative = 0.0  # for each batch
    cost_per_mass: NonNegative = 0.0  # for each unit of a batch's size

    @property
    def has_fixed_time(self) -> bool:
        return not self.time_per_mass or self.min_batch == self.max_batch

    def duration(self, size: float) -> float:
        return self.time + self.time_per_mass * size

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_batch > self.max_batch:
            raise FieldError(
                f"min_batch must not exceed max_batch, got {self.min_batch:g} and {self.max_batch:g}",
                ("min_batch",),
            )
        if not self.time and not self.time_per_mass:
            raise FieldError("a batch must take some time. Give time, time_per_mass or both.", ("time",))
        return self


class Task(Record):
    """A recipe step: the fractions of a batch that it takes and gives, and the units that can run it."""

    inputs: dict[Name, Fraction]
    outputs: dict[Name, Fraction]
    units: dict[Name, Processing] = Field(default_factory=dict)

    @field_validator("inputs", "outputs", "units", mode="before")
    @classmethod
    def _blank_is_empty(cls, value: Any) -> Any:
        return {} if value is None or value == [] else value


class Order(Record):
    """So much of a state leaves the stock at the time `due`, and is sold."""

    state: Name
    amount: NonNegative
    due: NonNegative


class Network(Record):
    """A state-task network and the horizon over which it is scheduled."""

    format: Format = 1
    name: str = ""
    source: str = ""
    units: dict[str, str] = Field(default_factory=dict)  # labels, such as {time: h, mass: kg}
    horizon: Positive
    states: Annotated[dict[Name, State], Field(min_length=1, max_length=MAX_STATES)]
    tasks: Annotated[dict[Name, Task], Field(min_length=1, max_length=MAX_TASKS)]
    changeovers: dict[Name, Changeover] = Field(default_factory=dict)  # idle time between batches, by unit
    orders: Annotated[list[Order], Field(max_length=MAX_ORDERS)] = Field(default_factory=list)

    @field_validator("states", mode="before")
    @classmethod
    def _blank_state_has_defaults(cls, states: Any) -> Any:
        if not isinstance(states, dict):
            return states
        return {name: {} if state is None else state for name, state in states.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, task in self.tasks.items():
            self._check_fractions(name, "inputs", task.inputs)
            self._check_fractions(name, "outputs", task.outputs)
            if not task.units:
                raise FieldError(
                    f"the task has no unit. Under units, name one that can run {name}, "
                    "with its max_batch and time.",
                    ("tasks", name, "units"),
                )
        made = self.made
        for name, state in self.states.items():
            takers = [task for task, recipe in self.tasks.items() if recipe.inputs.get(name)]
            if takers and name not in made and "initial" not in state.model_fields_set:
                raise FieldError(
                    f'task "{takers[0]}" takes "{name}", but no task makes it and it has no initial stock. '
                    "For a feed, write initial: unlimited.",
                    ("states", name),
                )
        self._check_changeovers()
        self._check_orders()
        return self

    def _check_changeovers(self) -> None:
        for unit, table in self.changeovers.items():
            if not (tasks := self.tasks_on(unit)):
                raise FieldError(
                    f'no task runs on the unit "{unit}". {suggest(unit, self.equipment)}',
                    ("changeovers", unit),
                )
            for before, row in table.items() if isinstance(table, dict) else ():
                for path in [(before,), *((before, after) for after in row)]:
                    if path[-1] not in tasks:
                        raise FieldError(
                            f'"{unit}" runs no task "{path[-1]}". {suggest(path[-1], tasks)}',
                            ("changeovers", unit, *path),
                        )

    def _check_orders(self) -> None:
        for position, order in enumerate(self.orders):
            if order.state not in self.states:
                raise FieldError(
                    f'the order names the unknown state "{order.state}". {suggest(order.state, self.states)}',
                    ("orders", position, "state"),
                )
            if math.isinf(self.states[order.state].stock):
                raise FieldError(
                    f'"{order.state}" has an unlimited stock, so it cannot be ordered',
                    ("orders", position, "state"),
                )
            if order.due > self.horizon:
                raise FieldError(_too_late(order, self.horizon), ("orders", position, "due"))

    def _check_fractions(self, task: str, side: str, fractions: dict[str, float]) -> None:
        for state in fractions:
            if state not in self.states:
                raise FieldError(
                    f'{side} names the unknown state "{state}". {suggest(state, self.states)}',
                    ("tasks", task, side, state),
                )
        total = sum(fractions.values())
        if abs(total - 1) > FRACTION_TOLERANCE:
            raise FieldError(
                f"the fractions of its {side} must sum to 1, got {total:g}. "
                "Give a loss or an additive a state of its own.",
                ("tasks", task, side),
            )

    @property
    def equipment(self) -> list[str]:
        """The units, in the order of their first mention."""
        return list(dict.fromkeys(unit for task in self.tasks.values() for unit in task.units))

    def tasks_on(self, unit: str) -> list[str]:
        """Find the tasks that a unit can run.

        Args:
            unit: The unit's name.

        Returns:
            Their names.
        """
        return [name for name, task in self.tasks.items() if unit in task.units]

    def tasks_behind(self, state: str) -> frozenset[str]:
        """Find the tasks that make a state, those that make their inputs, and so on.

        Args:
            state: The state's name.

        Returns:
            Their names.
        """
        tasks: set[str] = set()
        needed = [state]
        while needed:
            made = needed.pop()
            for name, task in self.tasks.items():
                if task.outputs.get(made) and name not in tasks:
                    tasks.add(name)
                    needed += task.inputs
        return frozenset(tasks)

    def changeover(self, unit: str, before: str, after: str) -> float:
        """Find how long a unit stands idle between two batches.

        Args:
            unit: The unit's name.
            before: The task of one batch.
            after: The task of the next.

        Returns:
            The time; 0 if none is set.
        """
        table = self.changeovers.get(unit, 0.0)
        return table.get(before, {}).get(after, 0.0) if isinstance(table, dict) else table

    def orders_of(self, state: str) -> list[Order]:
        """Find the orders for a state.

        Args:
            state: The state's name.

        Returns:
            Those that ask for more than nothing.
        """
        return [order for order in self.orders if order.state == state and order.amount]

    @property
    def made(self) -> list[str]:
        """The states that some task gives and whose stock is counted."""
        given = {name for task in self.tasks.values() for name, share in task.outputs.items() if share}
        return [name for name, state in self.states.items() if name in given and state.stock < math.inf]

    @property
    def products(self) -> list[str]:
        """The made states that have a price or, when none has, those that no task takes."""
        taken = {name for task in self.tasks.values() for name, share in task.inputs.items() if share}
        priced = [name for name in self.made if self.states[name].price > 0]
        return priced or [name for name in self.made if name not in taken]

    def with_horizon(self, horizon: float | None) -> Self:
        """Change the horizon.

        Args:
            horizon: The time available. None changes nothing.

        Returns:
            A checked copy, or the network itself.
        """
        if horizon is None:
            return self
        if not 0 < horizon <= LARGEST_NUMBER:
            raise InputError(f"the horizon must be a positive number, got {horizon:g}")
        for order in self.orders:
            if order.due > horizon:
                raise InputError(_too_late(order, horizon))
        return self.model_copy(update={"horizon": float(horizon)})

    def check_product(self, name: str) -> None:
        """Refuse a state for which no target can be set.

        Args:
            name: The state's name.
        """
        if name not in self.states:
            raise InputError(f'the network has no state "{name}". {suggest(name, self.made)}')
        if name not in self.made:
            raise InputError(
                f'"{name}" is a feed, so it cannot have a target. '
                f"Choose a state that a task makes: {', '.join(self.made)}."
            )

    def check_targets(self, targets: Mapping[str, float]) -> None:
        """Refuse targets that cannot be set.

        Args:
            targets: The amount to make, by state.
        """
        for name, amount in targets.items():
            self.check_product(name)
            if not 0 <= amount <= LARGEST_NUMBER:
                raise InputError(f'the target for "{name}" must be a number from 0 to 1e15, got {amount:g}')

    def fingerprint(self) -> str:
        """Return a hash of every figure, which labels do not change.

        Stored regions hold it, so a key that the first release lacked counts only where it is used.
        """
        figures = self.model_dump(exclude={"name", "source", "units"})
        units = [unit for task in figures["tasks"].values() for unit in task["units"].values()]
        for section in (figures, *units):
            for key in ("changeovers", "orders", "batch_cost", "cost_per_mass"):
                if not section.get(key):
                    section.pop(key, None)
        return hashlib.sha256(json.dumps(figures).encode()).hexdigest()[:16]


def _too_late(order: Order, horizon: float) -> str:
    return (
        f'the order for "{order.state}" is due at {order.due:g}, after the horizon of {horizon:g}. '
        "Lengthen the horizon, or leave the order out."
    )
