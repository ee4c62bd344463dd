"""Size multiproduct batch plants under uncertain demand.

The names in `__all__` are the public API; docs/api.md describes them. They load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from batchplant.errors import BatchplantError, InfeasibleError, InputError

if TYPE_CHECKING:
    from batchplant.api.demand import forecast_demand
    from batchplant.api.evaluation import evaluate
    from batchplant.api.methods import compare, tradeoff
    from batchplant.api.models import load_models
    from batchplant.api.optimization import Result, optimize
    from batchplant.files.networks import load_network
    from batchplant.files.plants import load_design, load_plant, save_plant
    from batchplant.plant.design import Design
    from batchplant.plant.model import Plant
    from batchplant.scheduling.region.learn import learn_region
    from batchplant.scheduling.scheduler import schedule

__version__ = "0.1.0"

__all__ = [
    "BatchplantError", "Design", "InfeasibleError", "InputError", "Plant", "Result", "compare", "evaluate",
    "forecast_demand", "learn_region", "load_design", "load_models", "load_network", "load_plant", "optimize",
    "save_plant", "schedule", "tradeoff",
]  # fmt: skip

_HOMES = {
    "evaluate": "api.evaluation",
    "load_models": "api.models",
    "Result": "api.optimization",
    "optimize": "api.optimization",
    "load_network": "files.networks",
    "load_design": "files.plants",
    "load_plant": "files.plants",
    "save_plant": "files.plants",
    "forecast_demand": "api.demand",
    "Design": "plant.design",
    "Plant": "plant.model",
    "learn_region": "scheduling.region.learn",
    "schedule": "scheduling.scheduler",
    "compare": "api.methods",
    "tradeoff": "api.methods",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'batchplant' has no attribute {name!r}")
    return getattr(import_module(f"batchplant.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
