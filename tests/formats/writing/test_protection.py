"""Nothing is replaced or removed that we did not write, and our own drafts do not stay."""

import os
import shutil
import subprocess
import sys

import pytest

from viper_qt import (
    Settings,
    ViperError,
    export,
    extract,
    load_settings,
    merge,
    normalize,
    read,
    save_settings,
)
from viper_qt.formats.writing import drafts
from viper_qt.formats.writing.atomic import write_atomically
from viper_qt.formats.writing.project import Entry, Project, load_project, save_project
from viper_qt.resources import shipped


@pytest.mark.skipif(sys.platform == "win32", reason="there a draft must grow old first")
def test_only_the_drafts_that_nobody_writes_are_removed(tmp_path):
    ended = subprocess.Popen([sys.executable, "-S", "-c", ""])
    ended.wait()
    live = drafts.draft_for(tmp_path / "a.chi").name
    killed = live.replace(f"-{os.getpid()}-", f"-{ended.pid}-")
    elsewhere = killed.replace(drafts._HOST, "0" * 8)
    old = elsewhere.replace("a.chi", "b.chi")
    kept = {live, elsewhere, ".notes.12345678.tmp", "scan.tmp"}
    for name in *kept, killed, old, ".out.chi.0a1b2c3d.tmp":
        (tmp_path / name).touch()
    for name in old, ".notes.12345678.tmp":
        os.utime(tmp_path / name, (0, 0))
    write_atomically(tmp_path / "out.chi", b"new")
    assert {path.name for path in tmp_path.iterdir()} == kept | {"out.chi"}


EXAMPLE = shipped("resources") / "example.xdi"


def scans(folder, *names):
    return [shutil.copy(EXAMPLE, folder / name) for name in names]


def aliases(path):
    yield path
    for name, link in ("hard.chi", os.link), ("soft.chi", os.symlink):
        try:
            link(path, path.with_name(name))
        except OSError:  # Windows allows symbolic links only to some users
            continue
        if path.with_name(name).exists():  # Wine only pretends to make a symbolic one
            yield path.with_name(name)


def test_the_source_is_not_replaced_under_any_name(tmp_path, monkeypatch):
    (path,) = scans(tmp_path, "a.xdi")
    monkeypatch.chdir(tmp_path)
    scan = read("a.xdi")[0]
    monkeypatch.chdir(tmp_path.parent)
    for target in aliases(path):
        for result in extract(scan), normalize(scan):
            with pytest.raises(ViperError, match="never overwritten"):
                export(result, target)
        with pytest.raises(ViperError, match="never overwritten"):
            save_settings(Settings(), target)
    assert path.read_bytes() == EXAMPLE.read_bytes()


def test_the_parts_of_a_merge_are_not_replaced_even_from_a_project(tmp_path):
    paths = scans(tmp_path, "a.xdi", "b.xdi", "c.xdi")
    a, b, c = (read(path)[0] for path in paths)
    project = tmp_path / "day.viper"
    save_project(Project((Entry("all", merge([merge([a, b]), c]), Settings()),)), project)
    result = extract(load_project(project).entries[0].spectrum)
    for path in paths:
        with pytest.raises(ViperError, match="never overwritten"):
            export(result, path)
        assert path.read_bytes() == EXAMPLE.read_bytes()
    with pytest.raises(ViperError, match="never overwritten"):
        save_settings(Settings(), project)


@pytest.mark.parametrize("old", ["", "kmin = 3", "kmin = = 3", "some notes"])
def test_settings_still_replace_what_holds_no_data(tmp_path, old):
    path = tmp_path / "mine.toml"
    path.write_text(old, encoding="utf-8")
    save_settings(Settings(kmin=4), path)
    assert load_settings(path) == Settings(kmin=4)
