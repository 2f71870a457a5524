"""The Benders subproblem: capacities in; a routing, or why there is none, out."""
