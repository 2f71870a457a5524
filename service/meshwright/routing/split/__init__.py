"""Routing where traffic may split in any shares: a linear program over paths."""
