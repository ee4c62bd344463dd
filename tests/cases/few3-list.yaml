# Made up. Three batches are on time and four are not. The cheapest design that passes costs 230,000.
horizon: 2200
service_level: 0.95
products:
  A: {demand: 1000, demand_sd: 100}
stages:
- name: r
  time: 700
  items:
  - name: v
    size_factor: 0.01
    prices: {2.5: 173000, 4: 230000, 6.3: 302000}
simulation: {time_cv: 0}
