"""The linear programs of the routing subproblem, and their simplex method."""
