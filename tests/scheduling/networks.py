"""Networks for the tests of scheduling."""

from batchplant.files.networks import load_network
from batchplant.plant.network import Network
from benchmarks.scheduling_networks import NETWORKS, figures

__all__ = ["NETWORKS", "figures", "network", "shared_unit"]


def network(name):
    return load_network(NETWORKS / f"{name}.yaml")


def shared_unit(names="AB", **unit):
    """One unit makes each product from a feed at 10 an hour, for 4 hours: the targets sum to at most 40."""
    processing = {"max_batch": 40, "time_per_mass": 0.1} | unit
    return Network.model_validate(
        {
            "horizon": 4,
            "states": {"Feed": {"initial": "unlimited", "cost": 1}}
            | {name: {"price": 3 + k} for k, name in enumerate(names)},
            "tasks": {
                f"Make {name}": {"inputs": {"Feed": 1}, "outputs": {name: 1}, "units": {"Pot": processing}}
                for name in names
            },
        }
    )
