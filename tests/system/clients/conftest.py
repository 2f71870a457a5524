"""A real server, and a network whose optimum is plain to see."""

import json

import pytest

from tests.server.processes import Services


@pytest.fixture(scope="session")
def planner(tmp_path_factory):
    with Services() as services:
        yield services.start("serve", data_dir=tmp_path_factory.mktemp("jobs")).ready()


@pytest.fixture
def triangle(tmp_path):
    """To survive a link failure the one demand needs all three links, which cost 300."""
    network = {
        "catalog": {"link_designs": [{"id": "line", "capacity": 10, "cost": 100}]},
        "nodes": [{"id": name} for name in "ABC"],
        "links": [{"id": a + b, "source": a, "target": b} for a, b in ("AB", "BC", "CA")],
        "demands": [{"id": "A/B", "source": "A", "target": "B", "value": 5}],
    }
    path = tmp_path / "triangle.json"
    path.write_text(json.dumps(network))
    return path
