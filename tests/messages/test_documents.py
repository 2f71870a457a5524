"""Reading JSON names every problem; writing it shows every figure."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meshwright.formats.documents import dump_document, parse_document
from meshwright.formats.messages import to_message
from meshwright.model.design import Design, Status
from meshwright.model.errors import InvalidInputError
from meshwright.model.evaluation import Evaluation
from meshwright.model.instance import Instance, Link
from meshwright.model.scenario import Limits, Scenario


def problems(text: str, kind: type = Instance) -> dict[str, str]:
    with pytest.raises(InvalidInputError) as refused:
        parse_document(text, kind)
    return {problem.field: problem.description for problem in refused.value.problems}


def test_every_problem_of_form_is_listed_by_path():
    found = problems("""{
        "name": 5, "nodes": {},
        "links": [{"id": "a", "id": "b", "lenght_km": 1, "required": "yes",
                   "setup_cost": 1, "setupCost": 2, "installed_capacity": "1,5"}, null],
        "demands": [{"hop_limit": 2.5, "value": true}, {"hop_limit": 3e9, "value": null}],
        "catalog": {"cards": [{"interfaces": {"STM-1": "many"}}]}}""")
    assert found.pop("links[0].lenght_km") == 'is not a known field; did you mean "length_km"?'
    assert set(found) == {
        *("name", "nodes", "links[0].id", "links[0].required", "links[0].setup_cost", "links[1]"),
        *("links[0].installed_capacity", "demands[0].hop_limit", "demands[0].value"),
        *("demands[1].hop_limit", "demands[1].value", 'catalog.cards[0].interfaces["STM-1"]'),
    }


def test_problems_of_content_come_in_the_same_round_but_consequences_do_not():
    found = problems("""{"nodes": [{"id": "A"}, {"id": "B"}],
        "links": [{"id": "AB", "sorce": "A", "target": "B"}],
        "demands": [{"id": "d", "source": "A", "target": "Z", "value": -1}]}""")
    assert set(found) == {"links[0].sorce", "demands[0].target", "demands[0].value"}


def test_an_unknown_enum_value_gets_the_right_spelling():
    found = problems('{"restoration": "stub-release", "failures": [7]}', Scenario)
    assert 'did you mean "RESTORATION_STUB_RELEASE"?' in found["restoration"]
    assert "FAILURE_KIND_GROUPS" in found["failures[0]"]


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ('{"name": "x",\n}', "line 2, column 1", "comma"),
        ("{'name': 1}", "line 1, column 2", "double quotes"),
        ("", "line 1, column 1", "empty"),
        ("[" * 100_000, "", "nested too deeply"),
        ('{"name": ' + "1" * 5000 + "}", "", "digits"),
        ('{"name": "\\ud800"}', "name", "Unicode"),
        ("[]", "", "must be an object"),
    ],
    ids=lambda part: part[:12],
)
def test_broken_text_is_refused_with_its_place(text, place, cause):
    assert cause in problems(text)[place]


def test_a_key_cannot_carry_terminal_codes_into_a_message():
    assert list(problems('{"\\u001b[2J": 1}')) == ['"\\u001b[2J"']


def test_the_forms_that_proto3_json_allows_are_read():
    link = parse_document('{"id": "a", "lengthKm": "1e3", "setup_cost": null}', Link)
    assert link == Link("a", "", "", length_km=1000)
    assert parse_document('{"timeLimit": "1.5s", "threads": 2.0}', Limits) == Limits(1.5, 0, 2)


def test_results_show_zero_and_false():
    written = json.loads(dump_document(Design(Status.OPTIMAL, lower_bound=0)))
    assert written == {"status": "STATUS_OPTIMAL", "cost": 0, "lower_bound": 0, "gap": 0}
    shown = json.loads(dump_document(Evaluation()))
    assert shown == {"survives": False, "growth_is_upper_bound": False}


KEYS = st.sampled_from(["nodes", "links", "id", "catalog", "cards", "interfaces", "slots", "cost"])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
TREES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.dictionaries(KEYS, TREES, max_size=3))
def test_any_json_gives_an_instance_that_can_be_sent_or_a_clear_error(tree):
    try:
        instance = parse_document(json.dumps(tree), Instance)
    except InvalidInputError as error:
        assert all(problem.field and problem.description for problem in error.problems)
    else:
        assert len(to_message(instance).nodes) == len(tree.get("nodes") or ())
