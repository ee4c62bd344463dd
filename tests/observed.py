"""Observations of plants that differ from their equations."""

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings
from batchplant.files.table_writers import write_csv
from batchplant.search.loop import Loop


def write_observations(path, plant, *, slower=1.0, dearer=1.0, noise=0.05, rows=80, seed=0):
    """`slower` is one factor or one for each product, and `dearer` one or one for each piece of equipment."""
    rng, settings = np.random.default_rng(seed), load_settings({"sample": {"designs": rows}, "seed": seed})
    designs = Loop(Equations(plant), settings).sample().designs.with_batches(None)
    figures = {
        "makespan": Equations(plant).rate(designs).hours_per_mass @ (plant.arrays.demand * slower),
        "cost": (equipment_costs(plant, designs) * dearer).sum(axis=1),
    }
    noisy = {name: values * (1 + noise * rng.standard_normal(rows)) for name, values in figures.items()}
    write_csv(path, designs.columns(plant) | noisy)
    return path
