"""The Python API, used as its documentation shows."""

import networkx
import pytest

import meshwright
from tests.model.sketches import sketch, traffic

TRIANGLE = sketch("AB BC CA", traffic("AB", 4))


def test_load_solve_save_and_evaluate(tmp_path):
    meshwright.save(tmp_path / "network.json", TRIANGLE)
    instance = meshwright.load(tmp_path / "network.json")
    seen = []
    design = meshwright.solve(instance, monitor=meshwright.Monitor(on_progress=seen.append))
    assert (design.status, design.cost) == (meshwright.Status.OPTIMAL, 12)
    assert seen[-1].cost == 12
    meshwright.save(tmp_path / "design.json", design)
    assert meshwright.load_design(tmp_path / "design.json", instance) == design
    assert meshwright.evaluate(instance, design).survives
    assert not meshwright.evaluate(instance, design, meshwright.Scenario(demand_scale=2)).survives


def test_a_graph_becomes_an_instance_with_warnings_of_what_it_lacks():
    with pytest.warns(UserWarning) as given:
        instance = meshwright.from_networkx(networkx.cycle_graph("ABC"))
    assert (len(instance.nodes), len(instance.links)) == (3, 3)
    assert any("no demands" in str(warning.message) for warning in given)


def test_compare():
    plan = meshwright.StudyPlan(
        restorations=(meshwright.Restoration.PATH,),
        failure_sets=(meshwright.FailureSet((meshwright.FailureKind.LINKS,)),),
        demand_scales=(1, 2),
    )
    assert [cell.relative_cost for cell in meshwright.compare(TRIANGLE, plan).cells] == [300, 600]


def test_bad_input_is_listed_by_validate_and_raised_by_solve():
    scenario = meshwright.Scenario(demand_scale=-1)
    assert meshwright.validate(TRIANGLE) == []
    problems = meshwright.validate(TRIANGLE, scenario)
    assert [problem.field for problem in problems] == ["scenario.demand_scale"]
    with pytest.raises(meshwright.InvalidInputError) as raised:
        meshwright.solve(TRIANGLE, scenario)
    assert list(raised.value.problems) == problems


def test_every_public_name_exists_and_no_other():
    assert all(hasattr(meshwright, name) for name in meshwright.__all__)
    assert "solve" in dir(meshwright)
    assert not hasattr(meshwright, "run_interruptibly")
