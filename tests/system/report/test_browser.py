"""The page in use: by mouse, by keyboard, on paper, and with awkward names."""

import json
import random
import re
import subprocess
from dataclasses import replace
from itertools import combinations

import pytest
from playwright.sync_api import expect

from meshwright.formats.documents import dump_document, parse_document
from meshwright.model.design import Design, Status
from meshwright.model.evaluation import Breakage, Evaluation, LostTraffic
from meshwright.model.instance import Demand, Instance, Link, Location, Node
from meshwright.model.paths import FailureRouting, RestorationPath
from meshwright.model.scenario import Restoration, Routing, Scenario
from tests.report import carrier
from tests.report.square import BROKEN, DESIGN, INFEASIBLE, INSTANCE, SCENARIO, SCHEDULE, STUDY


def marked(page, selector):
    return page.locator(f"#map {selector} > title").all_text_contents()


def tags(page):
    return page.locator("#map .tag text").all_text_contents()


def stroke(page, link, layer):
    shape = page.locator(f'[data-link="{link}"] .{layer}')
    return shape.evaluate(
        "shape => parseFloat(getComputedStyle(shape).strokeWidth.replace('calc(', ''))"
    )


def test_links_are_drawn_by_capacity_and_load(open_report):
    page = open_report(INSTANCE, DESIGN)
    assert marked(page, ".unbuilt") == ["AC"]
    assert tags(page) == ["10", "10", "10", "10", ""]
    assert stroke(page, 0, "load") / stroke(page, 1, "load") == pytest.approx(9 / 6, rel=0.01)
    assert stroke(page, 2, "load") == 0 < stroke(page, 2, "peak") < stroke(page, 2, "capacity")


def test_a_failure_shows_what_dies_what_is_hit_and_where_it_goes(open_report):
    page = open_report(INSTANCE, DESIGN)
    page.locator('[data-site="1"] circle').click()
    assert marked(page, ".dead") == ["AB", "BC", "B"]
    expect(page.locator(".site.dead .cross")).to_be_visible()  # a shape, not only a colour
    assert tags(page) == ["", "", "+6", "+6", ""]
    expect(page.locator("#story")).to_contain_text(
        "hits traffic of 9, in 2 demands.6 is restored.3 is given up"
    )

    page.locator("#details").get_by_role("button", name="A/C").click()
    assert marked(page, ".link.working") == ["AB", "BC"]
    assert marked(page, ".link.detour") == ["CD", "DA"]
    expect(page.locator("#details")).to_contain_text("A › D › C80046")


def test_a_shared_detour_is_found_for_each_demand_on_it(open_report):
    detour = RestorationPath("B", "A", ("BC", "CD", "DA"), 9)
    failures = (FailureRouting(("AB",), (), (detour,)),)
    page = open_report(
        INSTANCE, replace(DESIGN, failures=failures, scenario=Scenario(Restoration.LINK))
    )
    page.select_option("#failure", label='link "AB"')
    page.select_option("#demand", label="A/C")
    assert marked(page, ".link.detour") == ["BC", "CD", "DA"]
    expect(page.locator("#story")).to_contain_text("all demands that share them")


def test_the_keyboard_is_enough(open_report):
    page = open_report(INSTANCE, DESIGN)
    whole = page.get_attribute("#map", "viewBox")
    for key in "Tab", "+", "ArrowLeft":
        page.keyboard.press(key)
    assert page.get_attribute("#map", "viewBox").split()[::2] == ["114", "380"]
    for key in "0", "Tab", "Tab", "Tab", "Tab", "ArrowDown":
        page.keyboard.press(key)
    assert page.get_attribute("#map", "viewBox") == whole
    assert marked(page, ".dead") == ["AB"]
    for key in "Tab", "ArrowDown", "ArrowDown":
        page.keyboard.press(key)
    assert marked(page, ".end") == ["A", "B"]
    page.keyboard.press("Escape")
    assert marked(page, ":is(.dead, .end)") == []
    page.locator("#failures").get_by_role("button", name='node "C"').press("Enter")
    expect(page.locator("#failure")).to_be_focused()
    expect(page.locator("#failure")).to_be_in_viewport()
    assert marked(page, ".site.dead") == ["C"]


