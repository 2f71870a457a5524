"""Loads follow what each concept keeps reserved."""

from dataclasses import replace

import pytest

from meshwright.model.design import Design
from meshwright.model.equipment import LinkChoice
from meshwright.model.evaluation import LinkLoad
from meshwright.model.loads import (
    directed_working_loads,
    link_loads,
    peak_loads,
    state_loads,
    working_loads,
)
from meshwright.model.paths import FailureRouting, MatrixRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import Restoration, Scenario
from tests.model.sketches import route, sketch, traffic

INSTANCE = sketch("AB BC BD DC", traffic("AC", 3), traffic("BD", 2))
DESIGN = Design(
    links=(LinkChoice("AB", capacity=8),),
    working=(WorkingPath("AC", route("AB BC"), 3), WorkingPath("BD", route("BD"), 2)),
    failures=(FailureRouting(("BC",), (), (RestorationPath("A", "C", route("AB BD DC"), 3),)),),
)


@pytest.mark.parametrize(
    ("restoration", "expected"),
    [("path", [6, 0, 5, 3]), ("stub-release", [3, 0, 5, 3]), ("reservation", [3, 0, 3, 3])],
)
def test_state_loads(restoration, expected):
    [loads] = state_loads(INSTANCE, replace(DESIGN, scenario=Scenario(Restoration(restoration))))
    assert list(loads.values()) == expected


def test_a_failed_node_takes_its_links_down():
    [loads] = state_loads(INSTANCE, replace(DESIGN, failures=(FailureRouting((), ("D",)),)))
    assert loads == {"AB": 3, "BC": 3, "BD": 0, "DC": 0}


def test_the_worst_load_names_its_failure_only_if_that_raises_the_load():
    assert link_loads(INSTANCE, DESIGN)[:2] == (
        LinkLoad("AB", 8, 3, 6, 'link "BC"'),
        LinkLoad("BC", 0, 3, 3, ""),
    )


def test_a_load_is_that_of_the_busier_direction_in_the_busiest_matrix():
    instance = sketch("AB", traffic("AB", 3), traffic("BA", 2), directed=True)
    there, back = WorkingPath("AB", route("AB"), 3), WorkingPath("BA", route("AB"), 2)
    night = MatrixRouting("night", (replace(back, flow=4),))
    design = Design(working=(there, back), matrices=(night,))
    assert directed_working_loads(instance, design) == {"AB": (3, 2)}
    assert working_loads(instance, design) == {"AB": 3}
    assert peak_loads(instance, design) == {"AB": 4}
    assert peak_loads(replace(instance, directed=False), design) == {"AB": 5}


@pytest.mark.parametrize(
    ("restoration", "dedicated", "normal", "when_cut", "when_lost"),
    [
        ("dedicated", False, 2, 2, 2),
        ("shared-backup", False, 0, 2, 0),
        ("shared-backup", True, 2, 2, 2),
        ("reservation", True, 2, 2, 2),
    ],
)
def test_when_a_backup_takes_its_share(restoration, dedicated, normal, when_cut, when_lost):
    instance = sketch("AB AC CB", traffic("AB", 4, restored_share=0.5, dedicated=dedicated))
    design = Design(
        working=(WorkingPath("AB", route("AB"), 4, route("AC CB")),),
        failures=(FailureRouting(("AB",)), FailureRouting((), ("B",))),
        scenario=Scenario(Restoration(restoration)),
    )
    assert working_loads(instance, design)["AC"] == normal
    assert [loads["AC"] for loads in state_loads(instance, design)] == [when_cut, when_lost]
    assert peak_loads(instance, replace(design, failures=())) == {"AB": 4, "AC": 2, "CB": 2}
