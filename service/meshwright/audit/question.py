"""What the audits of all matrices share: the network, the states, and what may be given up."""

from collections.abc import Iterator, Mapping, Sequence

from meshwright.audit.concepts import Recovery, demand_rule, scenario_rule
from meshwright.audit.fixed import fixed_shares
from meshwright.audit.topology import Outage, Topology, when
from meshwright.audit.traffic import traffic_by_matrix
from meshwright.model.design import Unprotected
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario


class Question:
    """A valid instance and scenario, and the capacities that are to meet them."""

    def __init__(self, instance: Instance, scenario: Scenario, capacity: Mapping[str, float]):
        self.instance, self.routing = instance, scenario.routing
        self.topology = Topology(instance)
        self.usable = {link: scenario.max_utilisation * full for link, full in capacity.items()}
        self.traffic = traffic_by_matrix(instance, scenario)
        self.demands = {demand.id: demand for demand in instance.demands}
        general = scenario_rule(scenario.restoration)
        self.rules = {demand.id: demand_rule(demand, general) for demand in instance.demands}
        self.fixed = fixed_shares(instance, scenario, self.topology)
        kinds = () if general.recovery is Recovery.NOTHING else scenario.failures
        self.outages = self.topology.outages(kinds)
        self.given_up: dict[Outage, set[str]] = {outage: set() for outage in self.outages}
        if scenario.allow_unprotected:
            protected = [
                demand
                for demand in instance.demands
                if demand.restored_share and any(t.of[demand.id] for t in self.traffic.values())
            ]
            self.given_up = {each: self.topology.parted(each, protected) for each in self.outages}

    def listing_faults(self, unprotected: Sequence[Unprotected]) -> Iterator[str]:
        """Yield where a design's list of unprotected demands is not exactly what is given up."""
        true = {(d, self.outages[outage]) for outage, ids in self.given_up.items() for d in ids}
        listed = {(entry.demand, name) for entry in unprotected for name in entry.failures}
        for demand, name in sorted(true - listed):
            yield f'demand "{demand}" is given up {when(name)}, but not listed as unprotected'
        for demand, name in sorted(listed - true):
            yield f'demand "{demand}" is listed as unprotected against {name}, but must not be'
