"""Solver processes, and the durable queue that feeds them."""
