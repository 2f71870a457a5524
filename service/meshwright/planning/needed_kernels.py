"""The kernels that a solve can do without, so that the first one of an install starts sooner."""

from meshwright.model.concepts import concept_for, concept_of
from meshwright.model.instance import Instance
from meshwright.model.scenario import Restoration, Routing, Scenario
from meshwright.routing.concepts import protection_of
from meshwright_pricing.graph.network import RESTORED


def unneeded_kernels(instance: Instance, scenario: Scenario) -> frozenset[str]:
    """Return their names. One that is called after all is compiled then, at the solve's expense."""
    concepts = {concept_of(scenario.restoration)}
    concepts |= {concept_for(demand, scenario.restoration) for demand in instance.demands}
    is_needed = {
        "price_pairs": any(protection_of(concept) != RESTORED for concept in concepts),
        "plunge": scenario.restoration is Restoration.NONE or not scenario.failures,
    }
    is_whole = scenario.routing in (Routing.INTEGER, Routing.SINGLE_PATH)
    is_needed |= dict.fromkeys(["negotiate", "round_to_strands"], is_whole)
    is_needed |= dict.fromkeys(["simulate", "delivered_shares"], scenario.routing is Routing.ECMP)
    is_needed["keep_unhit"] = scenario.restoration is Restoration.RESERVATION
    return frozenset(name for name, needed in is_needed.items() if not needed)
