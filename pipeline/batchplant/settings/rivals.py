"""The `rivals` section: the genetic algorithm, the particle swarm and NSGA-II."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from batchplant.plant.schema import Fraction, Record

Population = Annotated[int, Field(ge=4, le=10_000, description="The designs in one generation")]
Generations = Annotated[
    int | None,
    Field(ge=1, description="With a number and no `budget`, all are run. Otherwise the budget ends the run"),
]
Crossover = Annotated[Fraction, Field(description="The share of pairs that are crossed")]
Mutation = Annotated[Fraction, Field(description="The share of children in which a gene changes")]
Differential = Annotated[
    Fraction, Field(description="The share of children that step along the difference of two parents")
]


class GaSettings(Record):
    """The genetic algorithm."""

    population: Population = 100
    generations: Generations = None
    crossover: Crossover = 0.9
    mutation: Mutation = 0.8
    changes: int = Field(default=3, ge=1, le=100, description="The most genes that change in one child")
    differential: Differential = 0.5
    elite: int = Field(default=20, ge=0, description="The best so many designs pass on unchanged")
    bits: int = Field(default=10, ge=2, le=30, description="Binary digits for each continuous gene")
    gray: bool = Field(
        default=True, description="Use Gray code, in which neighbouring sizes differ by one bit"
    )
    scaling: Literal["rank", "linear"] = Field(
        default="rank", description="How costs become chances of being a parent"
    )

    @model_validator(mode="after")
    def _room_for_children(self) -> Self:
        if self.elite >= self.population:
            raise ValueError(f"elite must be below population ({self.population}), got {self.elite}")
        return self


class PsoSettings(Record):
    """The particle swarm."""

    population: Population = 50
    generations: Generations = None
    first_inertia: Fraction = Field(
        default=0.9, description="The share of its speed that a particle keeps, at the start of the run"
    )
    last_inertia: Fraction = Field(default=0.4, description="That share at the end of the run")
    own_pull: float = Field(default=2.0, ge=0, le=4, description="The pull of a particle's own best point")
    swarm_pull: float = Field(default=2.0, ge=0, le=4, description="The pull of the swarm's best point")


class Nsga2Settings(Record):
    """NSGA-II, the non-dominated sorting genetic algorithm."""

    population: Population = 60
    generations: Generations = None
    crossover: Crossover = 0.9
    mutation: Mutation = 0.9
    differential: Differential = 0.5


class RivalSettings(Record):
    """The methods `ga`, `pso` and `nsga2`. No stage of a study runs them."""

    space: Literal["plans", "raw"] = Field(
        default="plans", description="What they search: capacity plans, or the sizes themselves"
    )
    preset: Literal["papers"] | None = Field(
        default=None,
        description="`papers` replaces the three sections below with El Hamzaoui's published settings: "
        "1,000 generations of 200, crossover 0.6, mutation 0.4, one elite, plain binary, "
        "linear scaling and no differential steps",
    )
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
