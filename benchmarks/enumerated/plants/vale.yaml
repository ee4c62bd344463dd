# Every figure is made up.
name: vale
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 9120
calendar: {hours_per_day: 24, days_per_week: 5}
resources: {charging crew: 1}
products:
  A: {demand: 38000, demand_sd: 8%, campaigns: 3}
  B: {demand: 25000, demand_sd: 10%, campaigns: 2}
  C: {demand: 16000, demand_sd: 12%, campaigns: 2}
  D: {demand: 5000, demand_sd: 15%, max_batch: 350}
stages:
  - name: dissolver
    time: {A: 9, B: 14, C: 11, D: 8}
    setup: {time: 4, uses: charging crew}
    max_out_of_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.005, B: 0.006, C: 0.004, D: 0.007}
        prices: {2.5: 92000, 4: 121000, 6.3: 157000}
  - name: autoclave
    time: {A: 38, B: 29, C: 52, D: 44}
    off_shift: waits
    setup: {time: 3, uses: charging crew}
    max_out_of_phase: 3
    owned: {units: [{tag: A-1, sizes: {vessel: 2.5}, products: [B, C, D]}]}
    items:
      - name: vessel
        size_factor: {A: 0.006, B: 0.005, C: 0.008, D: 0.009}
        min_fill: 0.3
        max_fill: 0.8
        prices: {2.5: 335000, 4: 428000, 5: 497000, 6.3: 561000, 8: 683000}
  - name: still
    time: {A: 17, B: 31, C: 0, D: 22}
    max_out_of_phase: 3
    owned: {units: [{tag: S-1, sizes: {vessel: 2.5}}]}
    items:
      - name: vessel
        size_factor: {A: 0.005, B: 0.007, C: 0, D: 0.006}
        prices: {2.5: 152000, 4: 204000, 6.3: 263000}
  - name: flaker
    time: 3
    cleaning: {time: 2, uses: charging crew}
    max_out_of_phase: 2
    items:
      - name: belt
        unit: kg/h
        duty: {A: 1, B: 0.8, C: 1.5, D: 1.2}
        prices: {25: 118000, 40: 166000, 63: 231000}
simulation:
  changeover: 20
  changeover_between: {C: {D: 60}, D: {A: 48}}
  time_cv: 0.12
  repeat_rate: {autoclave: 0.05}
