"""Routing in whole circuits: `integer` and `single-path`."""
