"""The kinds of evaluator. Other code asks what one can do, and not what it is called."""

from typing import NamedTuple


class EvaluatorKind(NamedTuple):
    """What an evaluator can do.

    Attributes:
        name: In settings and results.
        title: In a sentence.
        closed_form: Its figures have no sampling error, so they need no confirmation and bounds hold for
            them. It keeps the plant's rule for tanks, and chooses open batch sizes by that rule.
        slow: A call may take hours, so each one counts, and none is made for a report.
        by_product: It runs the batches that it is given, and tells each product's hours and running costs.
    """

    name: str
    title: str
    closed_form: bool
    slow: bool
    by_product: bool


EQUATIONS = EvaluatorKind("equations", "the equations", closed_form=True, slow=False, by_product=True)
SIMULATION = EvaluatorKind("simulation", "the simulation", closed_form=False, slow=False, by_product=True)
OWN_SIMULATOR = EvaluatorKind("command", "your simulator", closed_form=False, slow=True, by_product=False)
KINDS = {kind.name: kind for kind in (EQUATIONS, SIMULATION, OWN_SIMULATOR)}
