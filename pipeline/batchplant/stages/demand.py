"""The `demand` stage: the plant with the demand distribution that every later stage uses."""

from batchplant.api.evaluation import plant_in_force
from batchplant.errors import InputError
from batchplant.files.atomic import write_json
from batchplant.files.plants import save_plant
from batchplant.settings.study import Settings
from batchplant.study.stages import PLANT, REPORTS, metrics_of


def demand(settings: Settings) -> None:
    if settings.plant is None:
        raise InputError("params.yaml: plant is missing. Name the plant's file.")
    plant = plant_in_force(settings.plant, settings, REPORTS / "demand")
    save_plant(plant, PLANT)
    products = {name: {"demand": p.demand, "demand_sd": p.demand_sd} for name, p in plant.products.items()}
    in_use = {"format": 1, "products": products, "demand_correlation": plant.demand_correlation}
    write_json(REPORTS / "demand" / "in-use.json", in_use)
    write_json(metrics_of("demand"), {"total_demand": plant.arrays.demand.sum()})
