"""Learns which production targets a network can make, and states the answer as a constraint."""
