"""Designs without proof: construction and local search."""
