"""Spreadsheets as planners keep them."""

import pytest
from openpyxl.styles import Font

from meshwright.formats.importing import Directions
from meshwright.formats.loading import load_design
from meshwright.model.equipment import LinkChoice
from tests.formats.helpers import RING, book, files, read, refused, source, warned

PLAIN = read(RING).instance
DEMANDS = "From,To,Traffic\nArlo,Cusk,40\nBrek,Cusk,5"
DISTANCES = "km,Arlo,Brek,Cusk\nArlo,0,29,57\nBrek,29,0,42\nCusk,57,42,0"
MODULES = "Name,Capacity,Cost\nwave,100,5"


@pytest.mark.parametrize(
    "rows",
    [
        "Total,,128",
        "Total,3 routes,128",
        ",TOTAL:,128",
        "Grand total (km),,128",
        "Total North,2 routes,71\nNorth subtotal,,71",
        "Summe,,128",
        ",,128",
        "* leased",
        "* leased, not owned",
        "\nSource: survey of 2030",
        "Lengths are approximate, see the survey",
        "(1) planned for 2031",
        "North",
        "-,-,-",
        "```",
    ],
)
@pytest.mark.parametrize("nodes", [{}, {"nodes": "id\nArlo\nBrek\nCusk"}], ids=["alone", "nodes"])
def test_totals_and_notes_are_left_out_with_a_warning(rows, nodes):
    imported = read(files(links=f"{RING}\n{rows}", **nodes))
    assert imported.instance == PLAIN
    assert warned(imported, "are left out")


def test_totals_and_notes_in_the_other_tables():
    imported = read(
        files(
            nodes="Site,Lat,Lon\nArlo,,\nBrek,,\nCusk,,\nTotal,3,\n* Cusk is planned",
            links=RING,
            demands=f"{DEMANDS}\nCusk Total,,45\nArlo,Total,40",
            modules=f"{MODULES}\nTotal Access 900,10,2\nTotal,,7\nPrices of 2030",
        )
    )
    instance = imported.instance
    assert (instance.nodes, len(instance.demands)) == (PLAIN.nodes, 2)
    assert [module.id for module in instance.catalog.link_modules] == ["wave", "Total Access 900"]


def test_a_site_may_be_called_total_and_half_a_link_is_no_note():
    assert len(read(f"{RING}\nTotal,Arlo,5\nSum Tower,Brek,1").instance.nodes) == 5
    assert "(target): is empty" in refused(f"{RING}\nArlo")


@pytest.mark.parametrize(
    "gap", ["\n\nCandidate routes\n", "\nCandidate routes\n", "\n"], ids=["apart", "title", "none"]
)
def test_a_second_header_starts_a_second_table(gap):
    imported = read(f"Existing\n{RING}{gap}To,From,Setup cost,km\nDorn,Cusk,900,15")
    *first, last = imported.instance.links
    assert tuple(first) == PLAIN.links
    assert (last.source, last.length_km, last.setup_cost) == ("Cusk", 15, 900)
    assert warned(imported, "2 tables of links")


def test_one_sheet_may_hold_every_table():
    text = f"Sites\nSite,Lat,Lon\nArlo,1,1\nBrek\nCusk\n\n{RING}\n\n{DEMANDS}\n\nModules\n{MODULES}"
    instance = read(book(Plan=text)).instance
    assert [len(part) for part in (instance.nodes, instance.links, instance.demands)] == [3, 3, 2]
    assert instance.catalog.link_modules[0].id == "wave"


def test_sites_that_are_named_like_headings_stay_sites():
    assert len(read("From,To\nSite A,Site B\nNode 1,Node 2\nSite B,Node 1").instance.links) == 3
    assert "a header with" in refused("Site A,Site B,29\nSite B,Site C,42")


