"""The audit finds each way to break a rule of directions, matrices, protection or routing."""

from dataclasses import replace

import pytest

from meshwright.audit import audit
from meshwright.model.design import Design, Status, Unprotected
from meshwright.model.equipment import LinkChoice
from meshwright.model.instance import AdmissiblePath, RiskGroup, TrafficMatrix
from meshwright.model.paths import FailureRouting, MatrixRouting, RestorationPath, WorkingPath
from meshwright.model.scenario import FailureKind, Restoration, Routing, Scenario, WorkingPaths
from tests.model.sketches import route, sketch, traffic, with_links

# A to B directly in 1 ms, over C in 2 ms, or over D in 3 ms. Only the direct link fails.
LINKS = "AB:200 AC:200 CB:200 AD:200 DB:400"
CUT = (RiskGroup("cut", ("AB",)),)
PATH = Scenario(Restoration.PATH, (FailureKind.GROUPS,))
NONE = Scenario(Restoration.NONE)
DIRECT = WorkingPath("AB", route("AB"), 4)
PAIR = replace(DIRECT, backup_links=route("AC CB"))
DETOUR = RestorationPath("A", "B", route("AC CB"), 4)
NAMED = replace(DETOUR, demand="AB")


def network(*others, directed=False, matrices=(), **fields):
    demands = traffic("AB", 4, **fields), *others
    return sketch(LINKS, *demands, risk_groups=CUT, directed=directed, matrices=matrices)


def design(working, detours=None, extra_cost=0, **capacities) -> Design:
    capacities = dict.fromkeys(["AB", "AC", "CB", "AD", "DB"], 4) | capacities
    return Design(
        Status.FEASIBLE,
        sum(capacities.values()) + extra_cost,
        links=tuple(LinkChoice(e, "", {"unit": n}, n) for e, n in capacities.items()),
        working=tuple(working),
        failures=() if detours is None else (FailureRouting(("AB",), (), tuple(detours)),),
    )


def faults(instance, scenario, candidate) -> str:
    return "\n".join(audit(instance, scenario, candidate))


def test_each_direction_has_the_capacity_only_in_a_directed_instance():
    both = design([DIRECT, WorkingPath("BA", route("AB"), 4)])
    directed = network(traffic("BA", 4), directed=True)
    assert not faults(directed, NONE, both)
    assert "carries 8" in faults(network(traffic("BA", 4)), NONE, both)
    assert "no simple path" in faults(with_links(directed, AB={"one_way": True}), NONE, both)


def test_restoration_runs_in_the_direction_of_the_traffic():
    backwards = design([DIRECT], [RestorationPath("B", "A", route("CB AC"), 4)])
    assert not faults(network(), PATH, backwards)
    assert 'restored from "A" to "B", but 0 is' in faults(network(directed=True), PATH, backwards)


def test_one_way_links_decide_what_may_be_given_up():
    instance = with_links(sketch("AB BA", traffic("AB", 4), directed=True), BA={"one_way": True})
    lone = Design(
        Status.FEASIBLE, 4, links=(LinkChoice("AB", "", {"unit": 4}, 4),), working=(DIRECT,)
    )
    listed = replace(lone, unprotected=(Unprotected("AB", ('link "AB"',)),))
    allowed = Scenario(allow_unprotected=True)
    assert not faults(instance, allowed, listed)
    assert "must not be" in faults(with_links(instance, BA={"one_way": False}), allowed, listed)


def test_each_matrix_needs_a_routing_of_its_own():
    instance = network(matrices=(TrafficMatrix("peak", {"AB": 5}),))
    peak = MatrixRouting("peak", (replace(DIRECT, flow=5),))
    assert not faults(instance, NONE, replace(design([DIRECT], AB=5), matrices=(peak,)))
    assert 'in matrix "peak": demand "AB" is 5' in faults(instance, NONE, design([DIRECT], AB=5))
    assert "carries 5" in faults(instance, NONE, replace(design([DIRECT]), matrices=(peak,)))
    assert "no matrix" in faults(network(), NONE, replace(design([DIRECT]), matrices=(peak,)))


def test_routing_cost_is_charged_on_the_peak_of_any_state_and_direction():
    instance = network(traffic("CA", 3), directed=True)
    instance = with_links(instance, AB={"routing_cost": 1}, AC={"routing_cost": 10})
    working = DIRECT, WorkingPath("CA", route("AC"), 3)
    assert not faults(instance, PATH, design(working, [DETOUR], extra_cost=4 + 40))
    assert "stated cost" in faults(instance, PATH, design(working, [DETOUR], extra_cost=44.000001))


@pytest.mark.parametrize(
    ("fields", "detour", "cause"),
    [
        ({"max_delay_ms": 1, "max_restored_delay_ms": 2}, NAMED, ""),
        ({"max_delay_ms": 0.999999}, NAMED, "takes 1 ms"),
        ({"max_restored_delay_ms": 1.999999}, NAMED, "takes 2 ms"),
        ({"max_restored_delay_ms": 2}, DETOUR, 'for demand "AB", 4 must be restored'),
    ],
)
def test_delay_limits(fields, detour, cause):
    found = faults(network(**fields), PATH, design([DIRECT], [detour]))
    assert cause in found if cause else not found


