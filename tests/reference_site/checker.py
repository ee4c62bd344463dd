"""Replays the log of one simulated year against the rules."""

from tests.reference_site import check_campaigns, check_mass, check_units
from tests.reference_site.replay import Replay

CHECKS = (
    check_units.overbooked_unit,
    check_units.overbooked_resource,
    check_units.work_off_shift,
    check_units.wrong_setup,
    check_units.wrong_cleaning,
    check_units.wrong_processing_time,
    check_units.pumped_too_fast,
    check_units.forbidden_unit,
    check_units.wrong_fill,
    check_units.begun_without_time,
    check_units.out_of_sequence,
    check_campaigns.campaigns_out_of_order,
    check_campaigns.wrong_changeover,
    check_mass.tank_out_of_bounds,
    check_mass.mixed_tank,
    check_mass.batch_astray,
    check_mass.mass_not_conserved,
    check_mass.demand_not_met,
)


def faults(plant, design, demands, events):
    """By the name of each check that fails, the first thing at fault."""
    log = Replay(plant, design, demands, events)
    found = {check.__name__: next(check(log), None) for check in CHECKS}
    return {name: fault for name, fault in found.items() if fault is not None}
