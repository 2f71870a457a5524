"""Wording that summaries and reports share."""


def counted(count: int, noun: str) -> str:
    """Return "1 link" or "2 links"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
