"""The surrogate search: Optuna on the models, verification, rounds and a last polish."""
