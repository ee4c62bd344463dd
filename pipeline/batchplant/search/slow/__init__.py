"""The search against the simulation or a user's simulator."""
