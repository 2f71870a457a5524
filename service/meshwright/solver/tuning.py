"""The parts of the solver that can be switched off, to measure what each is worth."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Tuning:
    """Every part is on by default. No switch changes what is proven, only how soon."""

    bands: bool = True
    gub_covers: bool = True
    rounding: bool = True
    construction: bool = True
    local_search: bool = True
