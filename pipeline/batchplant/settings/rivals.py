"""The `rivals` section: the genetic algorithm, the particle swarm and NSGA-II."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from batchplant.plant.schema import Fraction, Record

Population = Annotated[int, Field(ge=4, le=10_000)]
Generations = Annotated[int, Field(ge=1)] | None  # null runs until the budget is spent


class GaSettings(Record):
    population: Population = 100
    generations: Generations = None
    crossover: Fraction = 0.9  # the share of pairs that are crossed
    mutation: Fraction = 0.8  # the share of children in which a gene changes
    changes: int = Field(default=3, ge=1, le=100)  # the most genes that change in one child
    differential: Fraction = 0.5  # the share of children that step along the difference of two parents
    elite: int = Field(default=20, ge=0)  # the best so many pass on unchanged
    bits: int = Field(default=10, ge=2, le=30)  # for each continuous gene
    gray: bool = True  # Gray code, in which neighbouring sizes differ by one bit
    scaling: Literal["rank", "linear"] = "rank"

    @model_validator(mode="after")
    def _room_for_children(self) -> Self:
        if self.elite >= self.population:
            raise ValueError(f"elite must be below population ({self.population}), got {self.elite}")
        return self


class PsoSettings(Record):
    population: Population = 50
    generations: Generations = None
    first_inertia: Fraction = 0.9
    last_inertia: Fraction = 0.4
    own_pull: float = Field(default=2.0, ge=0, le=4)
    swarm_pull: float = Field(default=2.0, ge=0, le=4)


class Nsga2Settings(Record):
    population: Population = 100
    generations: Generations = None
    crossover: Fraction = 0.9
    mutation: Fraction = 0.9
    differential: Fraction = 0.5


class RivalSettings(Record):
    """`preset: papers` puts the papers' settings in the place of `ga`, `pso` and `nsga2`."""

    space: Literal["plans", "raw"] = "plans"  # capacity plans, or sizes as they stand
    preset: Literal["papers"] | None = None
    ga: GaSettings = Field(default_factory=GaSettings)
    pso: PsoSettings = Field(default_factory=PsoSettings)
    nsga2: Nsga2Settings = Field(default_factory=Nsga2Settings)

    def in_force(self) -> "RivalSettings":
        """These settings with the preset applied."""
        if self.preset is None:
            return self
        size = {"population": 200, "generations": 1000}
        rates = {"crossover": 0.6, "mutation": 0.4, "differential": 0}
        ga = {**size, **rates, "changes": 1, "elite": 1, "gray": False, "scaling": "linear"}
        return RivalSettings.model_validate(
            {"space": self.space, "ga": ga, "pso": size, "nsga2": size | rates}
        )

    def full_run(self, method: str) -> int | None:
        """The most evaluations that a method's generations take. None if their number is not set."""
        own = getattr(self.in_force(), method)
        return None if own.generations is None else int(own.population * own.generations)
