"""What runs inside a solver process."""
