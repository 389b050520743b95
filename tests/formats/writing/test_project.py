import errno
import json
import os
import random
import stat
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from tests.formats.rich import AWKWARD, all_changed, same_result, scan, standard, tuned
from viper_qt import Settings, Spectrum, ViperError, extract
from viper_qt.formats.writing import project as module
from viper_qt.formats.writing.project import Entry, Project, is_project, load_project, save_project

INDEX = "viper-qt-project.json"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits, links or pipes")


@pytest.fixture(scope="module")
def project():
    one = scan()
    merge = scan(1, mu_error=np.full(len(one.mu), 1e-3), metadata={"Merge.scans": "a, b"})
    athena = scan(2, reference=one.mu / 3, e0=9001.1, energy_shift=0.3, notes=(AWKWARD,))
    k = np.arange(0.05, 14, 0.05)
    chi = Spectrum(k**2 / 0.2624682917, np.sin(4 * k) / (k**2 + 9), mode="chi")
    entries = (
        Entry(AWKWARD, one, tuned(), "/gone/\udcff.dat", shown=True),
        Entry("merge", merge, Settings(method="spline")),
        Entry("athena", athena, Settings(method="bayes", alpha=1e5 / 3)),
        Entry("chi", chi, Settings()),
        Entry("unusable", one, all_changed()),
    )
    return Project(entries, current=2)


@pytest.fixture
def path(project, tmp_path):
    save_project(project, path := tmp_path / "day.viper")
    return path


def contents(project):
    def plain(spectrum):
        return {k: v.tobytes() if hasattr(v, "ndim") else v for k, v in vars(spectrum).items()}

    entries = [vars(entry) | {"spectrum": plain(entry.spectrum)} for entry in project.entries]
    return entries, project.current


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        index, arrays = json.loads(archive.read(INDEX)), archive.read("arrays.f64")
    change(index)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(INDEX, json.dumps(index))
        archive.writestr("arrays.f64", arrays)


def test_round_trip_with_every_feature(project, path):
    loaded = load_project(path)
    assert contents(loaded) == contents(project)
    for old, new in zip(project.entries[:4], loaded.entries, strict=False):
        assert same_result(extract(old.spectrum, old.settings), extract(new.spectrum, new.settings))


def test_an_empty_project(path):
    save_project(Project(()), path)
    assert load_project(path) == Project(())


def test_equal_curves_and_arrays_are_stored_once(path):
    entries = [Entry(str(n), scan(), Settings(kmin=n / 10, standard=standard())) for n in range(40)]
    save_project(Project(tuple(entries)), path)
    with zipfile.ZipFile(path) as archive:
        assert len(json.loads(archive.read(INDEX))["curves"]) == 1
        assert len(archive.read("arrays.f64")) == 4 * scan().mu.nbytes
    assert [entry.settings for entry in load_project(path).entries] == [e.settings for e in entries]


def test_a_project_is_known_by_name_or_content(path, tmp_path):
    assert is_project(path.rename(tmp_path / "day.bak"))
    assert is_project(tmp_path / "DAMAGED.VIPER")
    with zipfile.ZipFile(other := tmp_path / "other.zip", "w") as archive:
        archive.writestr("a-member-with-a-long-name.txt", "text")
    assert not any(map(is_project, (other, tmp_path, tmp_path / "absent", "a\0b")))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda index: index.update(format=99, entries=None), "newer viper-qt"),
        (lambda index: index["settings"][0].update(novelty=1), "'novelty'.*update viper-qt"),
        (lambda index: index.pop("entries"), "damaged"),
        (lambda index: index["entries"][0].update(name=3), "damaged"),
        (lambda index: index["entries"][0].update(settings=-1), "damaged"),
        (lambda index: index["entries"][0]["offsets"].update(mu=10**6), "damaged"),
        (lambda index: index["entries"][0]["spectrum"].update(e0="high"), "damaged"),
        (lambda index: index["entries"][0].update(points=10**10), "limit"),
    ],
)
def test_faults_are_named(path, change, message):
    rewrite(path, change)
    with pytest.raises(ViperError, match=f"day.viper.*{message}"):
        load_project(path)


def test_damage_is_never_silent(project, path):
    whole, chance = path.read_bytes(), random.Random(1)
    places = [*range(60), *range(len(whole) - 160, len(whole))]
    places += chance.sample(range(len(whole)), 60)
    refused = 0
    for at in places:
        flipped = whole[:at] + bytes([whole[at] ^ 1 << chance.randrange(8)]) + whole[at + 1 :]
        for content in (flipped, whole[:at]):
            path.write_bytes(content)
            try:
                assert contents(load_project(path)) == contents(project)
            except ViperError:
                refused += 1
    assert refused > 1.4 * len(places)


def test_limits_hold_for_reading_and_writing(project, path, monkeypatch):
    before = path.read_bytes()
    monkeypatch.setitem(module._LIMITS, "arrays.f64", 1000)
    with pytest.raises(ViperError, match="too large"):
        save_project(project, path)
    assert path.read_bytes() == before
    with pytest.raises(ViperError, match="above the limit"):
        load_project(path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ViperError, match=r"absent\.viper: No such file"):
        load_project(tmp_path / "absent.viper")


CHILD = """
import os, sys, time
from viper_qt import ViperError
from viper_qt.formats.writing.project import Project, load_project, save_project
project = load_project(sys.argv[1])
{}
try:
    save_project(Project(project.entries[:3]), sys.argv[1])
except ViperError as error:
    print(error)
"""


def test_a_process_killed_while_saving_leaves_the_old_file(path):
    before = path.read_bytes()
    stall = "os.fsync = lambda _: (print('saving', flush=True), time.sleep(60))"
    command = [sys.executable, "-c", CHILD.format(stall), path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline() == "saving\n"
        child.kill()
    assert path.read_bytes() == before


@posix
def test_a_write_that_the_system_cuts_short_leaves_the_old_file(path):
    before = path.read_bytes()
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    said = subprocess.check_output([sys.executable, "-c", CHILD.format(limit), path], text=True)
    assert "Cannot write" in said
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_leaves_the_old_file(project, path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ViperError, match="No space left"):
        save_project(replace(project, current=0), path)
    assert load_project(path).current == 2
    assert list(path.parent.iterdir()) == [path]


@posix
def test_saving_keeps_links_and_permissions(project, path):
    path.chmod(0o640)
    (link := path.with_name("link.viper")).symlink_to(path)
    save_project(replace(project, current=0), link)
    assert link.is_symlink()
    assert load_project(path).current == 0
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
