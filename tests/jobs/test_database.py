"""A store that cannot be used is refused at start, by the setting to mend."""

import sqlite3
from contextlib import closing

import pytest

from meshwright.jobs.durable.database import open_database
from meshwright.jobs.settings import JobSettings
from meshwright.model.errors import InvalidInputError


def test_a_folder_serves_one_server(tmp_path):
    settings = JobSettings(data_dir=str(tmp_path))
    open_database(settings).work.dispose()
    with pytest.raises(InvalidInputError, match="in use by another server"):
        open_database(settings)


def test_a_later_format_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as store:
        store.executescript("CREATE TABLE meshwright_format AS SELECT 3 AS version")
        with pytest.raises(InvalidInputError, match="has format 3"):
            open_database(JobSettings(data_dir=str(tmp_path)))
        assert store.execute("SELECT count(*) FROM sqlite_master").fetchone() == (1,)


def test_a_file_is_neither_a_folder_nor_a_database(tmp_path):
    (tmp_path / "jobs.sqlite").write_text("minutes of the planning meeting, " * 100)
    with pytest.raises(InvalidInputError, match=r"--data-dir: .* cannot be written"):
        open_database(JobSettings(data_dir=str(tmp_path / "jobs.sqlite")))
    with pytest.raises(InvalidInputError, match="not a database"):
        open_database(JobSettings(data_dir=str(tmp_path)))


@pytest.mark.parametrize("url", ["mysql://me:hunter2@localhost/x", "me:hunter2@localhost"])
def test_a_bad_url_is_refused_without_being_shown(url):
    with pytest.raises(InvalidInputError, match="must have the form") as refused:
        open_database(JobSettings(database_url=url))
    assert "hunter2" not in str(refused.value)
