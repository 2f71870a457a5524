"""Column generation: what a route costs at dual prices, and the cheapest one."""
