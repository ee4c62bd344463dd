# Made up. A target of 99.9%, whose verdict takes 10,000 years.
horizon: 6000
units: {mass: kg, volume: m3, time: h, currency: $}
products:
  A: {demand: 100000, demand_sd: 10000, price: 10, material_cost: 4}
  B: {demand: 50000, demand_sd: 5000, price: 20, material_cost: 5}
economics: {years: 10, interest: 0.07}
stages:
- name: r
  time: {A: 12, B: 20}
  max_out_of_phase: 3
  items:
  - name: v
    size_factor: {A: 0.008, B: 0.01}
    size: {min: 0.5, max: 16}
    cost: {coefficient: 100000, exponent: 0.6}
- name: d
  time: 10
  max_out_of_phase: 3
  items:
  - name: v
    size_factor: 0.003
    size: {min: 0.1, max: 6}
    cost: {coefficient: 150000, exponent: 0.6}
simulation: {changeover: 24, time_cv: 0.1}
service_level: 0.999
