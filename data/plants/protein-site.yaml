# The plant of protein-standard.yaml as a site. See protein.yaml for the sources of its recipes and cost laws.
# Assumed, and from no source: the sizes on offer, all running costs and economics, the cleaning and its shared skid,
# the headspace (max_fill), the campaigns and the whole simulation block, lost fermentations included.
format: 1
name: Recombinant protein site
source: Sizes, running costs, cleaning, headspace, campaigns and losses are assumed. The rest is a reconstruction of the case of Montagna et al. (2000), from its description by El Hamzaoui (2020, 2021)
units: {mass: kg, volume: m³, time: h, currency: $}
horizon: 6000
service_level: 0.95
objective: annual_cost
economics: {years: 10, interest: 0.08, installation_factor: 3, maintenance: 0.04, hourly_cost: 40}
products:
  insulin: {demand: 1500, demand_sd: 150, price: 8000, material_cost: 400, campaigns: 2}
  vaccine: {demand: 1000, demand_sd: 100, price: 7500, material_cost: 350, campaigns: 2}
  chymosin: {demand: 3000, demand_sd: 300, price: 1000, material_cost: 60, campaigns: 2}
  protease: {demand: 6000, demand_sd: 600, price: 500, material_cost: 30, campaigns: 2}
resources: {CIP skid: 1}
storage: {rule: sum, max_batch_ratio: 10}
stages:
  - name: fermenter
    cleaning: {time: 3, uses: CIP skid}
    batch_cost: 900
    time: 24
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: vessel
        size_factor: {insulin: 1.25, vaccine: 0.625, chymosin: 0.415, protease: 0.3125}
        max_fill: 0.8
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 63400, exponent: 0.6}
    tank_after:
      size_factor: {insulin: 1.25, vaccine: 0.625, chymosin: 0.415, protease: 0.3125}
      size: {min: 0.05, max: 100, series: R10}
      cost: {coefficient: 5750, exponent: 0.6}
  - name: microfilter1
    cleaning: {time: 0.75, uses: CIP skid}
    batch_cost: 40
    time: 1.25
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: retentate
        size_factor: {insulin: 1.25, vaccine: 0.625, chymosin: 0.415, protease: 0.3125}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 5750, exponent: 0.6}
      - name: permeate
        size_factor: {insulin: 2.5, vaccine: 0, chymosin: 0.83, protease: 0}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 5750, exponent: 0.6}
      - name: membrane
        unit: m²
        duty: {insulin: 12.5, vaccine: 2.5, chymosin: 4.15, protease: 1.25}
        size: {min: 1, max: 300, series: R10}
        cost: {coefficient: 2900, exponent: 0.85}
    tank_after:
      size_factor: {insulin: 2.5, vaccine: 0.155, chymosin: 0.83, protease: 0.08}
      size: {min: 0.05, max: 100, series: R10}
      cost: {coefficient: 5750, exponent: 0.6}
  - name: homogenizer
    batch_cost: 20
    time: {insulin: 0, vaccine: 1.25, chymosin: 0, protease: 1.25}
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: holding
        size_factor: {insulin: 0, vaccine: 0.155, chymosin: 0, protease: 0.08}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 5750, exponent: 0.6}
      - name: machine
        unit: m³/h
        duty: {insulin: 0, vaccine: 0.465, chymosin: 0, protease: 0.24}
        size: {min: 0.1, max: 20, series: R10}
        cost: {coefficient: 12100, exponent: 0.75}
    tank_after:
      size_factor: {insulin: 2.5, vaccine: 0.155, chymosin: 0.83, protease: 0.08}
      size: {min: 0.05, max: 100, series: R10}
      cost: {coefficient: 5750, exponent: 0.6}
  - name: microfilter2
    batch_cost: 40
    time: {insulin: 0, vaccine: 1.25, chymosin: 0, protease: 1.25}
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: retentate
        size_factor: {insulin: 0, vaccine: 0.155, chymosin: 0, protease: 0.08}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 5750, exponent: 0.6}
      - name: permeate
        size_factor: {insulin: 0, vaccine: 0.31, chymosin: 0, protease: 0.16}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 5750, exponent: 0.6}
      - name: membrane
        unit: m²
        duty: {insulin: 0, vaccine: 3.1, chymosin: 0, protease: 1.6}
        size: {min: 1, max: 300, series: R10}
        cost: {coefficient: 2900, exponent: 0.85}
    tank_after:
      size_factor: {insulin: 2.5, vaccine: 0.31, chymosin: 0.83, protease: 0.16}
      size: {min: 0.05, max: 100, series: R10}
      cost: {coefficient: 5750, exponent: 0.6}
  - name: ultrafilter1
    cleaning: {time: 0.75, uses: CIP skid}
    batch_cost: 40
    time: 1
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: retentate
        size_factor: {insulin: 2.5, vaccine: 0.31, chymosin: 0.83, protease: 0.16}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 5750, exponent: 0.6}
      - name: membrane
        unit: m²
        duty: {insulin: 105, vaccine: 5.5, chymosin: 35, protease: 3}
        size: {min: 1, max: 300, series: R10}
        cost: {coefficient: 2900, exponent: 0.85}
    tank_after:
      size_factor: {insulin: 0.4, vaccine: 0.2, chymosin: 0.135, protease: 0.1}
      size: {min: 0.05, max: 100, series: R10}
      cost: {coefficient: 5750, exponent: 0.6}
  - name: extractor
    batch_cost: 30
    time: 1.5
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: vessel
        size_factor: {insulin: 0.8, vaccine: 0.4, chymosin: 0.27, protease: 0.2}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 23100, exponent: 0.65}
      - name: holding
        size_factor: {insulin: 0.4, vaccine: 0.2, chymosin: 0.135, protease: 0.1}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 5750, exponent: 0.6}
    tank_after:
      size_factor: {insulin: 0.4, vaccine: 0.2, chymosin: 0.135, protease: 0.1}
      size: {min: 0.05, max: 100, series: R10}
      cost: {coefficient: 5750, exponent: 0.6}
  - name: ultrafilter2
    batch_cost: 20
    time: 0.3
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: retentate
        size_factor: {insulin: 0.4, vaccine: 0.2, chymosin: 0.135, protease: 0.1}
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 5750, exponent: 0.6}
      - name: membrane
        unit: m²
        duty: {insulin: 18, vaccine: 8, chymosin: 4.75, protease: 3}
        size: {min: 1, max: 300, series: R10}
        cost: {coefficient: 2900, exponent: 0.85}
    tank_after:
      size_factor: 0.05
      size: {min: 0.05, max: 100, series: R10}
      cost: {coefficient: 5750, exponent: 0.6}
  - name: chromatography
    batch_cost: 25
    time: 0.5
    max_out_of_phase: 3
    max_in_phase: 3
    items:
      - name: column
        size_factor: 0.05
        size: {min: 0.05, max: 25, series: R10}
        cost: {coefficient: 360000, exponent: 0.995}
simulation:
  changeover: 24
  time_cv: 0.2
  loss_rate: {fermenter: 0.05}
