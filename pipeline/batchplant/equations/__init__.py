"""The one numeric copy of each rule of docs/model.md.

Functions marked `allocation_free` are plain Python that also runs compiled. Most work on a *line*: one
product's way through one design, as an array with one `STEP` for each stage (see line.py).
"""
