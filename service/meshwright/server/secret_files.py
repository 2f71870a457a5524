"""Reading keys and tokens. No message shows what such a file holds."""

from pathlib import Path

from meshwright.model.errors import InvalidInputError, Problem


def read_bytes(path: str, flag: str) -> bytes:
    """Return a file's content, or refuse it under the name of its flag."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        problem = Problem(flag, f"{path} cannot be read: {error.strerror}")
        raise InvalidInputError([problem]) from None


def read_text(path: str, flag: str) -> str:
    """Return the text of a file as editors save it, in UTF-8 or UTF-16."""
    content = read_bytes(path, flag)
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    return content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
