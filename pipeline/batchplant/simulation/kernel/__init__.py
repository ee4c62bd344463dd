"""The compiled part of the simulation. Start at year.py; state.py names every field."""
