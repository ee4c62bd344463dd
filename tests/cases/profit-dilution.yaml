# Made up. B alone fills the year, changeover included. A earns too little for any more equipment.
units: {mass: kg, volume: m3, time: h, currency: $}
horizon: 6000
objective: profit
economics: {years: 10}
products:
  A: {demand: 100000, price: 4.1, material_cost: 4}
  B: {demand: 50000, price: 8, material_cost: 5}
stages:
- name: r
  time: 20
  items:
  - name: v
    size_factor: 0.01
    size: {min: 0.5, max: 16}
    cost: {coefficient: 400000, exponent: 0.6}
simulation: {changeover: 500}
