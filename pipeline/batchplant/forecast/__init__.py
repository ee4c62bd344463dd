"""Demand for a year, from a history of sales."""
