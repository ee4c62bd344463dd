"""The two sites whose figures are known, with changes."""

from pathlib import Path

from batchplant.files.plants import load_plant
from batchplant.plant.design import Design, owned_design
from batchplant.plant.model import Plant

TWO_SHIFTS = {"hours_per_day": 16, "days_per_week": 5}


def changed(plant, changes):
    """Keys are dotted, and stages go by name."""
    data = plant.model_dump(exclude_unset=True)
    for dotted, value in changes.items():
        first, *others = dotted.split(".")
        holder, key = next(((s, None) for s in data["stages"] if s["name"] == first), (data, first))
        for inner in others:
            holder, key = holder if key is None else holder.setdefault(key, {}), inner
        holder[key] = value
    return Plant.model_validate(data)


def two_stages(changes=None):
    return changed(load_plant(Path(__file__).with_name("cases") / "two-stages.yaml"), changes or {})


def listed(*sizes, **products):
    """Units R1, R2 and so on. `R2=["A"]` limits one to some products."""
    tags = [f"R{k + 1}" for k in range(len(sizes))]
    units = zip(tags, sizes, strict=True)
    return {
        "units": [
            {"tag": tag, "sizes": {"vessel": size}, "products": products.get(tag)} for tag, size in units
        ]
    }


def with_more(plant, **vessels):
    """The owned equipment, and one more unit of a size at some stages."""
    stages = owned_design(plant).model_dump()["stages"]
    for name, size in vessels.items():
        stages[name] |= {"out_of_phase": stages[name]["out_of_phase"] + 1, "sizes": {"vessel": size}}
    return Design(stages=stages)
