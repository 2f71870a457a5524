"""Today's server on the PostgreSQL store that the release left behind."""

import psycopg

from meshwright.server.remote import Remote
from tests.compatibility.stores import assert_carried_on, dump


def test_its_results_are_kept_and_its_jobs_are_done(services, shared):
    with psycopg.connect(shared["database_url"]) as store:
        store.execute(dump("postgresql"))
    services.start("serve", job_solvers=0, **shared)  # only one of the two may upgrade it
    server = services.start("serve", **shared).ready()
    with Remote(server.address) as remote:
        assert_carried_on(server, remote)
    assert sum(len(each.ready().events("store upgraded")) for each in services.started) == 1
