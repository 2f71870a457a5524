"""Routing as IP routers do it: nothing is chosen, but which links are built."""
