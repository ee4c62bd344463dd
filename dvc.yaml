# Written by batchplant. The settings are in params.yaml.
vars:
- {batchplant: batchplant}
stages:
  demand:
    cmd: ${batchplant} stage demand
    params: [plant, service_level, demand, tables]
    deps: ['${plant}', '${demand.history}', pipeline/batchplant/api/demand.py, pipeline/batchplant/api/evaluation.py,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators,
      pipeline/batchplant/files, pipeline/batchplant/forecast, pipeline/batchplant/parallel.py, pipeline/batchplant/plant,
      pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/report, pipeline/batchplant/settings,
      pipeline/batchplant/simulation, pipeline/batchplant/stages/demand.py, pipeline/batchplant/study/stages.py,
      pipeline/batchplant/terminal.py]
    outs: [runs/demand, reports/demand]
    metrics: [reports/metrics/demand.json]
  sample:
    cmd: ${batchplant} stage sample
    params: [seed, budget, evaluator, simulator, slow, sample]
    deps: [runs/demand/plant.json, pipeline/batchplant/api/recommend.py, pipeline/batchplant/api/simulated.py, pipeline/batchplant/api/textbook.py,
      pipeline/batchplant/baselines, pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py,
      pipeline/batchplant/evaluators, pipeline/batchplant/files, pipeline/batchplant/minlp, pipeline/batchplant/parallel.py,
      pipeline/batchplant/plant, pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/sampling,
      pipeline/batchplant/search, pipeline/batchplant/settings, pipeline/batchplant/simulation, pipeline/batchplant/stages/surrogate.py,
      pipeline/batchplant/study/stages.py, pipeline/batchplant/surrogates]
    outs: [runs/sample]
    metrics: [reports/metrics/sample.json]
  train:
    cmd: ${batchplant} stage train
    params: [seed, budget, evaluator, simulator, train, observations, tables]
    deps: [runs/demand/plant.json, runs/sample/evidence.parquet, '${observations.path}', pipeline/batchplant/api/recommend.py,
      pipeline/batchplant/api/simulated.py, pipeline/batchplant/api/textbook.py, pipeline/batchplant/baselines,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators,
      pipeline/batchplant/files, pipeline/batchplant/minlp, pipeline/batchplant/parallel.py, pipeline/batchplant/plant,
      pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/sampling, pipeline/batchplant/search,
      pipeline/batchplant/settings, pipeline/batchplant/simulation, pipeline/batchplant/stages/surrogate.py, pipeline/batchplant/study/stages.py,
      pipeline/batchplant/surrogates]
    outs: [models/initial, reports/plots/holdout.csv]
    metrics: [reports/metrics/train.json]
  search:
    cmd: ${batchplant} stage search
    params: [seed, budget, evaluator, simulator, slow, observations, search]
    deps: [runs/demand/plant.json, runs/sample/evidence.parquet, models/initial, pipeline/batchplant/api/recommend.py,
      pipeline/batchplant/api/simulated.py, pipeline/batchplant/api/textbook.py, pipeline/batchplant/baselines,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators,
      pipeline/batchplant/files, pipeline/batchplant/minlp, pipeline/batchplant/parallel.py, pipeline/batchplant/plant,
      pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/sampling, pipeline/batchplant/search,
      pipeline/batchplant/settings, pipeline/batchplant/simulation, pipeline/batchplant/stages/surrogate.py, pipeline/batchplant/study/stages.py,
      pipeline/batchplant/surrogates]
    outs: [runs/search]
    metrics: [reports/metrics/search.json]
  verify:
    cmd: ${batchplant} stage verify
    params: [seed, budget, evaluator, simulator, slow, observations]
    deps: [runs/demand/plant.json, runs/sample/evidence.parquet, models/initial, runs/search/candidates.parquet,
      pipeline/batchplant/api/recommend.py, pipeline/batchplant/api/simulated.py, pipeline/batchplant/api/textbook.py,
      pipeline/batchplant/baselines, pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py,
      pipeline/batchplant/evaluators, pipeline/batchplant/files, pipeline/batchplant/minlp, pipeline/batchplant/parallel.py,
      pipeline/batchplant/plant, pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/sampling,
      pipeline/batchplant/search, pipeline/batchplant/settings, pipeline/batchplant/simulation, pipeline/batchplant/stages/surrogate.py,
      pipeline/batchplant/study/stages.py, pipeline/batchplant/surrogates]
    outs: [runs/verify, reports/plots/candidates.csv]
    metrics: [reports/metrics/verify.json]
  refine:
    cmd: ${batchplant} stage refine
    params: [seed, budget, evaluator, simulator, slow, observations, train, search, refine]
    deps: [runs/demand/plant.json, runs/sample/evidence.parquet, models/initial, runs/verify/evidence.parquet, pipeline/batchplant/api/recommend.py,
      pipeline/batchplant/api/simulated.py, pipeline/batchplant/api/textbook.py, pipeline/batchplant/baselines,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators,
      pipeline/batchplant/files, pipeline/batchplant/minlp, pipeline/batchplant/parallel.py, pipeline/batchplant/plant,
      pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/sampling, pipeline/batchplant/search,
      pipeline/batchplant/settings, pipeline/batchplant/simulation, pipeline/batchplant/stages/surrogate.py, pipeline/batchplant/study/stages.py,
      pipeline/batchplant/surrogates]
    outs: [runs/refine, models/final, reports/plots/convergence.csv]
    metrics: [reports/metrics/refine.json]
  certify:
    cmd: ${batchplant} stage certify
    params: [seed, budget, evaluator, simulator, observations, certify]
    deps: [runs/demand/plant.json, runs/refine, models/final, pipeline/batchplant/api/recommend.py, pipeline/batchplant/api/simulated.py,
      pipeline/batchplant/api/textbook.py, pipeline/batchplant/baselines, pipeline/batchplant/compiled.py, pipeline/batchplant/equations,
      pipeline/batchplant/errors.py, pipeline/batchplant/evaluators, pipeline/batchplant/files, pipeline/batchplant/minlp,
      pipeline/batchplant/parallel.py, pipeline/batchplant/plant, pipeline/batchplant/processes.py, pipeline/batchplant/progress.py,
      pipeline/batchplant/sampling, pipeline/batchplant/search, pipeline/batchplant/settings, pipeline/batchplant/simulation,
      pipeline/batchplant/stages/certify.py, pipeline/batchplant/study/stages.py, pipeline/batchplant/surrogates]
    outs: [runs/certify]
    metrics: [reports/metrics/certify.json]
  stress:
    cmd: ${batchplant} stage stress
    params: [seed, evaluator, simulator]
    deps: [runs/demand/plant.json, runs/certify/answer.json, pipeline/batchplant/api, pipeline/batchplant/api/recommend.py,
      pipeline/batchplant/api/simulated.py, pipeline/batchplant/api/textbook.py, pipeline/batchplant/baselines,
      pipeline/batchplant/compiled.py, pipeline/batchplant/equations, pipeline/batchplant/errors.py, pipeline/batchplant/evaluators,
      pipeline/batchplant/files, pipeline/batchplant/forecast, pipeline/batchplant/minlp, pipeline/batchplant/parallel.py,
      pipeline/batchplant/plant, pipeline/batchplant/processes.py, pipeline/batchplant/progress.py, pipeline/batchplant/report,
      pipeline/batchplant/sampling, pipeline/batchplant/scheduling, pipeline/batchplant/search, pipeline/batchplant/settings,
      pipeline/batchplant/simulation, pipeline/batchplant/stages/results.py, pipeline/batchplant/study/stages.py,
      pipeline/batchplant/surrogates, pipeline/batchplant/terminal.py]
    outs: [runs/stress]
    metrics: [reports/metrics/stress.json]
  region:
    cmd: ${batchplant} stage region
    params: [seed, region, tables]
    deps: ['${region.network}', '${region.history}', pipeline/batchplant/compiled.py, pipeline/batchplant/errors.py,
      pipeline/batchplant/files, pipeline/batchplant/parallel.py, pipeline/batchplant/plant, pipeline/batchplant/processes.py,
      pipeline/batchplant/progress.py, pipeline/batchplant/report, pipeline/batchplant/scheduling, pipeline/batchplant/settings,
      pipeline/batchplant/stages/region.py, pipeline/batchplant/study/stages.py, pipeline/batchplant/terminal.py]
    outs: [models/region, reports/region]
    metrics: [reports/metrics/region.json]
  report:
    cmd: ${batchplant} stage report
    params: [plant, seed, evaluator, simulator]
    deps: [runs/demand/plant.json, runs/refine, models/final, runs/certify/answer.json, runs/stress/simulated.json,
      reports/metrics/region.json, pipeline/batchplant/api, pipeline/batchplant/api/recommend.py, pipeline/batchplant/api/simulated.py,
      pipeline/batchplant/api/textbook.py, pipeline/batchplant/baselines, pipeline/batchplant/compiled.py, pipeline/batchplant/equations,
      pipeline/batchplant/errors.py, pipeline/batchplant/evaluators, pipeline/batchplant/files, pipeline/batchplant/forecast,
      pipeline/batchplant/minlp, pipeline/batchplant/parallel.py, pipeline/batchplant/plant, pipeline/batchplant/processes.py,
      pipeline/batchplant/progress.py, pipeline/batchplant/report, pipeline/batchplant/sampling, pipeline/batchplant/scheduling,
      pipeline/batchplant/search, pipeline/batchplant/settings, pipeline/batchplant/simulation, pipeline/batchplant/stages/results.py,
      pipeline/batchplant/study/stages.py, pipeline/batchplant/surrogates, pipeline/batchplant/terminal.py]
    outs: [reports/result.json, reports/result.xlsx, reports/equipment.csv, reports/report.html, reports/models.html]
    metrics: [reports/metrics/report.json]
plots:
- reports/plots/holdout.csv: {x: exact_makespan, y: predicted_makespan, template: scatter}
- reports/plots/candidates.csv: {x: exact_cost, y: predicted_cost, template: scatter}
- reports/plots/convergence.csv: {x: exact_evaluations, y: cost}
