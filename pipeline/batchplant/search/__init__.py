"""The surrogate search, the MINLP and the rival methods."""
