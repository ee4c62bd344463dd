"""The plants that the simulators run."""

from pathlib import Path

from batchplant import Plant, load_plant
from benchmarks.generated import generated_plant

EXAMPLES = Path(__file__).parents[2] / "data" / "plants"


def example(name: str) -> Plant:
    return load_plant(EXAMPLES / f"{name}.yaml")


def generated(seed: int, share: float, products: int | None = None, stages: int | None = None) -> Plant:
    """A generated plant with a share of its demand, which leaves room for what a simulator adds."""
    plant = generated_plant(seed, products, stages)
    return plant.with_demand(
        {
            name: {"demand": round(share * product.demand), "demand_sd": round(share * product.demand_sd)}
            for name, product in plant.products.items()
        }
    )
