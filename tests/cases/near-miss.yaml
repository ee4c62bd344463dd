# Made up. A normal quantile puts the best design, at 707,000, just beyond the horizon.
horizon: 247
objective: investment
service_level: 0.95
products:
  A: {demand: 1733, demand_sd: 10%}
  B: {demand: 1739, demand_sd: 10%}
  C: {demand: 2214, demand_sd: 10%}
stages:
- name: s0
  time: {A: 29, B: 28, C: 29}
  max_out_of_phase: 2
  items:
  - name: v
    size_factor: {A: 0.0047, B: 0.0105, C: 0.006}
    prices: {1.6: 144000.0, 2.5: 154000.0, 4: 234000.0, 6.3: 269000.0, 10: 356000.0}
  max_in_phase: 2
- name: s1
  time: {A: 15, B: 6, C: 20}
  max_out_of_phase: 3
  items:
  - name: v
    size_factor: {A: 0.0087, B: 0.0081, C: 0.0072}
    prices: {1.6: 137000.0, 2.5: 172000.0, 4: 227000.0, 6.3: 284000.0, 10: 351000.0}
    min_fill: 0.3
    max_fill: 0.9
simulation: {changeover: 0, time_cv: 0.03}
