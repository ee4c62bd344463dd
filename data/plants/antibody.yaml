# A monoclonal-antibody site that runs around the clock. Every figure is assumed.
# Size factors and duties are for each kg of final product. They follow from assumed titres (5, 3.5, 2.5 and
# 4 g/L), yields (about 70% overall) and resin capacities, which the sheet "process" of examples/antibody.xlsx
# holds. The sizes of bioreactors are working volumes.
format: 1
name: Antibody site
source: A made-up example. Every figure is assumed
units: {mass: kg, volume: L, time: h, currency: €}
horizon: 8000
service_level: 0.95
resources: {CIP skid: 1, set-up crew: 1}
economics: {years: 10, interest: 0.09, installation_factor: 3, maintenance: 0.04}
products:
  # Assumed demand and prices. The mean demand is about 68 good batches from bioreactors of 2,000 L.
  mAb-A: {demand: 210, demand_sd: 21, price: 180000, material_cost: 12000, campaigns: 3}
  mAb-B: {demand: 100, demand_sd: 15, price: 240000, material_cost: 14000, campaigns: 2}
  mAb-C: {demand: 42, demand_sd: 8, price: 350000, material_cost: 18000, campaigns: 2}
  mAb-D: {demand: 43, demand_sd: 9, price: 300000, material_cost: 15000}
stages:
  # Assumed times, batch costs and price lists.
  - name: seed train
    time: 96
    setup: {time: 6, uses: set-up crew}
    cleaning: {time: 4, uses: CIP skid}
    batch_cost: 25000
    max_out_of_phase: 3
    owned:
      units:
        - {tag: SB-101, sizes: {vessel: 500}}
        - {tag: SB-102, sizes: {vessel: 500}}
    items:
      - name: vessel
        size_factor: {mAb-A: 53.59, mAb-B: 79.13, mAb-C: 114.58, mAb-D: 73.24}
        min_fill: 0.3
        prices: {250: 380000, 500: 480000, 750: 570000}
  - name: bioreactor
    time: 336
    setup: {time: 12, uses: set-up crew}
    cleaning: {time: 8, uses: CIP skid}
    batch_cost: 140000
    max_out_of_phase: 7
    owned:
      units:
        # BR-204 is assumed to be qualified for two products only.
        - {tag: BR-201, sizes: {vessel: 2000}}
        - {tag: BR-202, sizes: {vessel: 2000}}
        - {tag: BR-203, sizes: {vessel: 2000}}
        - {tag: BR-204, sizes: {vessel: 2000}, products: [mAb-A, mAb-B]}
    items:
      - name: vessel
        size_factor: {mAb-A: 267.95, mAb-B: 395.65, mAb-C: 572.88, mAb-D: 366.19}
        min_fill: 0.4
        prices: {1000: 950000, 2000: 1400000, 3000: 1750000}
  - name: harvest
    # The broth is assumed to keep for 8 hours.
    time: 1.5
    max_time: 8
    cleaning: {time: 4, uses: CIP skid}
    batch_cost: 15000
    max_out_of_phase: 2
    owned: {units: [{tag: H-301, sizes: {centrifuge: 400, vessel: 2500}}]}
    items:
      - name: centrifuge
        unit: L/h
        duty: {mAb-A: 267.95, mAb-B: 395.65, mAb-C: 572.88, mAb-D: 366.19}
        prices: {400: 650000, 800: 900000}
      - name: vessel
        size_factor: {mAb-A: 267.95, mAb-B: 395.65, mAb-C: 572.88, mAb-D: 366.19}
        max_fill: 0.9
        prices: {2500: 190000, 4000: 250000}
  - name: protein A
    time: 6
    setup: {time: 3, uses: set-up crew}
    cleaning: {time: 3, uses: CIP skid}
    batch_cost: 35000
    max_out_of_phase: 2
    owned: {sizes: {column: 30, pool: 800}}
    items:
      - name: column
        unit: L of resin
        duty: {mAb-A: 80.38, mAb-B: 93.47, mAb-C: 108.03, mAb-D: 96.67}
        prices: {30: 780000, 55: 1150000, 100: 1750000}
      - name: pool
        size_factor: {mAb-A: 76.37, mAb-B: 83.68, mAb-C: 99.78, mAb-D: 85.63}
        max_fill: 0.9
        prices: {800: 110000, 1250: 140000}
  - name: polishing
    time: 8
    setup: {time: 3, uses: set-up crew}
    cleaning: {time: 3, uses: CIP skid}
    batch_cost: 20000
    max_out_of_phase: 2
    owned: {sizes: {column: 30, pool: 1000}}
    items:
      - name: column
        unit: L of resin
        duty: {mAb-A: 76.37, mAb-B: 78.1, mAb-C: 95.79, mAb-D: 87.18}
        prices: {30: 480000, 55: 620000, 100: 840000}
      - name: pool
        size_factor: {mAb-A: 103.09, mAb-B: 114.55, mAb-C: 130.21, mAb-D: 114.55}
        max_fill: 0.9
        prices: {1000: 125000, 1600: 160000}
  - name: ultrafiltration
    time: 4
    cleaning: {time: 3, uses: CIP skid}
    batch_cost: 12000
    max_out_of_phase: 2
    owned: {sizes: {membrane: 5}}
    items:
      - name: membrane
        unit: m²
        duty: {mAb-A: 4.12, mAb-B: 4.12, mAb-C: 5.21, mAb-D: 4.69}
        prices: {2.5: 260000, 5: 340000, 10: 470000}
simulation:
  # Assumed changeovers, spreads and losses.
  changeover: 48
  changeover_between: {mAb-D: {mAb-A: 72}}
  overlap: true
  time_cv: {seed train: 0.05, bioreactor: 0.03, harvest: 0.1, protein A: 0.1, polishing: 0.1}
  loss_rate: {bioreactor: 0.05, protein A: 0.01, polishing: 0.01}
