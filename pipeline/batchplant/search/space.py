"""A design as the parameters of an Optuna trial, each with its real range or choices.

A trial has only the parameters that matter to it: no size where nothing is bought, and one batch for each
product and sub-process. A batch is cut to what its vessels hold.
"""

from typing import Any

import numpy as np
from optuna.trial import BaseTrial

from batchplant.equations.flow import solve_flow
from batchplant.plant.design import Designs, buys_nothing, equipment_names, sub_process_ends
from batchplant.plant.model import Plant
from batchplant.plant.offer import COUNTS, sizes_on_offer


class DesignSpace:
    def __init__(self, plant: Plant, with_batches: bool) -> None:
        self.plant, self.a, self.with_batches = plant, plant.arrays, with_batches
        self.names = equipment_names(plant)
        a = self.a
        largest = (
            np.maximum(a.size_max, a.owned_size)[: len(a.duty)] * a.max_in_phase[a.item_stage] * a.max_fill
        )
        holds = np.divide(
            largest[:, None], a.size_factor, out=np.zeros(a.duty.shape), where=a.size_factor > 0
        )
        self.largest_batch = np.where(holds.any(axis=0), np.minimum(holds.max(axis=0), a.max_batch), 0.0)

    def suggest(self, trial: BaseTrial) -> Designs:
        """The one design that the trial chooses, with its batches as they are wished for."""
        a, items = self.a, len(self.a.duty)
        counts, sizes = np.zeros((1, len(a.time)), COUNTS), np.zeros((1, len(self.names)))
        batches = np.zeros((1, *a.time.T.shape))
        for j, stage in enumerate(self.plant.stages):
            replaces = bool(
                stage.owned and trial.suggest_categorical(f"{stage.name}.replace_owned", [False, True])
            )
            kept = (1, 1) if replaces or not stage.owned else (a.owned_out_of_phase[j], a.owned_in_phase[j])
            out_of_phase = trial.suggest_int(
                f"{stage.name}.out_of_phase", int(kept[0]), int(a.max_out_of_phase[j])
            )
            in_phase = trial.suggest_int(f"{stage.name}.in_phase", int(kept[1]), int(a.max_in_phase[j]))
            for e in np.flatnonzero(a.item_stage == j).tolist():
                owned = buys_nothing(stage, out_of_phase, in_phase, replaces)
                sizes[0, e] = a.owned_size[e] if owned else self._size(trial, e)
            tank = (
                trial.suggest_categorical(f"{stage.name}.has_tank", self._tanks(j))
                if stage.tank_after
                else "no"
            )
            sizes[0, items + j] = (
                self._size(trial, items + j) if tank == "new" else a.owned_size[items + j] * (tank == "owned")
            )
            counts[0, j] = out_of_phase, in_phase, tank != "no", replaces
            if j and not counts["tank"][0, j - 1]:
                batches[0, :, j] = batches[0, :, j - 1]
            elif self.with_batches:
                products = zip(self.plant.products, self.largest_batch.tolist(), strict=True)
                batches[0, :, j] = [
                    trial.suggest_float(f"batch.{name}.{stage.name}", 0, most) for name, most in products
                ]
        return Designs.from_counts(counts, sizes, batches)

    def fitted(self, designs: Designs) -> Designs:
        """Suggested designs, with batches that their vessels hold."""
        assert designs.batches is not None
        lines = solve_flow(self.a, designs.with_batches(None), tank_rule=False, details=True).lines
        first = sub_process_ends(designs.tanks > 0)[0]
        timely = np.where(
            (first[:, :, None] == first[:, None])[:, None], lines["timely"][:, :, None], np.inf
        ).min(axis=3)
        full = np.minimum(lines["batch"], timely)
        return designs.with_batches(np.where(designs.batches > 0, np.minimum(designs.batches, full), full))

    def params(self, design: Designs) -> dict[str, Any]:
        """Values with which a trial would choose one design. It may not need them all."""
        a, items = self.a, len(self.a.duty)
        params = {name: values[0].item() for name, values in design.columns(self.plant).items()}
        params |= zip(self.names, sizes_on_offer(a, design.sizes)[0].tolist(), strict=True)
        for j, stage in enumerate(self.plant.stages):
            tank = design.tanks[0, j]
            params[f"{stage.name}.has_tank"] = (
                "no" if not tank else "owned" if tank == a.owned_size[items + j] else "new"
            )
            for name, most in zip(self.plant.products, self.largest_batch.tolist(), strict=True):
                key = f"batch.{name}.{stage.name}"
                params[key] = min(params[key], most) if params.get(key, 0) > 0 else 0.0
        return params

    def _tanks(self, j: int) -> list[str]:
        has_owned = bool(self.a.owned_size[len(self.a.duty) + j])
        return ["no"] * (not self.a.tank_required[j]) + ["owned"] * has_owned + ["new"]

    def _size(self, trial: BaseTrial, e: int) -> float:
        a, name = self.a, self.names[e]
        if listed := a.catalogue[a.catalogue_start[e] : a.catalogue_start[e + 1]].tolist():
            return float(trial.suggest_categorical(name, listed))
        step = float(a.size_step[e]) or None
        return trial.suggest_float(name, float(a.size_min[e]), float(a.size_max[e]), step=step, log=not step)