@pytest.mark.parametrize(
    "header",
    [
        "From Site,To Site,Length in km",
        "A-End Site,Z-End Site,Fibre length (km)",
        "Source node ID,Destination node ID,Distance/km",
        "Von,Nach,Länge",
        "City A,City B,Route km",
    ],
)
def test_ordinary_headings(header):
    assert read(RING.replace("From,To,km", header)).instance == PLAIN


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (("Installed", "Capacity"), "4,10"),
        (("Length", "Distance"), "4,10"),
        (("Length (km)", "Distance (miles)"), "4,4"),
        (("Source", "Origin"), "survey,Arlo"),
    ],
)
def test_two_headings_for_one_column_are_both_named(headings, cells):
    message = refused(f"From,To,{','.join(headings)}\nArlo,Brek,{cells}")
    assert "two columns" in message
    assert all(f'"{heading}"' in message for heading in headings)


@pytest.mark.parametrize("columns", [{"Installed": "ignore"}, {"capacity": "installed_capacity"}])
def test_the_user_settles_a_column(columns):
    imported = read("From,To,Installed,Capacity\nArlo,Brek,2019,10", columns=columns)
    assert imported.instance.links[0].installed_capacity == 10
    assert not warned(imported, "is ignored")


def test_the_user_names_columns_of_any_heading():
    columns = {"Tail": "source", "Head": "target", "Span": "length_km (miles)"}
    assert read("Tail,Head,Span\na,b,1", columns=columns).instance.links[0].length_km == 1.609344


def test_years_are_no_capacity():
    assert "seems to hold years" in refused("From,To,Installed\na,b,2019\nb,c,2021")


def test_bandwidth_is_capacity_or_traffic_as_the_table_is():
    links, demands = "From,To,km,Bandwidth\na,b,29,100", "From,To,Bandwidth\na,b,7"
    instance = read(files(one=demands, two=links)).instance
    assert (instance.links[0].installed_capacity, instance.demands[0].value) == (100, 7)
    assert '--sheet "network=links"' in refused(demands)
    for option in {"sheets": {"network": "links"}}, {"columns": {"Bandwidth": "capacity"}}:
        assert read(demands, **option).instance.links[0].installed_capacity == 7


def test_two_sheets_for_one_table_are_both_named_until_the_user_settles_it():
    content = book(Links=RING, Voice=DEMANDS, Data=DEMANDS)
    assert 'sheet "Data": is a second table of demands, after "Voice"' in refused(content)
    for role, demands, matrices in ("ignore", 2, 0), ("matrix", 2, 1):
        instance = read(content, sheets={"Data": role}).instance
        assert (len(instance.demands), len(instance.matrices)) == (demands, matrices)
    assert len(read(content, sheets={"Voice": "demands", "Data": "demands"}).instance.demands) == 4


@pytest.mark.parametrize(
    "sheets",
    [
        {"Distances": DISTANCES.replace("km", "")},
        {"Sheet2": DISTANCES},
        {"Costs": DEMANDS.replace("Traffic", "Value")},
        {"Sheet2": "Latency in ms\n" + DISTANCES.replace("km", "")},
        {"Cost_matrix": DISTANCES.replace("km", "")},
    ],
)
def test_a_matrix_of_something_else_is_not_the_traffic(sheets):
    imported = read(book(Links=RING, **sheets))
    assert imported.instance.demands == ()
    assert warned(imported, "tables not used")


def test_a_matrix_that_does_not_say_what_it_is_is_named():
    assert warned(read(book(Links=RING, Sheet2=DISTANCES[2:])), '"Sheet2": this matrix is taken')
    assert "no matrix of traffic" in refused(RING, demands=source(DISTANCES))


@pytest.mark.parametrize(
    "matrix", ["0,2,3\n2,0,1\n3,1,0", "0,7,8\n7,0,9\n8,9,0", "1,2,3\n1,2,3\n1,2,3"]
)
def test_a_matrix_without_labels_is_refused(matrix):
    assert "without labels" in refused("From,To\n1,2\n2,3\n3,1", demands=source(matrix))


@pytest.mark.parametrize("name", ["BREK", "Brék", "Br-ek", "Brek*"])
def test_one_site_spelt_two_ways_is_refused(name):
    assert f'"{name}" is a new site. Is it "Brek"?' in refused(f"{RING}\n{name},Dorn,4")


