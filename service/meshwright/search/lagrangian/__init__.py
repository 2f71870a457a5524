"""A third search, for plain sites without failures, where an LP on capacities is weak."""
