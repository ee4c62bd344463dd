# Every figure is made up.
name: ibis
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 5720
products:
  A: {demand: 210000, demand_sd: 7%}
  B: {demand: 140000, demand_sd: 9%}
stages:
  - name: reactor
    time: {A: 11, B: 15}
    time_growth: {coefficient: {A: 0.16, B: 0.2}, exponent: 0.5}
    max_out_of_phase: 4
    max_in_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.006, B: 0.008}
        size: {min: 2, max: 12, step: 0.5}
        cost: {fixed: 25000, coefficient: 74000, exponent: 0.65}
  - name: filter
    time: 2
    max_out_of_phase: 2
    items:
      - name: plates
        unit: m²
        duty: {A: 0.09, B: 0.14}
        size: {min: 4, max: 40, step: 2}
        cost: {fixed: 40000, coefficient: 19000, exponent: 0.8}
  - name: dryer
    time: {A: 9, B: 6}
    time_growth: {coefficient: {A: 0.011, B: 0.009}, exponent: 1}
    max_out_of_phase: 4
    max_in_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.003, B: 0.0025}
        size: {min: 1, max: 5, step: 0.25}
        cost: {fixed: 30000, coefficient: 96000, exponent: 0.7}
