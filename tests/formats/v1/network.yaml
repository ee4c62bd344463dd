format: 1
name: Two products from one pot
source: Made-up figures
units: {time: h, mass: kg}
horizon: 4
states:
  Feed: {initial: unlimited, cost: 1}
  A: {price: 3, capacity: 100}
  B: {price: 4, initial: 0}
tasks:
  Make A:
    inputs: {Feed: 1}
    outputs: {A: 1}
    units:
      Pot: {min_batch: 0, max_batch: 40, time: 0, time_per_mass: 0.1}
  Make B:
    inputs: {Feed: 1}
    outputs: {B: 1}
    units:
      Pot: {max_batch: 40, time_per_mass: 0.1}