def test_a_slip_of_the_finger_is_pointed_out_but_a_series_of_names_is_not():
    assert warned(read(f"{RING}\nBerk,Cusk,4"), '"Berk" is a site of its own')
    series = read("From,To\nRouterA,RouterB\nRouterB,Site 1.12\nSite 1.12,Site 11.2")
    assert not warned(series, "Is it")


def test_a_placeholder_is_pointed_out():
    assert warned(read(f"{RING}\nArlo,TBD,4\n?,Brek,2"), 'sites of their own: "TBD", "?"')


def test_a_matrix_may_have_a_column_of_remarks():
    imported = read(RING, demands=source(",Arlo,Cusk,Remarks\nArlo,0,4,checked"))
    assert imported.instance.demands[0].value == 4
    assert warned(imported, 'columns not used: "Remarks"')


def test_links_listed_for_each_direction():
    links = "id,From,To,Capacity,Metric\nab,a,b,100,5\nba,b,a,80,7"
    content = files(links=links, groups="id,links\nduct,ba")
    assert warned(read(content), "back each other up")
    for directions in (Directions.LARGER, Directions.KEEP):
        instance = read(content, directions=directions).instance
        (link,) = instance.links
        assert (link.installed_capacity, link.metric, link.reverse_metric) == (80, 5, 7)
        assert instance.risk_groups[0].links == ("ab",)


def test_a_merged_cell_counts_in_each_row():
    def merge(made):
        made["Links"].merge_cells("A2:A3")
        made["Links"].merge_cells("C2:C3")

    imported = read(book(merge, Links="From,To,Capacity\nArlo,Brek,100\n,Cusk"))
    assert [(e.id, e.installed_capacity) for e in imported.instance.links] == [
        ("Arlo-Brek", 100),
        ("Arlo-Cusk", 100),
    ]
    assert warned(imported, "row 3: a merged cell")


def test_a_record_that_is_merged_over_two_rows_is_one():
    def merge(made):
        made["Links"].merge_cells("A2:A3")
        made["Links"].merge_cells("B2:B3")

    assert len(read(book(merge, Links="From,To,Note\nArlo,Brek,x\n,,y")).instance.links) == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True), "row 2: hidden rows"),
        (lambda sheet: setattr(sheet.column_dimensions["C"], "hidden", True), "count: column C"),
        (lambda sheet: setattr(sheet, "sheet_state", "hidden"), '"Demands": is hidden'),
        (lambda sheet: setattr(sheet["C2"], "font", Font(strike=True)), "row 2: cells that are"),
    ],
)
@pytest.mark.parametrize("demands", [DEMANDS, ",Arlo,Cusk\nArlo,0,40"], ids=["list", "matrix"])
def test_what_the_planner_does_not_see_is_pointed_out(change, words, demands):
    imported = read(book(lambda made: change(made["Demands"]), Links=RING, Demands=demands))
    assert imported.instance.demands[0].value == 40
    assert warned(imported, words)


def test_gnpy_has_a_length_for_each_direction():
    links = ",,east,,west\nNode A,Node Z,Distance (km),Fibre,Distance (km)\na,b,29,x,\nb,c,42,x,43"
    service = "route id,Source,Destination,path bandwidth\n1,a,c,100"
    imported = read(book(Links=links, Service=service))
    assert [link.length_km for link in imported.instance.links] == [29, 43]
    assert imported.instance.demands[0].value == 100
    assert warned(imported, "the greater counts")


def test_a_workbook_holds_the_live_equipment_beside_the_catalogue(tmp_path):
    live = "kind,place,id,count\nmodule,Arlo-Brek,wave,3"
    content = book(Links=RING, Demands=DEMANDS, Modules=MODULES, Equipment=live)
    imported = read(content)
    assert imported.existing.links[0] == LinkChoice("Arlo-Brek", "", {"wave": 3}, 300)
    assert imported.warnings == ()
    (tmp_path / "one.xlsx").write_bytes(content)
    assert load_design(tmp_path / "one.xlsx", imported.instance).equipment == imported.existing
    spoilt = read(book(Links=RING, Modules=MODULES, Equipment=live.replace("wave", "wove")))
    assert spoilt.existing is None
    assert warned(spoilt, 'is offered no link-module "wove"')
