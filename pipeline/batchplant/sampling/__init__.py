"""The design space, and samples of designs and demands."""
