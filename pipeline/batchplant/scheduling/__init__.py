"""State-task networks: their MILP, the schedule checker and the feasible region."""
