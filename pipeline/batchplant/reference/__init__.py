"""The parts of the manual that are written from the code. `make docs` writes them again."""
