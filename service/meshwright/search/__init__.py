"""Branch-and-cut, which joins the master and the routing subproblem."""
