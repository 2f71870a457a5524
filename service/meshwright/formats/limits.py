"""How large and how deep a file may be. Each limit is checked before the work that it bounds."""

from meshwright.formats.refusal import refusal

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_MEMBERS = 1000
MAX_CELLS = 5_000_000
MAX_DEPTH = 64
MAX_DEFAULTS = 100
"""Of GraphML's keys: each default is handed to every node or edge."""
TOO_MANY_CELLS = f"has more cells than the limit of {MAX_CELLS:,}"
TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep, which is the limit"


def check_size(name: str, size: int) -> None:
    """Refuse a file, or the files of a folder, of this many bytes if that is too many."""
    if size > MAX_FILE_BYTES:
        raise refusal(name, f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
