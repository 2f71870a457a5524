"""Units in headings, cells, formats and notes, within a file and across files."""

import json

import pytest

from meshwright.formats.catalogs import shipped_catalog
from meshwright.model.instance import Location
from tests.formats.helpers import RING, book, files, read, refused, source, warned

MILE = 1.609344
IN_GBPS = "From,To,Traffic (Gbps)\nArlo,Cusk,400"


def link(heading: str, cell: str, **options):
    text = f"From;To;{heading}\nArlo;Brek;{cell}"
    return read(files(links=text), **options).instance.links[0]


@pytest.mark.parametrize(
    ("heading", "cell", "km"),
    [
        ("Length in km", "29", 29),
        ("Length (miles)", "10", 10 * MILE),
        ("length_km [mi]", "10", 10 * MILE),
        ("Miles", "10", 10 * MILE),
        ("distance_mi", "10", 10 * MILE),
        ("Route length, m", "2500", 2.5),
        ("Length (fibre km)", "3", 3),
        ("Length¹", "29*", 29),
        ("km", "29 km", 29),
        ("km", "850m", 0.85),
        ("Length", "2,5 miles", 2.5 * MILE),
        ("Length", "n/a", None),
    ],
)
def test_lengths_become_km(heading, cell, km):
    assert link(heading, cell).length_km == pytest.approx(km)


@pytest.mark.parametrize(
    ("heading", "cell", "gbps"),
    [
        ("Capacity", "10G", 10),
        ("Capacity", "2.5 Gbps", 2.5),
        ("Capacity", "100GbE", 100),
        ("Capacity", "2x100G", 200),
        ("Capacity", "1.6 Tbit/s", 1600),
        ("Capacity (Mbps)", "70", 0.07),
        ("Capacity (Mbps)", "1G", 1),
        ("CAPACITY (MBIT/S)", "1 000", 1),
        ("capacity_mbps", "155", 0.155),
        ("capacityMbps", "155", 0.155),
        ("Bandwidth in Mb/s", "622", 0.622),
        ("Mbps", "622", 0.622),
    ],
)
def test_capacity_takes_the_unit_of_the_traffic(heading, cell, gbps):
    demands = source("From,To,Traffic (Gbps)\nArlo,Brek,1")
    assert link(heading, cell, demands=demands).installed_capacity == gbps


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("km", "10G", 'a unit of length, but found "10G"'),
        ("Capacity", "50%", 'a unit of traffic, but found "50%"'),
        ("Capacity", "STM-16", 'a unit of traffic, but found "STM-16"'),
        ("Capacity (Gbps)", "4 VC-4", '"4 VC-4" is not in Gbps'),
        ("Capacity (Gbps)", "4 GB/s", '"4 GB/s" is not in Gbps'),
        ("Latency (RTT)", "4", 'must be in ms, µs or s, not in "RTT"'),
        ("Length (100 m)", "4", 'not in "100 m"'),
        ("km", "10-20", 'but found "10-20"'),
        ("km", "2 x 10", 'but found "2 x 10"'),
    ],
)
def test_what_cannot_be_converted_is_refused_by_name(heading, cell, message):
    assert message in refused(files(links=f"From;To;{heading}\nArlo;Brek;{cell}"))


def test_units_that_do_not_convert_are_both_named():
    links = RING.replace("km", "Capacity (wavelengths)")
    for imported in read(files(links=links, demands=IN_GBPS)), read(links, demands=source(IN_GBPS)):
        assert warned(imported, '"wavelengths" here and "Gbps" elsewhere')
        assert imported.instance.links[0].installed_capacity == 29


@pytest.mark.parametrize(
    ("headings", "cells", "cost", "per_km", "currency"),
    [
        ("Price ($);Cost per km ($/mile)", "500;16", 500, 16 / MILE, "$"),
        ("Price;Cost per mile", "500;16", 500, 16 / MILE, ""),
        ("Cost (€);Cost (€/km)", "500;16", 500, 16, "EUR"),
        ("Cost (k€);Cost (EUR per km)", "5;16", 5, 0.016, "kEUR"),
        ("Cost (USD);Cost per km", "$1.2M;0.5 $/m", 1_200_000, 500, "USD"),
        ("Cost;Cost per km", "€5k;16", 5000, 16, "EUR"),
        ("Cost (k€);Cost per km (k€)", "€ 5;2", 5, 2, "kEUR"),
    ],
)
def test_prices(headings, cells, cost, per_km, currency):
    instance = read(files(links=RING, modules=f"Name;Capacity;{headings}\nwave;1;{cells}")).instance
    (module,) = instance.catalog.link_modules
    assert (module.cost, module.cost_per_km) == pytest.approx((cost, per_km))
    assert instance.currency == currency


@pytest.mark.parametrize("heading", ["Capacity (x10 Gbps)", "Setup cost (€ per month)"])
def test_a_unit_with_a_multiple_or_a_period_is_not_taken_for_the_plain_one(heading):
    imported = read(RING.replace("km", heading))
    assert (imported.instance.traffic_unit, imported.instance.currency) == ("", "")
    assert warned(imported, "is no unit that can be converted")


