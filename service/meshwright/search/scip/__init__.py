"""The search of the master in SCIP."""
