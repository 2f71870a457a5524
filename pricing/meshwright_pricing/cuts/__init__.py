"""Capacity rows, cutsets, and the cuts that rounding makes of them."""
