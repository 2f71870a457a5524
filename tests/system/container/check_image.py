"""Build the image and run it. That needs root and minutes, so pytest runs this only when named."""

import shutil
import time
from contextlib import ExitStack

import pytest
import yaml

from meshwright.formats.loading import load_instance
from meshwright.model.design import Status
from meshwright.model.scenario import Limits, Scenario
from meshwright.server.remote import Remote
from meshwright.server.remote_jobs import RemoteJobs
from tests.system.container.image import ROOT, Container, Image
from tests.system.service.postgres import Postgres

RING = load_instance(ROOT / "examples/ring.json").instance


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    built = Image(tmp_path_factory.mktemp("image"))
    built.build()
    yield built
    shutil.rmtree(built.folder)


def kernels_in(folder):
    return {path.parts[-3:]: path.read_bytes() for path in folder.rglob("*.nb[ci]")}


def result_of(remote, name):
    jobs = RemoteJobs(remote)
    list(jobs.watch(name))
    return jobs.result(jobs.get(name))


def test_it_serves_without_root_without_compiling_and_writes_only_to_its_volumes(image, tmp_path):
    container = Container(image, tmp_path)
    assert not container.is_healthy()
    start = time.time()
    with container.running() as server, Remote(container.address) as remote:
        assert server.uids().real == 10001
        assert remote.solve(RING, Scenario(), Limits()).status is Status.OPTIMAL
        name = RemoteJobs(remote).start_solve(RING, Scenario(), Limits()).name
        design = result_of(remote, name)
    with container.running(), Remote(container.address) as remote:
        assert result_of(remote, name) == design

    assert kernels_in(container.tmp) == kernels_in(container.root / "opt") != {}
    files = (path for path in container.root.rglob("*") if not path.is_symlink())
    assert [path for path in files if path.is_file() and path.stat().st_mtime > start] == []


def test_the_services_of_the_compose_file_work_together(image, tmp_path):
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    names = ["worker"] * services["worker"]["deploy"]["replicas"] + ["server"]
    with Postgres() as postgres, ExitStack() as stack:
        store = {"MESHWRIGHT_DATABASE_URL": postgres.new_database()}
        for number, name in enumerate(names):
            variables = services[name]["environment"] | store
            container = Container(image, tmp_path / str(number), **variables)
            stack.enter_context(container.running(*services[name]["command"]))
        with Remote(container.address) as remote:
            name = RemoteJobs(remote).start_solve(RING, Scenario(), Limits()).name
            assert result_of(remote, name).status is Status.OPTIMAL
