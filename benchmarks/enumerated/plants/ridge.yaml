# Every figure is made up.
name: ridge
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 10248
calendar: {hours_per_day: 12, days_per_week: 6}
resources: {operators: 1}
products:
  A: {demand: 42000, demand_sd: 7%}
  B: {demand: 27000, demand_sd: 9%, campaigns: 3}
stages:
  - name: fermenter
    time: {A: 62, B: 84}
    off_shift: runs_on
    setup: {time: 5, uses: operators}
    cleaning: {time: 6, uses: operators}
    max_out_of_phase: 4
    items:
      - name: vessel
        size_factor: {A: 0.02, B: 0.026}
        max_fill: 0.8
        prices: {10: 310000, 12.5: 352000, 16: 418000, 20: 466000, 25: 547000, 32: 661000}
    tank_after:
      size_factor: 0.02
      prices: {10: 64000, 16: 83000, 25: 112000}
  - name: column
    time: {A: 7, B: 9}
    off_shift: waits
    setup: {time: 6, uses: operators}
    max_out_of_phase: 3
    items:
      - name: bed
        size_factor: {A: 0.0012, B: 0.0016}
        prices: {0.25: 171000, 0.4: 243000, 0.63: 358000, 0.8: 437000, 1: 529000}
  - name: dryer
    time: {A: 20, B: 27}
    off_shift: runs_on
    cleaning: {time: 7, uses: operators}
    max_out_of_phase: 3
    items:
      - name: vessel
        size_factor: {A: 0.004, B: 0.003}
        prices: {0.63: 126000, 1: 163000, 1.6: 214000, 2.5: 287000, 4: 389000}
simulation:
  changeover: 40
  time_cv: 0.08
  loss_rate: {fermenter: 0.04}
