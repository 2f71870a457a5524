"""Time and work: when to stop, what each part has spent, and what it has found."""
