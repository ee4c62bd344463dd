"""Exact evaluators: the equations, the simulation and a user's simulator."""
