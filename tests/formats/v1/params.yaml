# The settings of `dvc repro`. After a change, it reruns only the stages that the change affects.
format: 1
plant: data/plants/protein.yaml
service_level: null      # null keeps the plant's own
seed: 0
evaluator: equations     # or simulation, or command (see `simulator`)
budget: null             # exact evaluations; null is 10,000, or 500 with a simulator

demand:
  history: data/demand   # tables of dated sales; without any, the plant's own demand holds
  year: null             # null is the year after the last record

sample:
  designs: 3000
  draws: 8               # Gaussian demands for each design
  unbalanced: 0.4        # the share of designs with some equipment too large or too small
  margin: 0.15           # how widely the designs scatter about the feasible boundary

train:
  backend: auto          # lightgbm, xgboost, sklearn, or the best of them on the validation designs
  trees: 60
  leaves: 16
  learning_rate: 0.3
  rows: 10000            # the most that one regressor is fitted to
  test: 0.2              # the share of designs held out for the scores
  validation: 0.1        # the share that picks the back end and calibrates the SVC

observations:
  path: data/observations  # tables of designs with a quoted cost or a recorded makespan
  decide: both           # `corrected` lets the corrected makespan alone decide

search:
  trials: 24             # sets how many Optuna trials a round has
  steps: 1200            # of annealing in a trial, for each variable of the plant
  candidates: 100        # the most that a round hands on

refine:
  rounds: 8              # the most after the first
  patience: 2            # rounds without a gain that end the search
  polish: 0.1            # the largest share of the evaluations for the last local search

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
  sample: 0.12           # the share of the budget for the first sample
  rounds: 20             # fewer rounds give more designs to simulate side by side
  race: 0.12             # the share for further replications of close contenders

region:
  network: data/networks/kondili.yaml  # a folder without a network skips the stage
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
