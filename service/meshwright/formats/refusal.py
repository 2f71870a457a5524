"""Errors that name a place in a file."""

from meshwright.model.errors import InvalidInputError, Problem


def refusal(place: str, cause: str) -> InvalidInputError:
    """Return the error for one problem at one place."""
    return InvalidInputError([Problem(place, cause)])
