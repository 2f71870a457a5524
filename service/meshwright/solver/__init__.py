"""Branch-and-cut on the equipment, with its cuts and heuristics."""
