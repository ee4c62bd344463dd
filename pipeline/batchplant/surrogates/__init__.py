"""Regressors and the classifier, their scores and their storage."""
