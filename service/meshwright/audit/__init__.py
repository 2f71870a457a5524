"""The check of a finished design against every rule of the model, by arithmetic alone.

It takes only data classes from the model, and restates on purpose what is on offer, what fails,
what each concept restores and where routers send traffic. A mistake would have to be made twice
to get past it.
"""

from meshwright.audit.design import audit
from meshwright.audit.equipment import added_cost, equipment_faults, link_capacities
from meshwright.audit.schedule import audit_schedule

__all__ = ["added_cost", "audit", "audit_schedule", "equipment_faults", "link_capacities"]
