format: 1
plant: null
service_level: null
seed: 0
evaluator: equations
budget: null
demand:
  history: null
  year: null
  products: []
  date_column: null
  product_column: null
  quantity_column: null
  gaps: null
  add_repeats: false
  skip_incomplete: false
  leave_out: []
  keep: []
sample:
  designs: 3000
  draws: 8
  unbalanced: 0.4
  margin: 0.15
train:
  backend: auto
  trees: 60
  leaves: 16
  learning_rate: 0.3
  rows: 10000
  test: 0.2
  validation: 0.1
  regressors: true
  classifier: true
observations:
  path: null
  decide: both
search:
  sampler: annealing
  trials: 24
  steps: 1200
  candidates: 100
refine:
  rounds: 8
  patience: 2
  polish: null
certify:
  time_limit: 60.0
  gap: 1.0e-06
  node_limit: null
  structures: 12
simulator:
  command: null
  files: []
  timeout: 3600.0
  version: ''
  replications: 200
  confirmation: null
  store: .batchplant
  retry_failures: false
slow:
  sample: 0.12
  rounds: 20
  steps: 60
  race: null
  generations: null
rivals:
  space: plans
  preset: null
  ga:
    population: 100
    generations: null
    crossover: 0.9
    mutation: 0.8
    changes: 3
    differential: 0.5
    elite: 20
    bits: 10
    gray: true
    scaling: rank
  pso:
    population: 50
    generations: null
    first_inertia: 0.9
    last_inertia: 0.4
    own_pull: 2.0
    swarm_pull: 2.0
  nsga2:
    population: 100
    generations: null
    crossover: 0.9
    mutation: 0.9
    differential: 0.5
region:
  events: null
  span: null
  node_limit: 2000
  time_limit: 120.0
  network: null
  history: null
  horizon: null
  products: null
  preset: boundary
  kernel: null
  budget: null
  min_profit: null
  bounds: null
tables:
  encoding: null
  delimiter: null
  decimal: null
  date_order: null
  sheet: null
  header_row: null
cluster:
  workers: null
  scheduler: null
  wait: 60.0
