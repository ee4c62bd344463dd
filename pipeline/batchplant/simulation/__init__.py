"""The discrete-event simulation of docs/simulation.md."""
