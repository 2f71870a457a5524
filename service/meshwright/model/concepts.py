"""What each restoration concept means. All but the audit read it from here."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import assert_never

from meshwright.model.instance import Demand
from meshwright.model.scenario import Restoration


class Detour(Enum):
    """Where interrupted traffic goes."""

    NONE = auto()
    AROUND_RUN = auto()
    """Between the two nodes that enclose each run of dead links."""
    AROUND_CHAIN = auto()
    """As AROUND_RUN, but between the anchors of a chain of degree-2 nodes that holds the run."""
    END_TO_END = auto()
    """Between the demand's ends, on paths that are chosen for each failure."""
    FIXED_BACKUP = auto()
    """Between the demand's ends, on the one backup that belongs to the working path."""


class Release(Enum):
    """Which working capacity a failure frees."""

    NOTHING = auto()
    HIT_PATHS = auto()
    EVERYTHING = auto()


@dataclass(frozen=True, slots=True)
class Concept:
    """A row of the table. With `backup_always_on`, backups take capacity in every state."""

    detour: Detour
    release: Release = Release.NOTHING
    backup_always_on: bool = False

    @property
    def has_failures(self) -> bool:
        """Whether there are failure states at all."""
        return self.detour is not Detour.NONE

    @property
    def is_local(self) -> bool:
        """Whether detours join nodes near the failure, and not the demand's ends."""
        return self.detour in (Detour.AROUND_RUN, Detour.AROUND_CHAIN)

    @property
    def has_backups(self) -> bool:
        """Whether traffic travels on pairs of a working path and a backup."""
        return self.detour is Detour.FIXED_BACKUP


def concept_of(restoration: Restoration) -> Concept:
    """Return what a concept means."""
    match restoration:
        case Restoration.NONE:
            return Concept(Detour.NONE)
        case Restoration.LINK:
            return Concept(Detour.AROUND_RUN)
        case Restoration.META_MESH:
            return Concept(Detour.AROUND_CHAIN)
        case Restoration.PATH:
            return Concept(Detour.END_TO_END)
        case Restoration.STUB_RELEASE:
            return Concept(Detour.END_TO_END, Release.HIT_PATHS)
        case Restoration.RESERVATION:
            return Concept(Detour.END_TO_END, Release.EVERYTHING)
        case Restoration.DEDICATED:
            return Concept(Detour.FIXED_BACKUP, backup_always_on=True)
        case Restoration.SHARED_BACKUP:
            return Concept(Detour.FIXED_BACKUP)
        case _:
            assert_never(restoration)


def concept_for(demand: Demand, restoration: Restoration) -> Concept:
    """Return the concept that protects one demand: its own 1+1, or the scenario's."""
    concept = concept_of(restoration)
    is_own = demand.dedicated and concept.has_failures
    return concept_of(Restoration.DEDICATED) if is_own else concept
