"""Which formulation is exact for each demand, and when there is none."""

from enum import Enum, auto

from meshwright.model.concepts import Detour, Release, concept_for
from meshwright.model.instance import Demand, Instance
from meshwright.model.scenario import FailureKind, Routing, Scenario, WorkingPaths

MOST_CYCLES = 10
"""With this many independent cycles, two nodes have at most 1,024 paths between them."""


class Form(Enum):
    """How a demand's working flow is written down."""

    ARC_FLOW = auto()
    DOUBLED_FLOW = auto()
    """1+1 as one flow of twice the traffic, of which no link or node takes more than half.

    Such a flow decomposes into pairs of disjoint paths, and a whole one into whole pairs.
    """
    LISTED_PATHS = auto()
    """A column for each admissible path, or for the fixed one."""
    ALL_PATHS = auto()
    """A column for each simple path. Not compact, but other split backups have no arc flow."""


def has_multiple_failures(scenario: Scenario) -> bool:
    """Whether a state may cut a simple path in more than one place."""
    return not set(scenario.failures) <= {FailureKind.LINKS, FailureKind.NODES}


def form_of(demand: Demand, scenario: Scenario) -> Form:
    if demand.admissible_paths or scenario.working_paths is not WorkingPaths.JOINT:
        return Form.LISTED_PATHS
    concept = concept_for(demand, scenario.restoration)
    if not (concept.has_backups and demand.restored_share):
        return Form.ARC_FLOW
    limits = demand.hop_limit or None, demand.max_delay_ms, demand.max_restored_delay_ms
    both_alike = demand.restored_share == 1 and all(limit is None for limit in limits)
    plainly_disjoint = FailureKind.LINKS in scenario.failures and not has_multiple_failures(
        scenario
    )
    if concept.backup_always_on and both_alike and plainly_disjoint:
        return Form.DOUBLED_FLOW
    return Form.ARC_FLOW if scenario.routing is Routing.SINGLE_PATH else Form.ALL_PATHS


def obstacle(instance: Instance, scenario: Scenario) -> str:
    """Say why the baseline has no exact model of the problem; "" if it has one."""
    if scenario.given_paths or scenario.allow_unprotected:
        return "given paths and unprotected demands are not modelled"
    if scenario.routing is Routing.ECMP:
        return "ECMP is not modelled"
    lacking = (_lacking(instance, scenario, demand) for demand in instance.demands)
    what = next(filter(None, lacking), "")
    return what and f"no compact model of {what} under {scenario.routing} routing"


def _lacking(instance: Instance, scenario: Scenario, demand: Demand) -> str:
    concept, form = concept_for(demand, scenario.restoration), form_of(demand, scenario)
    splits = scenario.routing is not Routing.SINGLE_PATH
    is_restored = concept.has_failures and demand.restored_share > 0
    has_late_limit = is_restored and demand.max_restored_delay_ms is not None
    if splits and has_late_limit and not demand.admissible_paths:
        return "restored delay limits"
    if form is Form.ALL_PATHS and len(instance.links) - len(instance.nodes) + 1 > MOST_CYCLES:
        return "these backups (and too many paths to list)"
    if form is not Form.ARC_FLOW:
        return ""
    if splits and demand.max_delay_ms is not None:
        return "delay limits"
    if concept.detour is Detour.AROUND_CHAIN or (splits and concept.release is Release.HIT_PATHS):
        return scenario.restoration
    depends_on_path = concept.is_local or (splits and concept.release is Release.NOTHING)
    if is_restored and depends_on_path and has_multiple_failures(scenario):
        return f"{scenario.restoration} with multiple failures"
    return ""
