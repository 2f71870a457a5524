"""What each restoration concept asks for, stated again on purpose."""

from enum import Enum, auto
from typing import NamedTuple, assert_never

from meshwright.model.instance import Demand
from meshwright.model.scenario import Restoration


class Recovery(Enum):
    """What becomes of a surviving demand's traffic in a failure."""

    NOTHING = auto()
    BRIDGE_RUNS = auto()
    BRIDGE_CHAINS = auto()
    REROUTE_HIT = auto()
    REROUTE_ALL = auto()
    LIVE_BACKUP = auto()
    STANDBY_BACKUP = auto()


class Rule(NamedTuple):
    """`frees_stubs`: a hit path's capacity may be used again, along all of it."""

    recovery: Recovery
    frees_stubs: bool = False

    @property
    def is_paired(self) -> bool:
        """Whether a working path comes with its own backup."""
        return self.recovery in (Recovery.LIVE_BACKUP, Recovery.STANDBY_BACKUP)


def scenario_rule(restoration: Restoration) -> Rule:
    """Return the rule for the demands that ask for nothing of their own."""
    match restoration:
        case Restoration.NONE:
            return Rule(Recovery.NOTHING)
        case Restoration.LINK:
            return Rule(Recovery.BRIDGE_RUNS)
        case Restoration.META_MESH:
            return Rule(Recovery.BRIDGE_CHAINS)
        case Restoration.PATH:
            return Rule(Recovery.REROUTE_HIT)
        case Restoration.STUB_RELEASE:
            return Rule(Recovery.REROUTE_HIT, frees_stubs=True)
        case Restoration.RESERVATION:
            return Rule(Recovery.REROUTE_ALL)
        case Restoration.DEDICATED:
            return Rule(Recovery.LIVE_BACKUP)
        case Restoration.SHARED_BACKUP:
            return Rule(Recovery.STANDBY_BACKUP)
        case _:
            assert_never(restoration)


def demand_rule(demand: Demand, general: Rule) -> Rule:
    """Return the rule for one demand: 1+1 if it asks for that and anything can fail."""
    is_own = demand.dedicated and general.recovery is not Recovery.NOTHING
    return Rule(Recovery.LIVE_BACKUP) if is_own else general
