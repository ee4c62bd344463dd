# The settings of `dvc repro`. After a change, it reruns only the stages that the change affects.
# docs/settings.md in batchplant's repository lists them all.
format: 1
plant: data/plants/protein-site.yaml
service_level: null      # null keeps the plant's own
seed: 0
evaluator: simulation    # or equations, or command (your own simulator; see `simulator`)
budget: null             # exact evaluations; null is up to 2,500 here, 10,000 on the equations, 500 on a command

demand:
  history: data/demand   # tables of dated sales; without any, the plant's own demand holds
  year: null             # null is the year after the last record

sample:
  designs: 3000          # the most; a small budget allows fewer
  draws: 8               # Gaussian demands that are kept for each design

train:
  backend: auto          # lightgbm, xgboost, sklearn, or the best of them on the validation designs
  trees: 500             # the most in one booster; validation decides how many grow
  test: 0.2              # the share of the sample held out for the scores

observations:
  path: data/observations  # tables of designs with a quoted cost or a recorded makespan
  decide: both           # `corrected` lets the corrected makespan alone decide

search:
  sampler: annealing     # ours; or Optuna's tpe, nsga2 or random
  start: []              # files of designs to evaluate first

refine:
  rounds: 8              # the most after the first; a small budget or your simulator follows `slow`
  patience: 2            # rounds without a gain that end a search on the equations

certify:
  time_limit: 60         # seconds; the bound is valid whenever the proof stops
  gap: 1.0e-6

simulator:               # for the `stress` stage, and for the evaluators simulation and command
  command: null          # your simulator, such as [python, simulator.py]; no shell is used
  version: ""            # change it when your simulator changes
  timeout: 3600          # seconds for one call
  replications: 200      # in one exact evaluation
  confirmation: null     # replications of the final verdict; null is 2,000
  store: .batchplant     # keeps every slow evaluation, so that a stopped run resumes
  retry_failures: false  # run again the calls that the store knows to have failed

slow:                    # the search against a simulator
  sample: 0.12           # the least share of the budget for the first sample
  rounds: 20             # fewer rounds give more designs to simulate side by side

region:
  network: null          # a state-task network, or a folder with one; without any, the stage is skipped
  history: data/targets  # tables of past targets and outcomes; without any, the MILP labels targets
  horizon: null          # null keeps the network's own
  budget: null           # MILP solves
  min_profit: null
  preset: boundary       # or paper

tables:                  # only for a table that can be read in two ways
  encoding: null
  delimiter: null
  decimal: null
  date_order: null

cluster:                 # results do not depend on these
  workers: null          # null is one for each core
  scheduler: null        # a Dask scheduler, such as tcp://127.0.0.1:8786
