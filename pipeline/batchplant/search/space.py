"""A design as the parameters of an Optuna trial, each with its real range or choices.

A trial has only the parameters that matter to it: no size where nothing is bought, and one *fill* for each
product and sub-process. That is its batch, as a share of the largest that can be run.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from optuna.trial import BaseTrial

from batchplant.equations.flow import solve_flow
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs, buys_nothing, equipment_names, over_sub_processes
from batchplant.plant.model import Plant
from batchplant.plant.offer import COUNTS, allowed_counts, sizes_on_offer

LEAST_FILL = 1e-3


class DesignSpace:
    def __init__(self, plant: Plant, with_fills: bool) -> None:
        self.plant, self.a, self.with_fills = plant, plant.arrays, with_fills
        self.names, self.items = equipment_names(plant), len(plant.arrays.duty)

    def suggest(self, trials: Sequence[BaseTrial]) -> Designs:
        """The design that each trial chooses."""
        counts, sizes = (
            np.zeros((len(trials), len(self.a.time)), COUNTS),
            np.zeros((len(trials), len(self.names))),
        )
        fills = np.ones((len(trials), *self.a.time.T.shape))
        for k, trial in enumerate(trials):
            for j, stage in enumerate(self.plant.stages):
                counts[k, j] = self._suggest_stage(trial, j, sizes[k])
                if j and not counts["tank"][k, j - 1]:
                    fills[k, :, j] = fills[k, :, j - 1]
                elif self.with_fills:
                    names = (f"fill.{product}.{stage.name}" for product in self.plant.products)
                    fills[k, :, j] = [trial.suggest_float(name, LEAST_FILL, 1) for name in names]
        designs = Designs.from_counts(counts, sizes)
        return designs.with_batches(fills * self._largest_batches(designs))

    def params(self, designs: Designs) -> list[dict[str, Any]]:
        """Values with which trials would choose these designs, or the nearest on offer."""
        assert designs.batches is not None
        counts, sizes = allowed_counts(self.a, designs.counts()), sizes_on_offer(self.a, designs.sizes)
        sizes = np.where(self.a.size_step > 0, sizes.round(12), sizes)
        largest = self._largest_batches(designs)
        fills = np.divide(designs.batches, largest, out=np.ones_like(largest), where=largest > 0)
        columns = dict(zip(self.names[: self.items], sizes.T, strict=False))
        for j, stage in enumerate(self.plant.stages):
            columns |= {f"{stage.name}.{name}": counts[name][:, j] for name in ("out_of_phase", "in_phase")}
            columns[f"{stage.name}.replace_owned"] = counts["replace_owned"][:, j] > 0
            for i, product in enumerate(self.plant.products):
                columns[f"fill.{product}.{stage.name}"] = fills[:, i, j].clip(LEAST_FILL, 1)
            if stage.tank_after:
                e = self.items + j
                kind = np.where(designs.sizes[:, e] == self.a.owned_size[e], "owned", "new")
                columns[f"tank after {stage.name}"] = np.where(sizes[:, e] > 0, kind, self._tanks(j)[0])
                columns[self.names[e]] = np.maximum(sizes[:, e], self.a.size_min[e])
        return [{name: values[row].item() for name, values in columns.items()} for row in range(len(designs))]

    def _suggest_stage(self, trial: BaseTrial, j: int, sizes: Array) -> tuple[int, int, bool, bool]:
        """Fills its `sizes`, and returns its COUNTS."""
        a, stage, e = self.a, self.plant.stages[j], self.items + j
        replaces = bool(
            stage.owned and trial.suggest_categorical(f"{stage.name}.replace_owned", [False, True])
        )
        least = (stage.owned.groups, stage.owned.in_phase) if stage.owned and not replaces else (1, 1)
        out_of_phase = trial.suggest_int(f"{stage.name}.out_of_phase", least[0], int(a.max_out_of_phase[j]))
        in_phase = trial.suggest_int(f"{stage.name}.in_phase", least[1], int(a.max_in_phase[j]))
        owned = buys_nothing(stage, out_of_phase, in_phase, replaces)
        for item in np.flatnonzero(a.item_stage == j).tolist():
            sizes[item] = a.owned_size[item] if owned else self._suggest_size(trial, item)
        if stage.tank_after:
            tank = trial.suggest_categorical(f"tank after {stage.name}", self._tanks(j))
            sizes[e] = self._suggest_size(trial, e) if tank == "new" else a.owned_size[e] * (tank == "owned")
        return out_of_phase, in_phase, bool(sizes[e]), replaces

    def _suggest_size(self, trial: BaseTrial, e: int) -> float:
        a, name = self.a, self.names[e]
        if listed := a.catalogue[a.catalogue_start[e] : a.catalogue_start[e + 1]].tolist():
            return float(trial.suggest_categorical(name, listed))
        low, high, step = (float(own[e]) for own in (a.size_min, a.size_max, a.size_step))
        if not step:
            return trial.suggest_float(name, low, high, log=True)
        # Optuna counts steps in decimals, and would lose the last one to a rounding error.
        high = float(Decimal(str(low)) + round((high - low) / step) * Decimal(str(step)))
        return trial.suggest_float(name, low, high, step=step)

    def _tanks(self, j: int) -> list[str]:
        has_owned = bool(self.a.owned_size[self.items + j])
        return ["no"] * (not self.a.tank_required[j]) + ["owned"] * has_owned + ["new"]

    def _largest_batches(self, designs: Designs) -> Array:
        lines = solve_flow(self.a, designs.with_batches(None), tank_rule=False, details=True).lines
        return np.asarray(
            np.minimum(lines["batch"], over_sub_processes(np.minimum, lines["timely"], designs.tanks > 0))
        )
