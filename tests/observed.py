"""Observations of plants that differ from their equations."""

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.files.table_writers import write_csv
from batchplant.sampling.sample import sample
from batchplant.settings.surrogate import SampleSettings


def write_observations(path, plant, *, slower=1.0, dearer=1.0, noise=0.05, rows=80, seed=0):
    """`slower` is one factor or one for each product, and `dearer` one or one for each piece of equipment."""
    rng = np.random.default_rng(seed)
    rated = sample(Equations(plant), SampleSettings(designs=rows), rng)
    figures = {
        "makespan": rated.outputs["hours_per_mass"] @ (plant.arrays.demand * slower),
        "cost": (rated.outputs["equipment_cost"] * dearer).sum(axis=1),
    }
    noisy = {name: values * (1 + noise * rng.standard_normal(rows)) for name, values in figures.items()}
    write_csv(path, rated.designs.columns(plant) | noisy)
    return path