def test_an_infeasible_design_points_at_the_cause(open_report):
    page = open_report(INSTANCE, INFEASIBLE)
    assert (marked(page, ".dead"), marked(page, ".blamed")) == (["AB"], ["DA", "A"])


def test_an_evaluation_opens_on_its_worst_failure_and_points_at_the_bottleneck(open_report):
    milder = Breakage('link "BC"', ("BC",), (), 1, (LostTraffic("A/C", 1),), ("AB",))
    page = open_report(INSTANCE, replace(BROKEN, breakages=(milder, *BROKEN.breakages)))
    assert marked(page, ".dead") == ["AB"]
    assert marked(page, ".blamed") == ["BC"]
    assert tags(page)[1] == "!"
    expect(page.locator("#story .loss")).to_contain_text("Traffic of 5 is lost")


@pytest.mark.parametrize(
    "result", [DESIGN, BROKEN, INFEASIBLE, STUDY, SCHEDULE], ids=lambda r: type(r).__name__
)
@pytest.mark.parametrize("name", ["<script>", "=1+1", '</script>"><b>Łódź&amp;<!--{{7*7}}'])
def test_names_stay_text(open_report, result, name):
    def renamed(value):
        """Put the name in place of a node, a link, a demand, a card, and the network."""
        spelt = json.dumps(name)[1:-1]
        text = re.sub(r"\b(A|BC|dual|square)\b", lambda old: spelt + old[0], dump_document(value))
        return parse_document(text, type(value))

    page = open_report(renamed(INSTANCE), renamed(result))
    expect(page.locator("h1")).to_have_text(f"{name}square")
    assert marked(page, ".site")[0] == f"{name}A"
    if result in (DESIGN, BROKEN):
        page.select_option("#failure", index=2)
        expect(page.locator("#story h3")).to_contain_text(f'link "{name}BC"')
        page.select_option("#demand", label=f"{name}A/C")
        expect(page.locator("#details")).to_contain_text(f"{name}A › B › C")
    assert page.locator("script").count() == (0 if result is STUDY else 2)
    assert page.locator("b", has_text="Łódź").count() == 0


def test_the_map_steps_through_the_years_and_tells_new_from_existing(open_report):
    page = open_report(INSTANCE, SCHEDULE)
    assert marked(page, ".link.new") == ["AB", "BC"]
    assert marked(page, ".link.unbuilt") == ["CD", "DA", "AC"]
    page.get_by_role("button", name="Next").click()
    assert marked(page, ".link.new") == ["CD", "DA"]
    assert marked(page, ".site.fitted") == ["D"]
    assert tags(page) == ["", "", "new 10", "new 10", ""]
    expect(page.locator("#story")).to_contain_text("Equipment for 2 new links and 1 site: 260.")
    colours = page.locator("#map .link .capacity").evaluate_all(
        "shapes => shapes.map(shape => getComputedStyle(shape).stroke)"
    )
    assert colours[0] == colours[1] != colours[2] == colours[3]
    page.get_by_role("button", name="Next").click(force=True)
    page.select_option("#subject", label="Capacity and load")
    expect(page.locator("#story h3")).to_have_text("Year 2: normal operation")
    assert tags(page) == ["10", "10", "10", "10", ""]


def test_backups_directions_and_matrices(open_report):
    page = open_report(carrier.INSTANCE, carrier.DESIGN)
    page.select_option("#failure", index=1)
    expect(page.locator("#story")).to_contain_text("All of it switches to backups")
    # 6 one way and 4 the other make 6 in the busier direction, not 10.
    assert tags(page) == ["", "+6", "+6"]
    page.select_option("#case", label="evening")
    assert tags(page) == ["", "+8", "+8"]
    page.select_option("#failure", index=0)
    page.select_option("#demand", label="back")
    expect(page.locator("#story h3")).to_have_text("evening: B → A")
    assert marked(page, ".link.detour") == ["L2 (B – C)", "L3 (A – C)"]
    expect(page.locator("#details")).to_contain_text("Backup pathkmmsTrafficB › C › A60038")


