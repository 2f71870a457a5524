"""The network as arrays, and paths in it."""
