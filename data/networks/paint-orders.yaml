format: 1
name: Three paints, made to order
source: A made-up example
units: {time: h, mass: kg}
horizon: 24
states:
  Resin: {initial: unlimited, cost: 1}
  Base: {capacity: 600}
  White: {price: 3}
  Red: {price: 3.5, capacity: 800}
  Black: {price: 4, capacity: 400}
tasks:
  Disperse:
    inputs: {Resin: 1}
    outputs: {Base: 1}
    units:
      Mill: {min_batch: 200, max_batch: 600, time: 3, batch_cost: 80}
  Tint white:
    inputs: {Base: 1}
    outputs: {White: 1}
    units:
      Mixer: {min_batch: 100, max_batch: 500, time: 2, batch_cost: 40}
  Tint red:
    inputs: {Base: 1}
    outputs: {Red: 1}
    units:
      Mixer: {min_batch: 100, max_batch: 500, time: 2, batch_cost: 40, cost_per_mass: 0.2}
  Tint black:
    inputs: {Base: 1}
    outputs: {Black: 1}
    units:
      Mixer: {min_batch: 100, max_batch: 500, time: 2, batch_cost: 40, cost_per_mass: 0.3}
changeovers:
  Mill: 0.5
  Mixer:
    Tint white: {Tint red: 0.5, Tint black: 0.5}
    Tint red: {Tint white: 2, Tint black: 0.5}
    Tint black: {Tint white: 3, Tint red: 2}
orders:
  - {state: Black, amount: 300, due: 8}
  - {state: White, amount: 900, due: 16}
  - {state: Red, amount: 500, due: 22}
