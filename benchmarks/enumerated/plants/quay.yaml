# Every figure is made up.
name: quay
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 11040
calendar: {hours_per_day: 16, days_per_week: 5}
resources: {wash skid: 1}
products:
  A: {demand: 36000, demand_sd: 8%, campaigns: 2}
  B: {demand: 22000, demand_sd: 10%, campaigns: 2}
  C: {demand: 14000, demand_sd: 12%}
stages:
  - name: reactor
    time: {A: 34, B: 46, C: 55}
    cleaning: {time: 4, uses: wash skid}
    max_out_of_phase: 4
    owned:
      units:
        - {tag: R-1, sizes: {vessel: 4}}
        - {tag: R-2, sizes: {vessel: 2.5}, products: [A, C]}
    items:
      - name: vessel
        size_factor: {A: 0.008, B: 0.011, C: 0.009}
        min_fill: 0.25
        max_fill: 0.85
        prices: {2.5: 188000, 4: 247000, 6.3: 322000, 8: 391000}
  - name: crystalliser
    time: {A: 19, B: 26, C: 15}
    off_shift: runs_on
    cleaning: {time: 3, uses: wash skid}
    max_out_of_phase: 2
    owned: {units: [{tag: C-1, sizes: {vessel: 4}}]}
    items:
      - name: vessel
        size_factor: {A: 0.01, B: 0.009, C: 0.012}
        max_fill: 0.9
        prices: {2.5: 141000, 4: 179000, 6.3: 236000, 10: 318000}
  - name: centrifuge
    time: 2.5
    max_out_of_phase: 2
    items:
      - {name: machine, unit: kg/h, duty: 1, prices: {40: 205000, 63: 274000, 100: 369000}}
  - name: dryer
    time: {A: 30, B: 24, C: 41}
    off_shift: runs_on
    cleaning: {time: 2, uses: wash skid}
    max_out_of_phase: 2
    items:
      - {name: vessel, size_factor: 0.003, max_fill: 0.8, prices: {1: 223000, 1.6: 296000, 2.5: 384000}}
simulation:
  changeover: 24
  overlap: true
  time_cv: 0.1
  loss_rate: {reactor: 0.03}
