"""The regulator's problem as one MILP, with consumers' KKT conditions."""
