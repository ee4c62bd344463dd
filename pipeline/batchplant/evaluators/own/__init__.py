"""The parts that run a user's own simulator, and tell when it has changed."""
