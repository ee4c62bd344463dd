# Every figure is made up.
name: lark
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 6120
storage: {rule: max, max_batch_ratio: 3}
products:
  A: {demand: 70000, demand_sd: 10%}
  B: {demand: 55000, demand_sd: 12%}
  C: {demand: 80000, demand_sd: 8%}
  D: {demand: 40000, demand_sd: 15%}
  E: {demand: 30000, demand_sd: 15%}
stages:
  - name: extractor
    time: {A: 5, B: 7, C: 4, D: 6, E: 8}
    max_out_of_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.012, B: 0.015, C: 0.01, D: 0.014, E: 0.017}
        size: [4, 6.3, 8, 10, 16]
        cost: {coefficient: 71000, exponent: 0.65}
  - name: settler
    time: {A: 4, B: 3, C: 6, D: 5, E: 4}
    items:
      - name: vessel
        size_factor: {A: 0.01, B: 0.011, C: 0.012, D: 0.009, E: 0.013}
        size: [4, 6.3, 8, 12.5]
        cost: {coefficient: 37000, exponent: 0.6}
    tank_after:
      size_factor: 0.008
      size: [5, 8, 12.5, 20]
      cost: {fixed: 25000, coefficient: 17000, exponent: 0.55}
  - name: reactor
    time: {A: 20, B: 16, C: 24, D: 28, E: 18}
    max_out_of_phase: 3
    items:
      - name: vessel
        size_factor: {A: 0.006, B: 0.008, C: 0.005, D: 0.007, E: 0.009}
        size: [2.5, 4, 5, 6.3, 8]
        cost: {coefficient: 112000, exponent: 0.58}
  - name: stripper
    time: {A: 6, B: 9, C: 5, D: 7, E: 10}
    items:
      - name: vessel
        size_factor: {A: 0.005, B: 0.005, C: 0.006, D: 0.004, E: 0.007}
        size: [2.5, 4, 5, 6.3]
        cost: {coefficient: 64000, exponent: 0.6}
    tank_after:
      size_factor: 0.004
      size: [2.5, 4, 6.3, 10]
      cost: {fixed: 25000, coefficient: 26000, exponent: 0.55}
  - name: crystalliser
    time: {A: 9, B: 12, C: 8, D: 7, E: 13}
    max_out_of_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.005, B: 0.004, C: 0.006, D: 0.007, E: 0.005}
        size: [1.6, 2.5, 4, 6.3]
        cost: {coefficient: 98000, exponent: 0.66}
  - name: dryer
    time: {A: 7, B: 6, C: 9, D: 10, E: 8}
    items:
      - name: vessel
        size_factor: 0.0025
        size: [1, 1.6, 2.5]
        cost: {coefficient: 155000, exponent: 0.7}
