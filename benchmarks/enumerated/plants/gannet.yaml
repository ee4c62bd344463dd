# Every figure is made up.
name: gannet
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 4810
products:
  A: {demand: 130000, demand_sd: 8%}
  B: {demand: 90000, demand_sd: 12%}
  C: {demand: 60000, demand_sd: 10%}
stages:
  - name: dissolver
    time: {A: 4, B: 6, C: 5}
    max_out_of_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.004, B: 0.006, C: 0.005}
        size: {min: 1.6, max: 12.5, series: R10}
        cost: {fixed: 20000, coefficient: 42000, exponent: 0.6}
  - name: reactor
    time: {A: 22, B: 17, C: 27}
    max_out_of_phase: 3
    items:
      - name: vessel
        size_factor: {A: 0.007, B: 0.006, C: 0.009}
        size: {min: 2, max: 16, step: 1}
        cost: {fixed: 45000, coefficient: 80000, exponent: 0.62}
  - name: evaporator
    time: {A: 7, B: 11, C: 6}
    max_out_of_phase: 3
    items:
      - name: vessel
        size_factor: {A: 0.005, B: 0.007, C: 0.004}
        size: {min: 2, max: 16, series: R10}
        cost: {fixed: 30000, coefficient: 61000, exponent: 0.58}
  - name: dryer
    time: {A: 19, B: 16, C: 22}
    max_out_of_phase: 3
    items:
      - name: vessel
        size_factor: {A: 0.0022, B: 0.0018, C: 0.003}
        size: {min: 1, max: 6, step: 0.5}
        cost: {fixed: 35000, coefficient: 118000, exponent: 0.66}
