"""Input that is valid, but more likely a slip."""

from dataclasses import replace

import pytest

from meshwright.formats.documents import dump_document
from meshwright.model.instance import Link, Node
from meshwright.model.validation.suspects import instance_warnings
from tests.formats.helpers import folder, read, sample, warned
from tests.formats.test_tables import EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "GE: 2",
            "GbE: 2",
            'needs the interface "GE", which no card at its ends provides. Is that "GbE"?',
        ),
        ("GE: 2", "GbE: 2", 'card "line card" is of no use'),
        ("line card: 3", "line card: 0", 'card "line card" can never be used'),
        ("8000", "800", '"1G" can never be used: its capacity is more than any chassis'),
        ("8000", "0", 'chassis "box" can carry no traffic'),
        (",1000,", ",0,", "its capacity is 0"),
        (",1000,", ",1,", "Are traffic and capacity in the same unit?"),
    ],
)
def test_a_slip_in_the_catalogue(old, new, words):
    assert warned(read(folder(catalog=sample("tables/catalog.csv").replace(old, new))), words)


def test_slips_in_the_network_are_named_in_json_too():
    nodes = (*EXPECTED.nodes, Node("malmo"), Node("x"), Node("y"))
    links = (*EXPECTED.links, Link("xy", "x", "y", 1, ignore_catalog=True))
    imported = read(dump_document(replace(EXPECTED, nodes=nodes, links=links)))
    assert warned(imported, 'no link reaches 1 node: "malmo"')
    assert warned(imported, 'from the rest of the network to "x", "y"')
    assert warned(imported, 'different sites: "Malmö", "malmo"')
    assert warned(imported, 'carry nothing: "xy"')


def test_a_row_that_was_pasted_twice():
    assert warned(read(folder(demands="From,To,Traffic\nLund,Ystad,4\nLund,Ystad,4")), "repeat")


def test_a_sound_instance_has_none():
    assert instance_warnings(EXPECTED) == []
