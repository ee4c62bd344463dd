format: 1
name: Three resins from one base
source: Made-up figures
units: {time: h, mass: kg}
horizon: 8
states:
  Monomer: {initial: unlimited, cost: 2}
  Pigment: {initial: 30, cost: 5}
  Base: {initial: 20, capacity: 60}
  Clear: {price: 6}
  Tinted: {price: 9}
  Hardener: {price: 7}
tasks:
  Polymerising:
    inputs: {Monomer: 1}
    outputs: {Base: 1}
    units:
      Reactor: {min_batch: 30, max_batch: 100, time: 1.5, time_per_mass: 0.01}
  Synthesis:
    inputs: {Monomer: 1}
    outputs: {Hardener: 1}
    units:
      Reactor: {max_batch: 60, time: 1.8, time_per_mass: 0.015}
  Filtering:
    inputs: {Base: 1}
    outputs: {Clear: 0.9, Base: 0.1}
    units:
      Finisher: {max_batch: 80, time: 1.2, time_per_mass: 0.01}
  Tinting:
    inputs: {Base: 0.8, Pigment: 0.2}
    outputs: {Tinted: 1}
    units:
      Finisher: {max_batch: 70, time: 1.4, time_per_mass: 0.012}