def test_two_currencies_are_named():
    links = RING.replace("km", "Setup cost (GBP)")
    catalog = "Kind,Name,Capacity,Price (€)\nmodule,wave,1,5"
    assert warned(read(links, catalog=source(catalog)), '"EUR" here and "GBP" elsewhere')
    assert "is not in €" in refused("From,To,Setup cost\na,b,€5\nb,c,$5")


@pytest.mark.parametrize(
    ("headings", "cells", "east", "north"),
    [
        ("Lat (N);Long (W)", "40.5;74.4", -74.4, 40.5),
        ("Lat (°S);Lon (°W)", "-40.5;-74.4", -74.4, -40.5),
        ("Lat (N/S);Lon (E/W)", "40.5;74.4", 74.4, 40.5),
        ("Lat;Lon", "52°30'N;13°24'E", 13.4, 52.5),
        ("Lat;Lon", "S 33° 45′ 36″;70,5° W", -70.5, -33.76),
        ("Lat;Lon", "52 30 00 N;-0°30'", -0.5, 52.5),
        ("Lat;Lon", "52.5°;1e1", 10, 52.5),
    ],
)
def test_coordinates(headings, cells, east, north):
    nodes = f"Site;{headings}\nArlo;{cells}\nBrek\nCusk"
    assert read(files(links=RING, nodes=nodes)).instance.nodes[0].location == Location(east, north)


@pytest.mark.parametrize("cells", ["13°24'E;52°30'N", "52°75'N;1", "52;13 O", "-52 N;1"])
def test_coordinates_that_make_no_sense_are_refused(cells):
    assert "expected degrees" in refused(files(links=RING, nodes=f"Site;Lat;Lon\nArlo;{cells}"))


@pytest.mark.parametrize(
    "text",
    [
        RING.replace("km", "Length\n,,(miles)"),
        "All lengths in miles\n" + RING.replace("km", "Length"),
        RING.replace("km", "Length*") + "\n* in miles",
    ],
    ids=["row of units", "title", "footnote"],
)
def test_a_unit_that_stands_apart_from_the_heading(text):
    assert read(text).instance.links[0].length_km == pytest.approx(29 * MILE)


def test_a_unit_in_the_format_of_a_cell():
    def in_miles(made):
        made["Links"]["C2"].number_format = '#,##0.0 "mi"'

    links = read(book(in_miles, Links=RING)).instance.links
    assert [link.length_km for link in links] == pytest.approx([29 * MILE, 42, 57])


@pytest.mark.parametrize(("heading", "cell"), [("(%)", "50"), ("(%)", "50%"), ("(%)", "0.5")])
def test_a_share_in_percent(heading, cell):
    demands = f"From,To,Traffic,Restored share {heading}\nArlo,Cusk,4,{cell}"
    assert read(files(links=RING, demands=demands)).instance.demands[0].restored_share == 0.5


def test_a_matrix_has_its_unit_in_the_corner_or_the_cells():
    network = RING.replace("km", "Capacity (Mbps)")
    for matrix in ("Gbps,Arlo,Brek\nArlo,0,2", ",Arlo,Brek\nArlo,-,2G"):
        instance = read(network, demands=source(matrix), traffic_unit="Mbit/s").instance
        assert (instance.demands[0].value, instance.traffic_unit) == (2000, "Mbit/s")


def test_figures_without_a_unit_among_several_units_are_pointed_out():
    links, modules = (
        RING.replace("km", "Capacity (Mbps)"),
        "Kind,Name,Capacity,Cost\nmodule,m,100,1",
    )
    assert warned(read(files(links=links, demands=IN_GBPS, modules=modules)), "has no unit")
    apart = read(links, demands=source(IN_GBPS), catalog=source(modules, "prices"))
    assert warned(apart, "prices: names no unit")
    assert warned(read("From,To,Capacity\na,b,10G\nb,c,500"), "others have none")


def test_a_catalogue_is_converted_to_the_traffic():
    instance = read(RING, demands=source(IN_GBPS), catalog=shipped_catalog("leased")).instance
    assert [module.capacity for module in instance.catalog.link_modules] == [0.1, 1, 10, 100]


def test_a_stated_unit_stays_and_prices_for_each_unit_follow_a_new_one():
    link = {"id": "l", "source": "Arlo", "target": "Cusk", "routing_cost": 2, "capacity_cost": 3}
    nodes = [{"id": "Arlo"}, {"id": "Cusk"}]
    text = json.dumps({"traffic_unit": "Mbit/s", "nodes": nodes, "links": [link]})
    assert read(text, demands=source(IN_GBPS)).instance.demands[0].value == 400_000
    (converted,) = read(text, traffic_unit="Gbps").instance.links
    assert (converted.routing_cost, converted.capacity_cost) == (2000, 3000)
