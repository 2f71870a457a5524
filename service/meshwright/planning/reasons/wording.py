"""Names and amounts in the sentences of a reason."""

from collections.abc import Sequence, Sized

from meshwright.model.failures import FailureState

_NAMED = 4


def named(noun: str, names: Sequence[str]) -> str:
    """Return words such as 'links "a", "b" and 3 more'."""
    return f"{noun}{'s' * (len(names) != 1)} " + listed([f'"{name}"' for name in names])


def listed(words: Sequence[str]) -> str:
    """Join words with commas and "and", and count the rest if they are many."""
    if len(words) > _NAMED + 1:
        words = [*words[:_NAMED], f"{len(words) - _NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def amount(value: float) -> str:
    """Write an amount of traffic without the noise of its arithmetic."""
    return f"{value:,.9g}" if value < 1e9 else f"{float(f'{value:.9g}'):,.0f}"


def at_ceiling(max_utilisation: float) -> str:
    """Say, where it matters, that capacities are counted up to the utilisation ceiling."""
    return "" if max_utilisation == 1 else f" at {100 * max_utilisation:g}% utilisation"


def its(demands: Sized) -> str:
    """Return the pronoun for one demand or several."""
    return "its" if len(demands) == 1 else "their"


def when(state: FailureState) -> str:
    """Return words such as 'when link "a" fails'."""
    return f"when {state.name} {'fail' if state.name.startswith('links ') else 'fails'}"
