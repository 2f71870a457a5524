"""The compiled branch-and-cut for small masters."""
