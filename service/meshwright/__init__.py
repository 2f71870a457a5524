"""Meshwright plans survivable telecom networks."""
