"""The whole MIP: equipment, routing costs, and a routing for each traffic matrix."""

from benchmarks.baseline.forms import has_multiple_failures
from benchmarks.baseline.matrix import MatrixModel
from meshwright.model.concepts import concept_of
from meshwright.model.instance import Instance
from meshwright.model.scenario import Scenario
from meshwright.model.traffic import traffic_matrices
from tests.oracle.equipment import EquipmentModel
from tests.oracle.mip import Mip, Terms


def arc_flow_model(instance: Instance, scenario: Scenario) -> Mip:
    """Return the MIP of a problem that has no `obstacle`."""
    mip, matrices = Mip(), traffic_matrices(instance, scenario).values()
    carried = [value for traffic in matrices for value in traffic.values() if value]
    unit = sum(carried) / len(carried) if carried else 1.0
    # A link carries a flow once as working flow, and once for each run of dead links.
    runs = len(instance.nodes) // 2 if has_multiple_failures(scenario) else 1
    crossings = 1 + runs if concept_of(scenario.restoration).has_failures else 1
    most_needed = max(sum(traffic.values()) for traffic in matrices) * crossings
    hardware = EquipmentModel(
        mip, instance, scenario.existing, unit, most_needed / scenario.max_utilisation
    )

    room: dict[str, tuple[int, float]] = {}
    for link in instance.links:
        room[link.id] = hardware.capacity[link.id], -scenario.max_utilisation
        if link.routing_cost:
            peak_load = mip.column(link.routing_cost * unit)
            mip.row([(peak_load, 1), room[link.id]], high=0)
            room[link.id] = peak_load, -1

    def limit(link: str, load: Terms) -> None:
        mip.row([*load, room[link]], high=0)

    for traffic in matrices:
        MatrixModel(mip, instance, scenario, traffic, unit, limit)
    return mip
