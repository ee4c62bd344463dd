format: 1
name: A
source: "two lines,\nthe second: # with marks\n"
units: {mass: t, heat: C}
horizon: 0.3333333333333333
service_level: 0.99
products:
  A: {demand: 5, demand_sd: 1, price: 2, max_batch: 9}
  B: {demand: 5, demand_sd: 1, price: 2, max_batch: 9}
  C: {demand: 5, demand_sd: 1, price: 2, max_batch: 9}
demand_correlation:
  A: {B: 0.6}
  C: {A: -0.2}
storage: {rule: max, max_batch_ratio: 3}
stages:
  - name: A
    time: {A: 0.30000000000000004, B: 1.0e-07, C: 3}
    time_growth:
      coefficient: {A: 0.30000000000000004, B: 1.0e-07, C: 3}
      exponent: 0.5
    max_out_of_phase: 2
    items:
      - name: C
        size_factor: {A: 0.30000000000000004, B: 1.0e-07, C: 3}
        size: [1.125, 2.5, 1000]
        cost: {coefficient: 1000000000000, exponent: 0.6, fixed: 5}
      - name: A
        duty: 2
        size: {min: 1, max: 9, step: 0.5}
        cost: {coefficient: 1000000000000, exponent: 0.6, fixed: 5}
    tank_after:
      size_factor: {A: 0.30000000000000004, B: 1.0e-07, C: 3}
      size: [7]
      cost: {coefficient: 1000000000000, exponent: 0.6, fixed: 5}
      required: true
  - name: B
    kind: semicontinuous
    max_in_phase: 3
    items:
      - name: A
        duty: {A: 0.30000000000000004, B: 1.0e-07, C: 3}
        size: {min: 1, max: 9, step: 0.5}
        cost: {coefficient: 1000000000000, exponent: 0.6, fixed: 5}
simulation:
  changeover: {A: 0.30000000000000004, B: 1.0e-07, C: 3}
  time_cv: {B: 0.1}
  repeat_rate: 0.05
