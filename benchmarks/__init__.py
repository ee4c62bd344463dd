"""Benchmarks. Run one with `python -m benchmarks.<topic>`."""
