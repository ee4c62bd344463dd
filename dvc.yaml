# Written by batchplant. The settings are in params.yaml.
# Leave `always_changed` to the stage `settings`: it is true while files outside data/ must be watched.
vars:
- {batchplant: batchplant}
stages:
  settings:
    cmd: ${batchplant} stage settings
    always_changed: false
    deps: [params.yaml, data, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators/own/command_files.py,
      pipeline/batchplant/evaluators/own/earlier_calls.py, pipeline/batchplant/evaluators/own/sources.py, pipeline/batchplant/evaluators/store.py,
      pipeline/batchplant/files/atomic.py, pipeline/batchplant/plant/arrays.py, pipeline/batchplant/plant/checks.py,
      pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py, pipeline/batchplant/plant/fingerprint.py,
      pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/schema.py, pipeline/batchplant/plant/series.py,
      pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/settings, pipeline/batchplant/simulation/simulator.py,
      pipeline/batchplant/simulation/years.py, pipeline/batchplant/stages/settings.py, pipeline/batchplant/study/simulator.py,
      pipeline/batchplant/study/stages.py]
    outs:
    - runs/settings: {cache: false}
  demand:
    cmd: ${batchplant} stage demand
    deps: [runs/settings/demand.json, pipeline/batchplant/api/demand.py, pipeline/batchplant/api/evaluation.py,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators,
      pipeline/batchplant/files/atomic.py, pipeline/batchplant/files/dates.py, pipeline/batchplant/files/delimited.py,
      pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py, pipeline/batchplant/files/folders.py,
      pipeline/batchplant/files/history.py, pipeline/batchplant/files/history_cells.py, pipeline/batchplant/files/history_columns.py,
      pipeline/batchplant/files/history_dates.py, pipeline/batchplant/files/history_folder.py, pipeline/batchplant/files/history_names.py,
      pipeline/batchplant/files/history_quantities.py, pipeline/batchplant/files/layout.py, pipeline/batchplant/files/numbers.py,
      pipeline/batchplant/files/params.py, pipeline/batchplant/files/plant_workbook, pipeline/batchplant/files/plants.py,
      pipeline/batchplant/files/sales.py, pipeline/batchplant/files/table.py, pipeline/batchplant/files/table_writers.py,
      pipeline/batchplant/files/tables.py, pipeline/batchplant/files/text.py, pipeline/batchplant/files/workbooks.py,
      pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/forecast, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py,
      pipeline/batchplant/plant/checks.py, pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py,
      pipeline/batchplant/plant/fingerprint.py, pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py,
      pipeline/batchplant/plant/schema.py, pipeline/batchplant/plant/series.py, pipeline/batchplant/plant/variants.py,
      pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/report/demand.py, pipeline/batchplant/report/page.py,
      pipeline/batchplant/report/templates, pipeline/batchplant/settings, pipeline/batchplant/simulation/kernel.py,
      pipeline/batchplant/simulation/model.py, pipeline/batchplant/simulation/route.py, pipeline/batchplant/simulation/simulator.py,
      pipeline/batchplant/simulation/trace.py, pipeline/batchplant/simulation/years.py, pipeline/batchplant/stages/demand.py,
      pipeline/batchplant/study/stages.py]
    outs: [runs/demand, reports/demand]
    metrics: [reports/metrics/demand.json]
  sample:
    cmd: ${batchplant} stage sample
    deps: [runs/settings/sample.json, runs/demand/plant.json, pipeline/batchplant/baselines/__init__.py, pipeline/batchplant/baselines/arena.py,
      pipeline/batchplant/baselines/genetic.py, pipeline/batchplant/baselines/methods.py, pipeline/batchplant/baselines/scale_up.py,
      pipeline/batchplant/baselines/swarm_and_nsga.py, pipeline/batchplant/compiled.py, pipeline/batchplant/equations,
      pipeline/batchplant/errors.py, pipeline/batchplant/evaluators/choose.py, pipeline/batchplant/evaluators/command.py,
      pipeline/batchplant/evaluators/equations.py, pipeline/batchplant/evaluators/estimates.py, pipeline/batchplant/evaluators/evaluator.py,
      pipeline/batchplant/evaluators/function.py, pipeline/batchplant/evaluators/own, pipeline/batchplant/evaluators/replicated.py,
      pipeline/batchplant/evaluators/runs.py, pipeline/batchplant/evaluators/store.py, pipeline/batchplant/files/atomic.py,
      pipeline/batchplant/files/dates.py, pipeline/batchplant/files/delimited.py, pipeline/batchplant/files/design_tables.py,
      pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py, pipeline/batchplant/files/folders.py,
      pipeline/batchplant/files/layout.py, pipeline/batchplant/files/numbers.py, pipeline/batchplant/files/plant_workbook,
      pipeline/batchplant/files/plants.py, pipeline/batchplant/files/table.py, pipeline/batchplant/files/table_writers.py,
      pipeline/batchplant/files/tables.py, pipeline/batchplant/files/text.py, pipeline/batchplant/files/workbooks.py,
      pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/minlp/__init__.py, pipeline/batchplant/minlp/bound.py,
      pipeline/batchplant/minlp/choices.py, pipeline/batchplant/minlp/cuts.py, pipeline/batchplant/minlp/designs.py,
      pipeline/batchplant/minlp/equipment.py, pipeline/batchplant/minlp/model.py, pipeline/batchplant/minlp/outer.py,
      pipeline/batchplant/minlp/program.py, pipeline/batchplant/minlp/ranges.py, pipeline/batchplant/minlp/solve.py,
      pipeline/batchplant/minlp/tree.py, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py, pipeline/batchplant/plant/checks.py,
      pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py, pipeline/batchplant/plant/fingerprint.py,
      pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py, pipeline/batchplant/plant/schema.py,
      pipeline/batchplant/plant/series.py, pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/sampling,
      pipeline/batchplant/search/annealing.py, pipeline/batchplant/search/fastest.py, pipeline/batchplant/search/outcome.py,
      pipeline/batchplant/search/slow, pipeline/batchplant/search/surrogate, pipeline/batchplant/settings, pipeline/batchplant/simulation/kernel.py,
      pipeline/batchplant/simulation/model.py, pipeline/batchplant/simulation/route.py, pipeline/batchplant/simulation/simulator.py,
      pipeline/batchplant/simulation/years.py, pipeline/batchplant/stages/surrogate.py, pipeline/batchplant/study/stages.py,
      pipeline/batchplant/surrogates/boosting.py, pipeline/batchplant/surrogates/classifier.py, pipeline/batchplant/surrogates/corrected.py,
      pipeline/batchplant/surrogates/correction.py, pipeline/batchplant/surrogates/cost.py, pipeline/batchplant/surrogates/features.py,
      pipeline/batchplant/surrogates/forest.py, pipeline/batchplant/surrogates/makespan.py, pipeline/batchplant/surrogates/models.py,
      pipeline/batchplant/surrogates/ratio.py, pipeline/batchplant/surrogates/ridge.py, pipeline/batchplant/surrogates/training.py,
      pipeline/batchplant/surrogates/trend.py]
    outs: [runs/sample]
    metrics: [reports/metrics/sample.json]
  train:
    cmd: ${batchplant} stage train
    deps: [runs/settings/train.json, runs/demand/plant.json, runs/sample/evidence.parquet, pipeline/batchplant/baselines/__init__.py,
      pipeline/batchplant/baselines/arena.py, pipeline/batchplant/baselines/genetic.py, pipeline/batchplant/baselines/methods.py,
      pipeline/batchplant/baselines/scale_up.py, pipeline/batchplant/baselines/swarm_and_nsga.py, pipeline/batchplant/compiled.py,
      pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators/choose.py, pipeline/batchplant/evaluators/command.py,
      pipeline/batchplant/evaluators/equations.py, pipeline/batchplant/evaluators/estimates.py, pipeline/batchplant/evaluators/evaluator.py,
      pipeline/batchplant/evaluators/function.py, pipeline/batchplant/evaluators/own, pipeline/batchplant/evaluators/replicated.py,
      pipeline/batchplant/evaluators/runs.py, pipeline/batchplant/evaluators/store.py, pipeline/batchplant/files/atomic.py,
      pipeline/batchplant/files/dates.py, pipeline/batchplant/files/delimited.py, pipeline/batchplant/files/design_tables.py,
      pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py, pipeline/batchplant/files/folders.py,
      pipeline/batchplant/files/layout.py, pipeline/batchplant/files/numbers.py, pipeline/batchplant/files/plant_workbook,
      pipeline/batchplant/files/plants.py, pipeline/batchplant/files/table.py, pipeline/batchplant/files/table_writers.py,
      pipeline/batchplant/files/tables.py, pipeline/batchplant/files/text.py, pipeline/batchplant/files/workbooks.py,
      pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/minlp/__init__.py, pipeline/batchplant/minlp/bound.py,
      pipeline/batchplant/minlp/choices.py, pipeline/batchplant/minlp/cuts.py, pipeline/batchplant/minlp/designs.py,
      pipeline/batchplant/minlp/equipment.py, pipeline/batchplant/minlp/model.py, pipeline/batchplant/minlp/outer.py,
      pipeline/batchplant/minlp/program.py, pipeline/batchplant/minlp/ranges.py, pipeline/batchplant/minlp/solve.py,
      pipeline/batchplant/minlp/tree.py, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py, pipeline/batchplant/plant/checks.py,
      pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py, pipeline/batchplant/plant/fingerprint.py,
      pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py, pipeline/batchplant/plant/schema.py,
      pipeline/batchplant/plant/series.py, pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/sampling,
      pipeline/batchplant/search/annealing.py, pipeline/batchplant/search/fastest.py, pipeline/batchplant/search/outcome.py,
      pipeline/batchplant/search/slow, pipeline/batchplant/search/surrogate, pipeline/batchplant/settings, pipeline/batchplant/simulation/kernel.py,
      pipeline/batchplant/simulation/model.py, pipeline/batchplant/simulation/route.py, pipeline/batchplant/simulation/simulator.py,
      pipeline/batchplant/simulation/years.py, pipeline/batchplant/stages/surrogate.py, pipeline/batchplant/study/stages.py,
      pipeline/batchplant/surrogates/assessment.py, pipeline/batchplant/surrogates/boosting.py, pipeline/batchplant/surrogates/classifier.py,
      pipeline/batchplant/surrogates/corrected.py, pipeline/batchplant/surrogates/correction.py, pipeline/batchplant/surrogates/cost.py,
      pipeline/batchplant/surrogates/features.py, pipeline/batchplant/surrogates/forest.py, pipeline/batchplant/surrogates/makespan.py,
      pipeline/batchplant/surrogates/models.py, pipeline/batchplant/surrogates/ratio.py, pipeline/batchplant/surrogates/ridge.py,
      pipeline/batchplant/surrogates/storage.py, pipeline/batchplant/surrogates/training.py, pipeline/batchplant/surrogates/trend.py]
    outs: [models/initial, reports/plots/holdout.csv]
    metrics: [reports/metrics/train.json]
  search:
    cmd: ${batchplant} stage search
    deps: [runs/settings/search.json, runs/demand/plant.json, runs/sample/evidence.parquet, models/initial, pipeline/batchplant/baselines/__init__.py,
      pipeline/batchplant/baselines/arena.py, pipeline/batchplant/baselines/genetic.py, pipeline/batchplant/baselines/methods.py,
      pipeline/batchplant/baselines/scale_up.py, pipeline/batchplant/baselines/swarm_and_nsga.py, pipeline/batchplant/compiled.py,
      pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators/choose.py, pipeline/batchplant/evaluators/command.py,
      pipeline/batchplant/evaluators/equations.py, pipeline/batchplant/evaluators/estimates.py, pipeline/batchplant/evaluators/evaluator.py,
      pipeline/batchplant/evaluators/function.py, pipeline/batchplant/evaluators/own, pipeline/batchplant/evaluators/replicated.py,
      pipeline/batchplant/evaluators/runs.py, pipeline/batchplant/evaluators/store.py, pipeline/batchplant/files/atomic.py,
      pipeline/batchplant/files/dates.py, pipeline/batchplant/files/delimited.py, pipeline/batchplant/files/design_tables.py,
      pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py, pipeline/batchplant/files/folders.py,
      pipeline/batchplant/files/layout.py, pipeline/batchplant/files/numbers.py, pipeline/batchplant/files/plant_workbook,
      pipeline/batchplant/files/plants.py, pipeline/batchplant/files/table.py, pipeline/batchplant/files/table_writers.py,
      pipeline/batchplant/files/tables.py, pipeline/batchplant/files/text.py, pipeline/batchplant/files/workbooks.py,
      pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/minlp/__init__.py, pipeline/batchplant/minlp/bound.py,
      pipeline/batchplant/minlp/choices.py, pipeline/batchplant/minlp/cuts.py, pipeline/batchplant/minlp/designs.py,
      pipeline/batchplant/minlp/equipment.py, pipeline/batchplant/minlp/model.py, pipeline/batchplant/minlp/outer.py,
      pipeline/batchplant/minlp/program.py, pipeline/batchplant/minlp/ranges.py, pipeline/batchplant/minlp/solve.py,
      pipeline/batchplant/minlp/tree.py, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py, pipeline/batchplant/plant/checks.py,
      pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py, pipeline/batchplant/plant/fingerprint.py,
      pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py, pipeline/batchplant/plant/schema.py,
      pipeline/batchplant/plant/series.py, pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/sampling,
      pipeline/batchplant/search, pipeline/batchplant/settings, pipeline/batchplant/simulation/kernel.py, pipeline/batchplant/simulation/model.py,
      pipeline/batchplant/simulation/route.py, pipeline/batchplant/simulation/simulator.py, pipeline/batchplant/simulation/years.py,
      pipeline/batchplant/stages/surrogate.py, pipeline/batchplant/study/stages.py, pipeline/batchplant/surrogates/boosting.py,
      pipeline/batchplant/surrogates/classifier.py, pipeline/batchplant/surrogates/corrected.py, pipeline/batchplant/surrogates/correction.py,
      pipeline/batchplant/surrogates/cost.py, pipeline/batchplant/surrogates/features.py, pipeline/batchplant/surrogates/forest.py,
      pipeline/batchplant/surrogates/makespan.py, pipeline/batchplant/surrogates/models.py, pipeline/batchplant/surrogates/ratio.py,
      pipeline/batchplant/surrogates/ridge.py, pipeline/batchplant/surrogates/storage.py, pipeline/batchplant/surrogates/training.py,
      pipeline/batchplant/surrogates/trend.py]
    outs: [runs/search]
    metrics: [reports/metrics/search.json]
  verify:
    cmd: ${batchplant} stage verify
    deps: [runs/settings/verify.json, runs/demand/plant.json, runs/sample/evidence.parquet, models/initial, runs/search/candidates.parquet,
      pipeline/batchplant/baselines/__init__.py, pipeline/batchplant/baselines/arena.py, pipeline/batchplant/baselines/genetic.py,
      pipeline/batchplant/baselines/methods.py, pipeline/batchplant/baselines/scale_up.py, pipeline/batchplant/baselines/swarm_and_nsga.py,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators/choose.py,
      pipeline/batchplant/evaluators/command.py, pipeline/batchplant/evaluators/equations.py, pipeline/batchplant/evaluators/estimates.py,
      pipeline/batchplant/evaluators/evaluator.py, pipeline/batchplant/evaluators/function.py, pipeline/batchplant/evaluators/own,
      pipeline/batchplant/evaluators/replicated.py, pipeline/batchplant/evaluators/runs.py, pipeline/batchplant/evaluators/store.py,
      pipeline/batchplant/files/atomic.py, pipeline/batchplant/files/dates.py, pipeline/batchplant/files/delimited.py,
      pipeline/batchplant/files/design_tables.py, pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py,
      pipeline/batchplant/files/folders.py, pipeline/batchplant/files/layout.py, pipeline/batchplant/files/numbers.py,
      pipeline/batchplant/files/plant_workbook, pipeline/batchplant/files/plants.py, pipeline/batchplant/files/table.py,
      pipeline/batchplant/files/table_writers.py, pipeline/batchplant/files/tables.py, pipeline/batchplant/files/text.py,
      pipeline/batchplant/files/workbooks.py, pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/minlp/__init__.py,
      pipeline/batchplant/minlp/bound.py, pipeline/batchplant/minlp/choices.py, pipeline/batchplant/minlp/cuts.py,
      pipeline/batchplant/minlp/designs.py, pipeline/batchplant/minlp/equipment.py, pipeline/batchplant/minlp/model.py,
      pipeline/batchplant/minlp/outer.py, pipeline/batchplant/minlp/program.py, pipeline/batchplant/minlp/ranges.py,
      pipeline/batchplant/minlp/solve.py, pipeline/batchplant/minlp/tree.py, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py,
      pipeline/batchplant/plant/checks.py, pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py,
      pipeline/batchplant/plant/fingerprint.py, pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py,
      pipeline/batchplant/plant/schema.py, pipeline/batchplant/plant/series.py, pipeline/batchplant/processes.py,
      pipeline/batchplant/progress.py, pipeline/batchplant/sampling, pipeline/batchplant/search/annealing.py, pipeline/batchplant/search/fastest.py,
      pipeline/batchplant/search/outcome.py, pipeline/batchplant/search/slow, pipeline/batchplant/search/surrogate,
      pipeline/batchplant/settings, pipeline/batchplant/simulation/kernel.py, pipeline/batchplant/simulation/model.py,
      pipeline/batchplant/simulation/route.py, pipeline/batchplant/simulation/simulator.py, pipeline/batchplant/simulation/years.py,
      pipeline/batchplant/stages/surrogate.py, pipeline/batchplant/study/stages.py, pipeline/batchplant/surrogates/boosting.py,
      pipeline/batchplant/surrogates/classifier.py, pipeline/batchplant/surrogates/corrected.py, pipeline/batchplant/surrogates/correction.py,
      pipeline/batchplant/surrogates/cost.py, pipeline/batchplant/surrogates/features.py, pipeline/batchplant/surrogates/forest.py,
      pipeline/batchplant/surrogates/makespan.py, pipeline/batchplant/surrogates/models.py, pipeline/batchplant/surrogates/ratio.py,
      pipeline/batchplant/surrogates/ridge.py, pipeline/batchplant/surrogates/storage.py, pipeline/batchplant/surrogates/training.py,
      pipeline/batchplant/surrogates/trend.py]
    outs: [runs/verify, reports/plots/candidates.csv]
    metrics: [reports/metrics/verify.json]
  refine:
    cmd: ${batchplant} stage refine
    deps: [runs/settings/refine.json, runs/demand/plant.json, runs/sample/evidence.parquet, models/initial, runs/verify/evidence.parquet,
      pipeline/batchplant/baselines/__init__.py, pipeline/batchplant/baselines/arena.py, pipeline/batchplant/baselines/genetic.py,
      pipeline/batchplant/baselines/methods.py, pipeline/batchplant/baselines/scale_up.py, pipeline/batchplant/baselines/swarm_and_nsga.py,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators/choose.py,
      pipeline/batchplant/evaluators/command.py, pipeline/batchplant/evaluators/equations.py, pipeline/batchplant/evaluators/estimates.py,
      pipeline/batchplant/evaluators/evaluator.py, pipeline/batchplant/evaluators/function.py, pipeline/batchplant/evaluators/own,
      pipeline/batchplant/evaluators/replicated.py, pipeline/batchplant/evaluators/runs.py, pipeline/batchplant/evaluators/store.py,
      pipeline/batchplant/files/atomic.py, pipeline/batchplant/files/dates.py, pipeline/batchplant/files/delimited.py,
      pipeline/batchplant/files/design_tables.py, pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py,
      pipeline/batchplant/files/folders.py, pipeline/batchplant/files/layout.py, pipeline/batchplant/files/numbers.py,
      pipeline/batchplant/files/plant_workbook, pipeline/batchplant/files/plants.py, pipeline/batchplant/files/table.py,
      pipeline/batchplant/files/table_writers.py, pipeline/batchplant/files/tables.py, pipeline/batchplant/files/text.py,
      pipeline/batchplant/files/workbooks.py, pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/minlp/__init__.py,
      pipeline/batchplant/minlp/bound.py, pipeline/batchplant/minlp/choices.py, pipeline/batchplant/minlp/cuts.py,
      pipeline/batchplant/minlp/designs.py, pipeline/batchplant/minlp/equipment.py, pipeline/batchplant/minlp/model.py,
      pipeline/batchplant/minlp/outer.py, pipeline/batchplant/minlp/program.py, pipeline/batchplant/minlp/ranges.py,
      pipeline/batchplant/minlp/solve.py, pipeline/batchplant/minlp/tree.py, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py,
      pipeline/batchplant/plant/checks.py, pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py,
      pipeline/batchplant/plant/fingerprint.py, pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py,
      pipeline/batchplant/plant/schema.py, pipeline/batchplant/plant/series.py, pipeline/batchplant/processes.py,
      pipeline/batchplant/progress.py, pipeline/batchplant/sampling, pipeline/batchplant/search, pipeline/batchplant/settings,
      pipeline/batchplant/simulation/kernel.py, pipeline/batchplant/simulation/model.py, pipeline/batchplant/simulation/route.py,
      pipeline/batchplant/simulation/simulator.py, pipeline/batchplant/simulation/years.py, pipeline/batchplant/stages/surrogate.py,
      pipeline/batchplant/study/stages.py, pipeline/batchplant/surrogates/assessment.py, pipeline/batchplant/surrogates/boosting.py,
      pipeline/batchplant/surrogates/classifier.py, pipeline/batchplant/surrogates/corrected.py, pipeline/batchplant/surrogates/correction.py,
      pipeline/batchplant/surrogates/cost.py, pipeline/batchplant/surrogates/features.py, pipeline/batchplant/surrogates/forest.py,
      pipeline/batchplant/surrogates/makespan.py, pipeline/batchplant/surrogates/models.py, pipeline/batchplant/surrogates/ratio.py,
      pipeline/batchplant/surrogates/ridge.py, pipeline/batchplant/surrogates/storage.py, pipeline/batchplant/surrogates/training.py,
      pipeline/batchplant/surrogates/trend.py]
    outs: [runs/refine, models/final, reports/plots/convergence.csv]
    metrics: [reports/metrics/refine.json]
  certify:
    cmd: ${batchplant} stage certify
    deps: [runs/settings/certify.json, runs/demand/plant.json, runs/refine, models/final, pipeline/batchplant/api/recommend.py,
      pipeline/batchplant/api/simulated.py, pipeline/batchplant/api/textbook.py, pipeline/batchplant/baselines/__init__.py,
      pipeline/batchplant/baselines/arena.py, pipeline/batchplant/baselines/genetic.py, pipeline/batchplant/baselines/methods.py,
      pipeline/batchplant/baselines/scale_up.py, pipeline/batchplant/baselines/swarm_and_nsga.py, pipeline/batchplant/compiled.py,
      pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators/choose.py, pipeline/batchplant/evaluators/command.py,
      pipeline/batchplant/evaluators/equations.py, pipeline/batchplant/evaluators/estimates.py, pipeline/batchplant/evaluators/evaluator.py,
      pipeline/batchplant/evaluators/figures.py, pipeline/batchplant/evaluators/function.py, pipeline/batchplant/evaluators/own,
      pipeline/batchplant/evaluators/reasons.py, pipeline/batchplant/evaluators/replicated.py, pipeline/batchplant/evaluators/runs.py,
      pipeline/batchplant/evaluators/store.py, pipeline/batchplant/evaluators/stress.py, pipeline/batchplant/files/atomic.py,
      pipeline/batchplant/files/dates.py, pipeline/batchplant/files/delimited.py, pipeline/batchplant/files/design_tables.py,
      pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py, pipeline/batchplant/files/folders.py,
      pipeline/batchplant/files/layout.py, pipeline/batchplant/files/numbers.py, pipeline/batchplant/files/plant_workbook,
      pipeline/batchplant/files/plants.py, pipeline/batchplant/files/table.py, pipeline/batchplant/files/table_writers.py,
      pipeline/batchplant/files/tables.py, pipeline/batchplant/files/text.py, pipeline/batchplant/files/workbooks.py,
      pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/minlp/__init__.py, pipeline/batchplant/minlp/bound.py,
      pipeline/batchplant/minlp/choices.py, pipeline/batchplant/minlp/cuts.py, pipeline/batchplant/minlp/designs.py,
      pipeline/batchplant/minlp/equipment.py, pipeline/batchplant/minlp/model.py, pipeline/batchplant/minlp/outer.py,
      pipeline/batchplant/minlp/program.py, pipeline/batchplant/minlp/ranges.py, pipeline/batchplant/minlp/solve.py,
      pipeline/batchplant/minlp/tree.py, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py, pipeline/batchplant/plant/checks.py,
      pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py, pipeline/batchplant/plant/fingerprint.py,
      pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py, pipeline/batchplant/plant/schema.py,
      pipeline/batchplant/plant/series.py, pipeline/batchplant/plant/variants.py, pipeline/batchplant/processes.py,
      pipeline/batchplant/progress.py, pipeline/batchplant/sampling, pipeline/batchplant/search, pipeline/batchplant/settings,
      pipeline/batchplant/simulation, pipeline/batchplant/stages/certify.py, pipeline/batchplant/study/stages.py,
      pipeline/batchplant/surrogates/boosting.py, pipeline/batchplant/surrogates/classifier.py, pipeline/batchplant/surrogates/corrected.py,
      pipeline/batchplant/surrogates/correction.py, pipeline/batchplant/surrogates/cost.py, pipeline/batchplant/surrogates/features.py,
      pipeline/batchplant/surrogates/forest.py, pipeline/batchplant/surrogates/makespan.py, pipeline/batchplant/surrogates/models.py,
      pipeline/batchplant/surrogates/ratio.py, pipeline/batchplant/surrogates/ridge.py, pipeline/batchplant/surrogates/storage.py,
      pipeline/batchplant/surrogates/training.py, pipeline/batchplant/surrogates/trend.py]
    outs: [runs/certify]
    metrics: [reports/metrics/certify.json]
  stress:
    cmd: ${batchplant} stage stress
    deps: [runs/settings/stress.json, runs/demand/plant.json, runs/certify/answer.json, pipeline/batchplant/api/extras.py,
      pipeline/batchplant/api/simulated.py, pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py,
      pipeline/batchplant/evaluators, pipeline/batchplant/files/atomic.py, pipeline/batchplant/files/documents.py,
      pipeline/batchplant/files/faults.py, pipeline/batchplant/files/numbers.py, pipeline/batchplant/files/plant_workbook,
      pipeline/batchplant/files/plants.py, pipeline/batchplant/files/table_writers.py, pipeline/batchplant/files/text.py,
      pipeline/batchplant/files/workbooks.py, pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/minlp,
      pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py, pipeline/batchplant/plant/checks.py,
      pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py, pipeline/batchplant/plant/fingerprint.py,
      pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py, pipeline/batchplant/plant/schema.py,
      pipeline/batchplant/plant/series.py, pipeline/batchplant/plant/variants.py, pipeline/batchplant/processes.py,
      pipeline/batchplant/progress.py, pipeline/batchplant/report/design.py, pipeline/batchplant/report/design_charts.py,
      pipeline/batchplant/report/design_text.py, pipeline/batchplant/report/equipment.py, pipeline/batchplant/report/page.py,
      pipeline/batchplant/report/simulation.py, pipeline/batchplant/report/templates, pipeline/batchplant/report/tradeoff.py,
      pipeline/batchplant/search/outcome.py, pipeline/batchplant/settings, pipeline/batchplant/simulation/kernel.py,
      pipeline/batchplant/simulation/model.py, pipeline/batchplant/simulation/route.py, pipeline/batchplant/simulation/simulator.py,
      pipeline/batchplant/simulation/trace.py, pipeline/batchplant/simulation/years.py, pipeline/batchplant/stages/results.py,
      pipeline/batchplant/study/stages.py, pipeline/batchplant/terminal.py]
    outs: [runs/stress]
    metrics: [reports/metrics/stress.json]
  region:
    cmd: ${batchplant} stage region
    deps: [runs/settings/region.json, pipeline/batchplant/errors.py, pipeline/batchplant/files/atomic.py, pipeline/batchplant/files/dates.py,
      pipeline/batchplant/files/delimited.py, pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py,
      pipeline/batchplant/files/folders.py, pipeline/batchplant/files/layout.py, pipeline/batchplant/files/networks.py,
      pipeline/batchplant/files/numbers.py, pipeline/batchplant/files/table.py, pipeline/batchplant/files/table_writers.py,
      pipeline/batchplant/files/tables.py, pipeline/batchplant/files/text.py, pipeline/batchplant/files/workbooks.py,
      pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py,
      pipeline/batchplant/plant/network.py, pipeline/batchplant/plant/schema.py, pipeline/batchplant/plant/series.py,
      pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/report/page.py, pipeline/batchplant/report/region.py,
      pipeline/batchplant/report/schedule.py, pipeline/batchplant/report/templates, pipeline/batchplant/scheduling/arguments.py,
      pipeline/batchplant/scheduling/batches.py, pipeline/batchplant/scheduling/checker.py, pipeline/batchplant/scheduling/events.py,
      pipeline/batchplant/scheduling/goals.py, pipeline/batchplant/scheduling/ladder.py, pipeline/batchplant/scheduling/linear.py,
      pipeline/batchplant/scheduling/region, pipeline/batchplant/scheduling/region_models.py, pipeline/batchplant/scheduling/result.py,
      pipeline/batchplant/scheduling/slots.py, pipeline/batchplant/scheduling/solver.py, pipeline/batchplant/scheduling/text.py,
      pipeline/batchplant/settings, pipeline/batchplant/stages/region.py, pipeline/batchplant/study/stages.py, pipeline/batchplant/terminal.py]
    outs: [models/region, reports/region]
    metrics: [reports/metrics/region.json]
  report:
    cmd: ${batchplant} stage report
    deps: [runs/settings/report.json, runs/demand/plant.json, runs/refine, models/final, runs/certify/answer.json,
      runs/stress/simulated.json, reports/metrics/region.json, pipeline/batchplant/api/extras.py, pipeline/batchplant/api/simulated.py,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators,
      pipeline/batchplant/files/atomic.py, pipeline/batchplant/files/documents.py, pipeline/batchplant/files/faults.py,
      pipeline/batchplant/files/numbers.py, pipeline/batchplant/files/plant_workbook, pipeline/batchplant/files/plants.py,
      pipeline/batchplant/files/table_writers.py, pipeline/batchplant/files/text.py, pipeline/batchplant/files/workbooks.py,
      pipeline/batchplant/files/yaml_text.py, pipeline/batchplant/minlp, pipeline/batchplant/parallel.py, pipeline/batchplant/plant/arrays.py,
      pipeline/batchplant/plant/checks.py, pipeline/batchplant/plant/design.py, pipeline/batchplant/plant/fills.py,
      pipeline/batchplant/plant/fingerprint.py, pipeline/batchplant/plant/model.py, pipeline/batchplant/plant/rows.py,
      pipeline/batchplant/plant/schema.py, pipeline/batchplant/plant/series.py, pipeline/batchplant/plant/variants.py,
      pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/report/design.py, pipeline/batchplant/report/design_charts.py,
      pipeline/batchplant/report/design_text.py, pipeline/batchplant/report/equipment.py, pipeline/batchplant/report/models.py,
      pipeline/batchplant/report/page.py, pipeline/batchplant/report/simulation.py, pipeline/batchplant/report/templates,
      pipeline/batchplant/report/tradeoff.py, pipeline/batchplant/sampling/evidence.py, pipeline/batchplant/sampling/pace.py,
      pipeline/batchplant/sampling/sample.py, pipeline/batchplant/sampling/sizing.py, pipeline/batchplant/sampling/space.py,
      pipeline/batchplant/search/outcome.py, pipeline/batchplant/search/outcome_files.py, pipeline/batchplant/settings,
      pipeline/batchplant/simulation/kernel.py, pipeline/batchplant/simulation/model.py, pipeline/batchplant/simulation/route.py,
      pipeline/batchplant/simulation/simulator.py, pipeline/batchplant/simulation/trace.py, pipeline/batchplant/simulation/years.py,
      pipeline/batchplant/stages/results.py, pipeline/batchplant/study/stages.py, pipeline/batchplant/surrogates/boosting.py,
      pipeline/batchplant/surrogates/classifier.py, pipeline/batchplant/surrogates/correction.py, pipeline/batchplant/surrogates/cost.py,
      pipeline/batchplant/surrogates/features.py, pipeline/batchplant/surrogates/forest.py, pipeline/batchplant/surrogates/makespan.py,
      pipeline/batchplant/surrogates/models.py, pipeline/batchplant/surrogates/ratio.py, pipeline/batchplant/surrogates/ridge.py,
      pipeline/batchplant/surrogates/storage.py, pipeline/batchplant/surrogates/training.py, pipeline/batchplant/surrogates/trend.py,
      pipeline/batchplant/terminal.py]
    outs: [reports/result.json, reports/result.xlsx, reports/equipment.csv, reports/report.html, reports/models.html]
    metrics: [reports/metrics/report.json]
plots:
- reports/plots/holdout.csv: {x: exact_makespan, y: predicted_makespan, template: scatter}
- reports/plots/candidates.csv: {x: exact_cost, y: predicted_cost, template: scatter}
- reports/plots/convergence.csv: {x: exact_evaluations, y: cost}
