# Settings for designing against examples/simulator.py. Run from the folder above this one.
evaluator: command
budget: 200
simulator:
  command: python3 examples/simulator.py
  timeout: 60
