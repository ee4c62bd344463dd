"""Proofs of least cost: the plant's MINLP in logarithms, solved by branch and bound on HiGHS."""

from batchplant.minlp.solve import size_structure, solve_minlp

__all__ = ["size_structure", "solve_minlp"]
