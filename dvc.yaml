# The settings are in params.yaml. The stage `inputs` runs every time: it hashes the files that they name,
# your simulator's included, so that an edit to one reruns the stages that read it.
vars:
- {batchplant: batchplant}
stages:
  inputs:
    cmd: ${batchplant} stage inputs
    always_changed: true
    params:
    - {params.yaml: null}
    outs:
    - runs/inputs: {cache: false}
  demand:
    cmd: ${batchplant} stage demand
    deps: [pipeline/batchplant, runs/inputs/plant, runs/inputs/demand.history, runs/inputs/observations.path]
    params: [plant, service_level, demand, observations, tables]
    outs: [runs/demand, reports/demand]
    metrics: [reports/metrics/demand.json]
  sample:
    cmd: ${batchplant} stage sample
    deps: [pipeline/batchplant, runs/inputs/simulator, runs/inputs/search.start, runs/demand/plant.json]
    params: [seed, evaluator, simulator, budget, sample, slow]
    outs: [runs/sample]
    metrics: [reports/metrics/sample.json]
  train:
    cmd: ${batchplant} stage train
    deps: [pipeline/batchplant, runs/inputs/simulator, runs/inputs/observations.path, runs/demand/plant.json, runs/sample/evidence.parquet]
    params: [seed, evaluator, simulator, budget, sample, slow, train, observations, tables]
    outs: [models/initial, reports/plots/holdout.csv]
    metrics: [reports/metrics/train.json]
  search:
    cmd: ${batchplant} stage search
    deps: [pipeline/batchplant, runs/inputs/simulator, runs/demand/plant.json, runs/sample/evidence.parquet, models/initial]
    params: [seed, evaluator, simulator, budget, sample, slow, train, observations, search, refine]
    outs: [runs/search]
    metrics: [reports/metrics/search.json]
  verify:
    cmd: ${batchplant} stage verify
    deps: [pipeline/batchplant, runs/inputs/simulator, runs/demand/plant.json, models/initial, runs/search/candidates.parquet]
    params: [seed, evaluator, simulator, budget, sample, slow, observations]
    outs: [runs/verify, reports/plots/candidates.csv]
    metrics: [reports/metrics/verify.json]
  refine:
    cmd: ${batchplant} stage refine
    deps: [pipeline/batchplant, runs/inputs/simulator, runs/demand/plant.json, runs/sample/evidence.parquet, models/initial,
      runs/verify/evidence.parquet]
    params: [seed, evaluator, simulator, budget, sample, slow, train, observations, search, refine]
    outs: [runs/refine, models/final, reports/plots/convergence.csv]
    metrics: [reports/metrics/refine.json]
  certify:
    cmd: ${batchplant} stage certify
    deps: [pipeline/batchplant, runs/inputs/simulator, runs/demand/plant.json, runs/refine, models/final]
    params: [seed, evaluator, simulator, observations, certify]
    outs: [runs/certify]
    metrics: [reports/metrics/certify.json]
  stress:
    cmd: ${batchplant} stage stress
    deps: [pipeline/batchplant, runs/inputs/simulator, runs/demand/plant.json, runs/certify/answer.json]
    params: [seed, evaluator, simulator]
    outs: [runs/stress]
    metrics: [reports/metrics/stress.json]
  region:
    cmd: ${batchplant} stage region
    deps: [pipeline/batchplant, runs/inputs/region.network, runs/inputs/region.history]
    params: [seed, region, tables]
    outs: [models/region, reports/region]
    metrics: [reports/metrics/region.json]
  report:
    cmd: ${batchplant} stage report
    deps: [pipeline/batchplant, runs/demand/plant.json, runs/refine, models/final, runs/certify/answer.json, runs/stress/simulated.json,
      reports/metrics/region.json]
    params: [plant, seed, evaluator, simulator]
    outs: [reports/result.json, reports/result.xlsx, reports/equipment.csv, reports/report.html, reports/models.html]
    metrics: [reports/metrics/report.json]
plots:
- reports/plots/holdout.csv: {x: exact_makespan, y: predicted_makespan, template: scatter}
- reports/plots/candidates.csv: {x: exact_cost, y: predicted_cost, template: scatter}
- reports/plots/convergence.csv: {x: exact_evaluations, y: cost}
