"""Outputs are written whole or not at all. These run on Windows's Python too."""

import os
import sqlite3
import stat
from contextlib import closing
from pathlib import Path

import pytest

from contigua.engine.contract import disk
from contigua.engine.contract.errors import ContiguaError
from contigua.engine.contract.staging import Location, Staging, planned
from support.data import SAMPLE

ON_WINDOWS = os.name == "nt"


def stage(path, **drafts):
    """Write files by their endings, as one output."""
    target = planned({"OUTPUT": Location(path)}, [])["OUTPUT"]
    with Staging([target]) as staging:
        for ending, text in drafts.items():
            staging.draft(target).with_suffix(f".{ending}").write_text(text)


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def test_a_shapefile_is_replaced_with_all_its_parts(tmp_path):
    path = tmp_path / "año" / "a.b.shp"
    stage(path, shp="old", dbf="old", qix="old")
    stage(path, shp="new", dbf="new")
    assert contents(path.parent) == {"a.b.shp": "new", "a.b.dbf": "new"}


def test_a_move_that_fails_puts_everything_back(tmp_path, monkeypatch):
    def all_but_the_last(source, target):
        if source.parent.name == "new" and len(list(source.parent.iterdir())) == 1:
            raise PermissionError(13, "Access is denied")
        os.replace(source, target)

    stage(tmp_path / "a.shp", shp="old", dbf="old")
    monkeypatch.setattr(disk, "move", all_but_the_last)
    with pytest.raises(ContiguaError, match="Access is denied. Nothing was changed"):
        stage(tmp_path / "a.shp", shp="new", dbf="new")
    assert contents(tmp_path) == {"a.shp": "old", "a.dbf": "old"}


def test_a_geopackage_is_updated_while_it_is_open(tmp_path):
    path = tmp_path / "work.gpkg"
    path.write_bytes(SAMPLE.read_bytes())
    with closing(sqlite3.connect(path)) as reader:
        target = planned({"OUTPUT": Location(path)}, [])["OUTPUT"]
        with Staging([target]) as staging, closing(sqlite3.connect(staging.draft(target))) as draft:
            draft.execute("CREATE TABLE work AS SELECT 7")
        assert reader.execute("SELECT * FROM work").fetchall() == [(7,)]
    assert list(tmp_path.iterdir()) == [path]


def test_an_open_file_is_replaced_or_refused_in_advance(tmp_path):
    path = tmp_path / "a.shp"
    stage(path, shp="old", dbf="old")
    with path.with_suffix(".dbf").open():
        if ON_WINDOWS:
            with pytest.raises(ContiguaError, match="is open in QGIS or in another program"):
                planned({"OUTPUT": Location(path)}, [])
        else:
            stage(path, shp="new", dbf="new")
    assert set(contents(tmp_path).values()) == {"old" if ON_WINDOWS else "new"}


def test_a_read_only_file_is_refused_in_advance(tmp_path):
    stage(tmp_path / "a.shp", shp="old", dbf="old")
    (tmp_path / "a.dbf").chmod(stat.S_IREAD)
    with pytest.raises(ContiguaError, match="it is read-only"):
        planned({"OUTPUT": Location(tmp_path / "a.shp")}, [])


@pytest.mark.skipif(not ON_WINDOWS and os.geteuid() != 0, reason="the mark would hold")
def test_a_folder_that_is_only_marked_read_only_is_written(tmp_path):
    """As Documents is on Windows."""
    tmp_path.chmod(0o555)
    stage(tmp_path / "a.csv", csv="new")
    assert contents(tmp_path) == {"a.csv": "new"}


@pytest.mark.skipif(not Path("/proc/self").is_dir(), reason="needs a folder that only looks open")
def test_a_folder_that_takes_no_file_is_refused_in_advance():
    with pytest.raises(ContiguaError, match="Cannot write"):
        planned({"OUTPUT": Location(Path("/proc/self/a.csv").absolute())}, [])


@pytest.mark.skipif(ON_WINDOWS, reason="Python does not show access lists")
def test_drafts_are_not_kept_from_other_users(tmp_path):
    """On Windows, a file keeps the access list of the folder in which it was made."""
    target, ordinary = Location(tmp_path / "a.csv"), tmp_path / "ordinary"
    ordinary.mkdir()
    with Staging([target]) as staging:
        folders = list(staging.draft(target).parents)[:2]
        assert {folder.stat().st_mode for folder in folders} == {ordinary.stat().st_mode}


def test_a_file_that_is_held_for_a_moment_is_moved(tmp_path, monkeypatch):
    def held_twice(source, target):
        attempts.append(source)
        if len(attempts) < 3:
            raise PermissionError
        os.rename(source, target)

    attempts = []
    (tmp_path / "a").write_text("new")
    monkeypatch.setattr(disk, "PAUSES", (0, 0))
    monkeypatch.setattr(os, "replace", held_twice)
    disk.move(tmp_path / "a", tmp_path / "b")
    assert contents(tmp_path) == {"b": "new"}