def test_an_evaluation_opens_on_the_matrix_that_loses_the_most(open_report):
    def breakage(lost, matrix):
        return Breakage('link "L1"', ("L1",), (), lost, (LostTraffic("back", lost),), matrix=matrix)

    broken = Evaluation(design=carrier.DESIGN, breakages=(breakage(1, ""), breakage(7, "evening")))
    page = open_report(carrier.INSTANCE, broken)
    expect(page.locator(".verdict")).to_contain_text("It loses traffic in 1 failure.")
    expect(page.locator("#story h3")).to_contain_text('evening: link "L1"')
    expect(page.locator("#breaks tbody tr").first).to_contain_text("50%")
    page.locator("#breaks").get_by_role("button").last.click()
    expect(page.locator("#story .loss")).to_contain_text("Traffic of 1 Gbps is lost")


def test_ecmp_shows_loads_without_paths(open_report):
    routers = Scenario(Restoration.RESERVATION, SCENARIO.failures, routing=Routing.ECMP)
    page = open_report(INSTANCE, replace(DESIGN, working=(), failures=(), scenario=routers))
    expect(page.locator("#demand")).to_be_hidden()
    page.select_option("#failure", label='node "B"')
    # A/C normally sends 3 each way round, and now all 6 over D.
    assert tags(page) == ["", "", "+3", "+3", ""]
    expect(page.locator("#story")).to_contain_text("3 is given up, as it ends at a failed site")


@pytest.mark.parametrize("result", [DESIGN, BROKEN, SCHEDULE], ids=lambda r: type(r).__name__)
def test_the_first_printed_page_has_the_verdict_and_the_map(open_report, result):
    tall = tuple(
        replace(node, location=Location(n, 40 + 4 * n)) for n, node in enumerate(INSTANCE.nodes)
    )
    page = open_report(replace(INSTANCE, nodes=tall), result)
    first = subprocess.run(
        ["pdftotext", "-l", "1", "-", "-"], input=page.pdf(format="Letter"), capture_output=True
    ).stdout.decode()
    headline = page.locator("#verdict").text_content()
    assert headline in first
    assert "Coastlines" in first


def test_without_scripts_the_map_and_the_tables_remain(open_report):
    page = open_report(INSTANCE, DESIGN, java_script_enabled=False)
    expect(page.locator("#map")).to_be_visible()
    expect(page.locator("#links")).to_be_visible()
    expect(page.locator("#failure")).to_be_hidden()


@pytest.mark.parametrize(
    "result", [DESIGN, BROKEN, STUDY, SCHEDULE], ids=lambda r: type(r).__name__
)
@pytest.mark.parametrize(("media", "width"), [("print", 688), ("screen", 390)], ids=["A4", "phone"])
def test_nothing_runs_off_the_page(open_report, result, media, width):
    page = open_report(INSTANCE, result, viewport={"width": width, "height": 900})
    page.emulate_media(media=media)
    assert page.evaluate("document.documentElement.scrollWidth") == width
    if media == "print":
        assert page.locator("select:visible, .zoom:visible").count() == 0


@pytest.mark.parametrize("located", [True, False], ids=["coordinates", "layout"])
def test_at_fifty_sites_no_name_covers_another(open_report, located):
    chance = random.Random(1)
    places = [Location(chance.uniform(0, 16), chance.uniform(44, 54)) for _ in range(50)]
    nodes = [Node(f"Exchange {n}", place if located else None) for n, place in enumerate(places)]
    pairs = [(n, n + step) for step in (1, 7) for n in range(50 - step)]
    links = [Link(f"{a}-{b}", nodes[a].id, nodes[b].id) for a, b in pairs]
    unsolved = Design(Status.NO_DESIGN_FOUND, scenario=Scenario())
    demands = (Demand("any", nodes[0].id, nodes[1].id, 1),)
    page = open_report(Instance(nodes=tuple(nodes), links=tuple(links), demands=demands), unsolved)
    boxes = page.locator(".site text:visible").evaluate_all(
        "names => names.map(name => name.getBoundingClientRect().toJSON())"
    )
    assert len(boxes) >= 48
    for a, b in combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert min(across, down) < 7, "a box is larger than its letters by its white halo"
