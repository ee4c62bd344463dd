"""Reads models of format 1, and predicts with them. Nothing here may change what they predict."""

from batchplant.surrogates.v1.models import Models, Prediction, read_models

__all__ = ["Models", "Prediction", "read_models"]
