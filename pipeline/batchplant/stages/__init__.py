"""Entry points of the DVC stages."""
