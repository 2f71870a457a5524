"""A search without failures whose bounds come from a Lagrangian relaxation, not from an LP."""
