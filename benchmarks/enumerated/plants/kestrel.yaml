# Every figure is made up.
name: kestrel
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 5450
demand_correlation: {A: {B: 0.4}}
products:
  A: {demand: 150000, demand_sd: 8%}
  B: {demand: 100000, demand_sd: 8%}
  C: {demand: 70000, demand_sd: 14%}
stages:
  - name: nitrator
    time: {A: 9, B: 12, C: 7}
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: vessel
        size_factor: {A: 0.005, B: 0.006, C: 0.007}
        size: {min: 1.6, max: 8, series: R10}
        cost: {fixed: 30000, coefficient: 88000, exponent: 0.6}
  - name: quench
    time: {A: 5, B: 4, C: 6}
    max_out_of_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.01, B: 0.012, C: 0.009}
        size: {min: 4, max: 20, step: 2}
        cost: {coefficient: 39000, exponent: 0.6}
  - name: filter
    time: 1.5
    max_out_of_phase: 2
    items:
      - name: cloth
        unit: m²
        duty: {A: 0.04, B: 0.06, C: 0.03}
        size: [3, 4, 6, 8, 11, 15, 20]
        cost: {fixed: 50000, coefficient: 31000, exponent: 0.75}
  - name: still
    time: {A: 14, B: 10, C: 19}
    max_out_of_phase: 4
    items:
      - name: vessel
        size_factor: {A: 0.004, B: 0.005, C: 0.006}
        size: {min: 1.6, max: 10, series: R10}
        cost: {fixed: 20000, coefficient: 93000, exponent: 0.64}
