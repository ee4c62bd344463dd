"""The product's simulation of a site beside the reference's."""

import math
from random import Random
from statistics import fmean, variance
from typing import NamedTuple

import numpy as np

from batchplant.evaluators.stress import simulate_design
from batchplant.plant.design import Designs
from batchplant.plant.years import Years
from batchplant.simulation.events import year_events
from batchplant.simulation.model import SimulatedPlant
from tests.reference_site.checker import faults
from tests.reference_site.model import makespan

SAME = 1e-6
"""The most by which makespans without chance may differ, as a share."""
LUCK = 4
"""The most by which means may differ, in standard errors."""


class Gap(NamedTuple):
    share: float  # by which the product's mean makespan exceeds the reference's
    errors: float  # the same in standard errors


def product_log(site, seed=0):
    years = Years.equally_likely(np.array([list(site.demands.values())], dtype=float), seed)
    return year_events(SimulatedPlant(site.plant), Designs.of(site.plant, site.design), years)


def gap_without_chance(site):
    """The share by which the product's makespan exceeds the reference's."""
    _, plant, design = site.without_chance()
    product = simulate_design(plant, design, replications=1, details=False).makespan
    return product / makespan(plant, design, site.demands, Random(0)) - 1


def gap_with_chance(site, years):
    """The reference plays so many years, and the product, which is quicker, ten times as many."""
    random = Random(site.seed)
    own = [makespan(site.plant, site.design, site.demands, random) for _ in range(years)]
    rating = simulate_design(site.plant, site.design, replications=10 * years, details=False, seed=site.seed)
    spread = max(variance(own), rating.makespan_sd**2)  # few years may miss a rare loss
    error = math.sqrt(spread / years * 1.1) + SAME * rating.makespan
    return Gap(rating.makespan / fmean(own) - 1, (rating.makespan - fmean(own)) / error)


def pooled(gaps):
    """In standard errors. It shows a lean to one side that is too slight to show on one site."""
    return sum(gap.errors for gap in gaps) / math.sqrt(len(gaps))


def faults_in_log(site):
    return faults(site.plant, site.design, site.demands, product_log(site, site.seed))
