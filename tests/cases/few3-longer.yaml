# Made up. As few3-list.yaml, with any size on offer. A vessel of about 3.9 passes.
horizon: 2700
service_level: 0.95
products:
  A: {demand: 1000, demand_sd: 100}
stages:
- name: r
  time: 700
  items:
  - name: v
    size_factor: 0.01
    size: {min: 0.1, max: 16}
    cost: {coefficient: 100000.0, exponent: 0.6}
simulation: {time_cv: 0}
