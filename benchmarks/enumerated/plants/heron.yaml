# Every figure is made up.
name: heron
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 7600
products:
  A: {demand: 120000, demand_sd: 10%}
  B: {demand: 80000, demand_sd: 10%}
  C: {demand: 95000, demand_sd: 8%}
  D: {demand: 45000, demand_sd: 15%}
stages:
  - name: premixer
    time: {A: 3, B: 5, C: 4, D: 6}
    max_out_of_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.004, B: 0.003, C: 0.005, D: 0.004}
        size: [1.6, 2.5, 3.2, 4, 5, 6.3]
        cost: {coefficient: 48000, exponent: 0.55}
  - name: reactor
    time: {A: 18, B: 24, C: 14, D: 27}
    max_out_of_phase: 3
    max_in_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.009, B: 0.012, C: 0.008, D: 0.013}
        size: [3.2, 4, 5, 6.3, 8, 10, 12.5]
        cost: {coefficient: 105000, exponent: 0.6}
  - name: washer
    time: {A: 8, B: 6, C: 11, D: 7}
    max_out_of_phase: 2
    max_in_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.011, B: 0.008, C: 0.01, D: 0.007}
        size: [3.2, 4, 5, 6.3, 8, 10, 12.5]
        cost: {coefficient: 57000, exponent: 0.6}
  - name: crystalliser
    time: {A: 13, B: 10, C: 16, D: 12}
    max_out_of_phase: 3
    items:
      - name: vessel
        size_factor: {A: 0.006, B: 0.007, C: 0.005, D: 0.009}
        size: [2.5, 3.2, 4, 5, 6.3, 8]
        cost: {coefficient: 83000, exponent: 0.63}
  - name: blender
    time: 4
    items:
      - name: vessel
        size_factor: {A: 0.002, B: 0.0025, C: 0.002, D: 0.003}
        size: [1, 1.6, 2.5, 4]
        cost: {coefficient: 66000, exponent: 0.5}
