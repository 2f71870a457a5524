"""Capacities in; a routing, or an inequality that they violate, out."""
