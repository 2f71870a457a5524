"""The Benders master: the equipment as a MIP, and the capacity rows that are known."""
