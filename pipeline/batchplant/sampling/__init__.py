"""Plans, samples of them, and the evidence that their evaluation gives."""
