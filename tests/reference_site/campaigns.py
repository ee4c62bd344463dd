"""The order of a year's campaigns, and what each has still to start: rules 17 and 21."""

from tests.reference_site.equipment import of

CRUMB = 1e-9
"""The share of a batch that counts as nothing."""


def planned(plant, demands):
    """Each campaign's product and share."""
    counts = {name: own.campaigns for name, own in plant.products.items() if demands[name] > 0}
    turns = range(max(counts.values(), default=0))
    return [(name, demands[name] / count) for turn in turns for name, count in counts.items() if turn < count]


def changeover(plant, before, product):
    usual = of(plant.simulation.changeover, product)
    return plant.simulation.changeover_between.get(before, {}).get(product, usual)


class Head:
    """One sub-process in one campaign."""

    def __init__(self, campaign, leg, before):
        self.campaign, self.leg, self.before, self.after = campaign, leg, before, None
        if before:
            before.after = self
        self.to_cover = self.started = 0.0
        self.made_up = 0.0  # lost mass that it starts again
        self.batches = []  # those in the line
        self.filling = None  # the batch that draws from the tank
        self.tank = None
        self.closed = False  # once it will neither start nor draw any more

    def lacks(self):
        mass = self.to_cover + self.made_up - self.started
        return mass if mass > CRUMB * self.leg.batch else 0.0

    def is_starting(self):
        is_needed = not self.after or self.after.is_starting() or bool(self.after.filling)
        return is_needed and not self.closed and self.lacks() > 0

    def is_empty(self):
        return not self.batches and not self.is_starting()


class Campaign:
    def __init__(self, number, product, share, legs):
        self.number, self.product, self.share, self.heads = number, product, share, []
        for leg in legs:
            self.heads.append(Head(self, leg, self.heads[-1] if self.heads else None))
        self.share_out()

    def share_out(self):
        """The last head covers the share, and each earlier one what the next will draw."""
        mass = self.share
        for head in reversed(self.heads):
            head.to_cover, mass = mass, head.leg.material_for(mass + head.made_up)

    def is_starting(self):
        return self.heads[0].is_starting()

    def needs_stage(self, name):
        """Whether one of its batches has yet to enter that stage."""
        for head in self.heads:
            for k, step in enumerate(head.leg.steps):
                if step.name == name:
                    return head.is_starting() or any(batch.position < k for batch in head.batches)
        return False

    def needs_tank(self, name):
        return any(name in head.leg.tanks and not head.closed for head in self.heads)
