"""Net2Plan's older files, layers, traffic matrices and helper nodes."""

import pytest

from meshwright.model.instance import Demand, Link, RiskGroup
from tests.formats.helpers import RING, read, refused, source, warned

OLD = """<network name="old"><physicalTopology><node name="a"/><node name="b"/>
<link originNodeId="0" destinationNodeId="1" linkCapacityInErlangs="40" linkLengthInKm="290" linkWeight="3"/>
<link originNodeId="1" destinationNodeId="0" linkCapacityInErlangs="40" linkLengthInKm="290" linkWeight="4.0"/>
</physicalTopology><demandSet>
<demandEntry ingressNodeId="0" egressNodeId="1" offeredTrafficInErlangs="7"/></demandSet>
<srgInfo><srg><linkEntry id="1"/></srg></srgInfo></network>"""  # noqa: E501
LAYERS = """<network><node id="1" name="a"/><node id="2" name="b"/><node id="3" name="ANYCASTORIGIN,"/>
<layer name="WDM" isDefaultLayer="true" linkCapacityUnitsName="Frequency slots" demandTrafficUnitsName="Gbps">
<link id="4" originNodeId="1" destinationNodeId="2" capacity="320"/>
<demand ingressNodeId="1" egressNodeId="2" offeredTraffic="400"/></layer>
<layer name="IP" linkCapacityUnitsName="Mbps" demandTrafficUnitsName="Gbps">
<link id="5" originNodeId="3" destinationNodeId="1" capacity="1.7976931348623157E308"/>
<link id="6" originNodeId="1" destinationNodeId="2" capacity="2500" lengthInKm="600" propagationSpeedInKmPerSecond="300000">
<attribute key="linkWeight" value="20.0"/></link>
<demand ingressNodeId="1" egressNodeId="2" offeredTraffic="2" maximumAcceptableE2EWorstCaseLatencyInMs="9"/>
</layer></network>"""  # noqa: E501


def test_the_older_format():
    instance = read(OLD).instance
    assert instance.links == (
        Link("a-b", "a", "b", 290, installed_capacity=40, metric=3, reverse_metric=4),
    )
    assert instance.demands == (Demand("a-b", "a", "b", 7),)
    assert instance.risk_groups == (RiskGroup("SRG 0", ("a-b",)),)


@pytest.mark.parametrize("layer", ["ip", "2"])
def test_a_layer_is_chosen_and_helper_nodes_are_left_out(layer):
    imported = read(LAYERS, layer=layer)
    instance = imported.instance
    assert instance.links == (
        Link("a-b", "a", "b", 600, installed_capacity=2.5, delay_ms=2, metric=20),
    )
    assert instance.demands == (Demand("a-b", "a", "b", 2, max_delay_ms=9),)
    assert warned(imported, "helper nodes")


def test_the_layers_and_their_units_are_named():
    assert warned(read(LAYERS), '--layer takes one of 1 "WDM", 2 "IP"')
    assert warned(read(LAYERS), '"Frequency slots" here and "Gbps" elsewhere')
    assert 'has no one layer "OTN"' in refused(LAYERS, layer="OTN")


@pytest.mark.parametrize(
    "matrix",
    [
        '<network><node id="0" name="Node 0"/><node id="1" name="Node 1"/><node id="2"/><layer>'
        '<demand ingressNodeId="0" egressNodeId="2" offeredTraffic="6"/></layer></network>',
        '<network><demandSet><demandEntry ingressNodeId="0" egressNodeId="2" '
        'offeredTrafficInErlangs="6"/></demandSet></network>',
    ],
    ids=["new", "old"],
)
def test_a_traffic_matrix_is_matched_by_position(matrix):
    imported = read(RING, demands=source(matrix))
    assert imported.instance.demands == (Demand("Arlo-Cusk", "Arlo", "Cusk", 6),)
    assert warned(imported, "by position")
    assert "cannot be matched" in refused(f"{RING}\nCusk,Dorn,1", demands=source(matrix))
