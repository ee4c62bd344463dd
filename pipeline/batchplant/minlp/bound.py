"""A lower bound beside the designs that were verified: their gap, and the check that none beats it."""

from dataclasses import replace

from batchplant.evaluators.outcome import Outcome
from batchplant.progress import log

SAME = 1e-5
"""Figures that differ by less than this share are equal. It covers the tolerance on limits, and rounding."""


def checked_bound(bound: float | None, expense: float) -> float | None:
    """Hold a bound against the best design that the equations passed.

    Args:
        bound: What no feasible design should undercut; inf claims that there is none.
        expense: That design's investment or annual cost; inf if no design passed.

    Returns:
        The bound, without any rounding that lifts it over the design. None, with a warning, if it is beaten.
    """
    if bound is None:
        return None
    if expense < bound * (1 - SAME):
        log.warning(_beaten(bound, expense))
        return None
    return min(bound, expense)


def checked_proof(outcome: Outcome, expense: float) -> Outcome:
    """The outcome with its `checked_bound`. A beaten one gets the status `refuted`, and says why."""
    bound = checked_bound(outcome.lower_bound, expense)
    if bound is not None or outcome.lower_bound is None:
        return replace(outcome, lower_bound=bound)
    refuted = {"status": "refuted", "gap": None, "statement": _beaten(outcome.lower_bound, expense)}
    return replace(outcome, lower_bound=None, details=outcome.details | refuted)


def gap_to(bound: float | None, expense: float) -> float | None:
    """The share by which an expense exceeds a checked bound. None without a design, or a bound above 0."""
    if bound is None or expense == float("inf"):
        return None
    return 0.0 if expense == bound else expense / bound - 1 if bound else None


def _beaten(bound: float, expense: float) -> str:
    return (
        f"A verified design of {expense:,.7g} beats the MINLP's lower bound of {bound:,.7g}, so that bound "
        "is wrong and is withdrawn. The design holds, but is not proven the best. Please report this plant."
    )