def test_admissible_paths_bind_working_and_restoration_paths_either_way_round():
    def listing(*routes):
        return network(admissible_paths=tuple(AdmissiblePath(route(links)) for links in routes))

    backwards = RestorationPath("B", "A", route("CB AC"), 4, "AB")
    assert not faults(listing("AB", "AC CB"), PATH, design([DIRECT], [backwards]))
    for instance in listing("AB", "AD DB"), listing("AC CB"):
        assert "none of its admissible" in faults(instance, PATH, design([DIRECT], [NAMED]))
    assert "must be restored" in faults(listing("AB", "AC CB"), PATH, design([DIRECT], [DETOUR]))


def test_a_fixed_path_is_the_lightest_within_the_delay_limit():
    instance = with_links(network(max_delay_ms=3), AB={"delay_ms": 9})
    fixed = replace(NONE, working_paths=WorkingPaths.LENGTH)
    assert not faults(instance, fixed, design([replace(DIRECT, links=route("AC CB"))]))
    assert "fixed" in faults(instance, fixed, design([replace(DIRECT, links=route("AD DB"))]))


@pytest.mark.parametrize("restoration", [Restoration.DEDICATED, Restoration.SHARED_BACKUP])
@pytest.mark.parametrize(
    ("fields", "candidate", "cause"),
    [
        ({}, design([PAIR]), ""),
        ({}, design([replace(DIRECT, links=route("AD DB"))]), ""),
        ({"restored_share": 0}, design([DIRECT]), ""),
        ({"restored_share": 0.5, "hop_limit": 1}, design([PAIR], AC=2), ""),
        ({}, design([PAIR], AC=3), 'link "AC" carries 4'),
        ({}, design([DIRECT]), "no live backup"),
        ({}, design([replace(DIRECT, backup_links=route("AB"))], AB=8), "no live backup"),
        ({}, design([replace(DIRECT, backup_links=route("AC"))]), "backup that is no simple path"),
        ({"max_restored_delay_ms": 1.5}, design([PAIR]), "backup that takes 2 ms"),
        ({}, design([PAIR], [NAMED]), "has a fixed backup"),
    ],
)
def test_pairs(restoration, fields, candidate, cause):
    found = faults(network(**fields), replace(PATH, restoration=restoration), candidate)
    assert cause in found if cause else not found


def test_a_shared_backup_takes_capacity_only_while_it_is_in_use():
    instance = replace(network(traffic("AB2", 4)), risk_groups=(*CUT, RiskGroup("other", ("AD",))))
    pairs = design([PAIR, WorkingPath("AB2", route("AD DB"), 4, route("AC CB"))])
    assert not faults(instance, replace(PATH, restoration=Restoration.SHARED_BACKUP), pairs)
    dedicated = replace(PATH, restoration=Restoration.DEDICATED)
    assert 'in normal operation, link "AC" carries 8' in faults(instance, dedicated, pairs)
    assert "does not use" in faults(instance, PATH, pairs)


def test_the_capacity_of_a_dedicated_demand_is_never_freed():
    instance = network(traffic("AB2", 4), dedicated=True)
    scenario = replace(PATH, restoration=Restoration.RESERVATION)
    working = PAIR, replace(DIRECT, demand="AB2")
    assert 'fails, link "AC" carries 8' in faults(
        instance, scenario, design(working, [DETOUR], AB=8)
    )
    assert not faults(instance, scenario, design(working, [DETOUR], AB=8, AC=8, CB=8))
    assert not faults(instance, NONE, design([DIRECT, working[1]], AB=8))


def halves(path, one, other):
    return replace(path, flow=one), replace(path, flow=other, links=route("AD DB"))


@pytest.mark.parametrize(
    ("routing", "candidate", "cause"),
    [
        ("integer", design([replace(DIRECT, flow=6)], halves(NAMED, 3, 3), AB=6), ""),
        ("integer", design([DIRECT], [NAMED]), "no multiple of 3"),
        ("integer", design([replace(DIRECT, flow=3)], [replace(NAMED, flow=3)]), "is 6, but"),
        ("integer", design([replace(DIRECT, flow=6)], halves(NAMED, 4, 2), AB=6), "no multiple"),
        ("single-path", design([DIRECT], [NAMED]), ""),
        ("single-path", design([DIRECT], [DETOUR]), "names no demand"),
        ("single-path", design(halves(DIRECT, 2, 2), [NAMED]), "is split"),
        ("single-path", design([DIRECT], halves(NAMED, 2, 2)), "is its second"),
    ],
)
def test_whole_routings(routing, candidate, cause):
    found = faults(network(routing_unit=3), replace(PATH, routing=Routing(routing)), candidate)
    assert cause in found if cause else not found


def test_link_pairs_fail_together():
    over_d = replace(DETOUR, links=route("AD DB"))
    failures = [FailureRouting(("AB",), (), (DETOUR,))]
    failures += [FailureRouting(("AB", link), (), (over_d,)) for link in ("AC", "CB")]
    failures += [FailureRouting((link, "AB"), (), (DETOUR,)) for link in ("AD", "DB")]
    pairs = Scenario(failures=(FailureKind.LINK_PAIRS,))
    assert not faults(network(), pairs, replace(design([DIRECT]), failures=tuple(failures)))
    found = faults(network(), pairs, replace(design([DIRECT]), failures=tuple(failures[:-1])))
    assert 'when links "AB" and "DB" fail, 4 must be restored' in found
