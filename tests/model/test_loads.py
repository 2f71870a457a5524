"""Loads follow what each concept keeps reserved."""

from dataclasses import replace

import pytest

from meshwright.model.design import Design
from meshwright.model.equipment import LinkChoice
from meshwright.model.evaluation import LinkLoad
from meshwright.model.loads import link_loads, state_loads
from meshwright.model.paths import FailureRouting, RestorationPath, WorkingPath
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
