# Made up, with the keys that the second release added.
format: 1
name: Two products
units: {mass: kg, volume: m³, time: h, currency: €}
horizon: 4000
service_level: 0.9
objective: annual_cost
economics: {installation_factor: 3, interest: 0.07, years: 10, maintenance: 0.05, hourly_cost: 40}
products:
  A: {demand: 60000, demand_sd: 6000, price: 28, material_cost: 9}
  B: {demand: 30000, demand_sd: 4000, price: 45, material_cost: 16}
stages:
  - name: reactor
    time: {A: 14, B: 20}
    batch_cost: 400
    max_out_of_phase: 3
    owned: {out_of_phase: 1, sizes: {vessel: 2.5}}
    items:
      - name: vessel
        size_factor: {A: 0.008, B: 0.01}
        min_fill: 0.3
        max_fill: 0.9
        prices: {1.6: 158000, 2.5: 195000, 4: 262000, 6.3: 318000}
    tank_after:
      size_factor: 0.008
      size: {min: 1, max: 16, series: R5}
      cost: {coefficient: 9000, exponent: 0.6}
  - name: dryer
    time: {A: 12, B: 18}
    batch_cost: 100
    max_out_of_phase: 2
    items:
      - name: vessel
        size_factor: {A: 0.0025, B: 0.003}
        size: {min: 0.25, max: 4}
        cost: {coefficient: 180000, exponent: 0.6}
simulation: {changeover: 48, time_cv: 0.1}
