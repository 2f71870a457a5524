"""The check of a finished design against every rule of the model, by arithmetic alone.

It restates failure states and restoration concepts on purpose, and shares no code with the
solver or the routing: a mistake would have to be made twice to get past it.
"""

from meshwright.audit.claims import capacity_faults, claim_faults
from meshwright.audit.equipment import added_cost, equipment_faults, link_capacities
from meshwright.audit.flows import FlowAudit
from meshwright.model.design import Design
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from meshwright.model.validation import equipment_problems

__all__ = ["added_cost", "audit", "equipment_faults", "link_capacities"]


def audit(instance: Instance, scenario: Scenario, design: Design) -> list[str]:
    """Return every rule that the design breaks. The instance and the scenario must be valid.

    Arithmetic cannot show that a lower bound is true, nor that no design exists.
    """
    if not design.found:
        if design.nodes or design.links or design.working or design.failures:
            return [f'the status is "{design.status}", but there is equipment or there are paths']
        return []
    if unreadable := equipment_problems(instance, design.equipment, ""):
        return list(map(str, unreadable))
    capacity = link_capacities(instance, design.equipment)
    return [
        *equipment_faults(instance, design.equipment),
        *capacity_faults(design, capacity),
        *claim_faults(design, added_cost(instance, design.equipment, scenario.existing)),
        *FlowAudit(instance, scenario, capacity).faults(design),
    ]
