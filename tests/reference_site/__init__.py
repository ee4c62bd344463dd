"""The rules of docs/simulation.md once more: a SimPy model, a checker of logs, and random sites for both.

The model and the checker share no code with the product. They read plants and designs as users write them.
"""
