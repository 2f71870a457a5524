"""The audit of one design."""

from meshwright.audit.claims import capacity_faults, claim_faults
from meshwright.audit.equipment import added_cost, equipment_faults, link_capacities
from meshwright.audit.flows import FlowAudit
from meshwright.audit.offers import unreadable
from meshwright.model.design import Design
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario


def audit(instance: Instance, scenario: Scenario, design: Design) -> list[str]:
    """Return every rule that the design breaks. The instance and the scenario must be valid.

    Arithmetic cannot show that a lower bound is true, nor that no design exists.
    """
    if not design.found:
        if design.nodes or design.links or design.working or design.failures or design.matrices:
            return [f'the status is "{design.status}", but there is equipment or there are paths']
        return []
    if faults := list(unreadable(instance, design.equipment)):
        return faults
    capacity = link_capacities(instance, design.equipment)
    flows = FlowAudit(instance, scenario, capacity)
    flow_faults = list(flows.faults(design))
    cost = added_cost(instance, design.equipment, scenario.existing) + flows.routing_cost()
    return [
        *equipment_faults(instance, design.equipment),
        *capacity_faults(design, capacity),
        *claim_faults(design, cost),
        *flow_faults,
    ]
