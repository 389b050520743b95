"""A merge follows from its scans and their ticks, however quickly the user acts."""

from dataclasses import replace

import numpy as np
import pytest

from tests.formats.test_samples import SAMPLES
from tests.gui.driving import click_row, menu, press, rest, said, wait_until, write_scan
from viper_qt import Settings
from viper_qt.cli import main
from viper_qt.formats.writing.project import Project, load_project, save_project

SHORT = 170  # points: a scan of the edge alone, which is quickly merged


def write_repeats(folder, name, numbers, **details):
    folder.mkdir(exist_ok=True)
    for number in numbers:
        seed = 10 * len(name) + number
        write_scan(folder / f"{name}_{number}.dat", points=SHORT, seed=seed, **details)


def parts(spectrum):
    return [name for key, name in spectrum.metadata.items() if key.startswith("Merge.part")]


def merges(entries):
    """The scans that went into each spectrum that is a merge, or was one."""
    return {one.name: parts(one.spectrum) for one in entries if parts(one.spectrum)}


def shown(window):
    rest(window)
    return merges(window.document.entries.values())


def key_of(window, name):
    return next(key for key, entry in window.document.entries.items() if entry.name == name)


def leave_out(window, *names):
    """Without waiting for the merge."""
    for name in names:
        window.document.change("Leave out", {key_of(window, name): {"included": False}})


def select(window, *names):
    keys = [key_of(window, name) for name in names]
    window.document.choose(keys[0], keys)


@pytest.fixture
def empty(empty):
    empty.tabs.setUpdatesEnabled(False)  # painting would take most of the time
    return empty


@pytest.fixture
def two(empty, tmp_path):
    """Two samples of three scans, each merged."""
    write_repeats(tmp_path / "scans", "foil", (1, 2, 3))
    write_repeats(tmp_path / "scans", "oxide", (1, 2, 3), white_line=1.0)
    empty.open([tmp_path / "scans"])
    rest(empty)
    press(empty, empty.listed.merge)
    return empty


@pytest.fixture
def watched(empty, tmp_path):
    """A watched folder of three scans, with their running merge."""
    write_repeats(folder := tmp_path / "scans", "foil", (1, 2, 3))
    empty.watcher.timer.setInterval(10)
    empty.watcher.watch(folder)
    wait_until(lambda: "merge of 3" in empty.status.watching.text())
    return empty


def test_a_save_or_a_duplicate_just_after_a_tick_holds_the_new_merge(two, answers, tmp_path):
    answers["target"].append(path := tmp_path / "quick.viper")
    leave_out(two, "foil_2")
    two.document.duplicate([key_of(two, "foil")])
    leave_out(two, "foil_3")
    two.projects.save()
    wanted = {"foil": ["foil_1"], "foil copy": ["foil_1", "foil_3"]}
    assert merges(load_project(path).entries).items() >= wanted.items()
    assert shown(two).items() >= wanted.items()


def test_a_stale_merge_in_an_old_project_is_made_anew(two, tmp_path):
    entries = [
        replace(one, included=False) if one.name == "foil_2" else replace(one, merge=None)
        for one in two.document.project().entries
    ]
    save_project(Project(tuple(entries)), path := tmp_path / "stale.viper")
    assert merges(load_project(path).entries)["foil"] == ["foil_1", "foil_2", "foil_3"]
    out = tmp_path / "foil.xmu"
    assert not main(["extract", str(path), "--scan", "foil", "--space", "e", "-o", str(out)])
    assert "Merge.scans: 2" in out.read_text("utf-8")
    two.document.history.setClean()
    two.open([path])
    assert shown(two)["foil"] == ["foil_1", "foil_3"] and not two.document.modified


def test_an_old_merge_that_cannot_be_made_again_is_kept(empty, answers, tmp_path):
    """In the sample of version 0.3, the only scan of the merge is unticked."""
    stored = load_project(SAMPLES / "project-3.viper").entries[1].spectrum
    empty.open([SAMPLES / "project-3.viper"])
    click_row(empty, 1)
    assert "kept as it was saved" in said(empty)
    answers["target"].append(path := tmp_path / "again.viper")
    assert empty.projects.save_as()
    np.testing.assert_array_equal(load_project(path).entries[1].spectrum.mu, stored.mu)


def test_a_project_with_two_merges_of_one_sample_loses_neither(two, tmp_path):
    entries = [replace(one, merge=None) for one in two.document.project().entries]
    second = next(replace(one, name="again") for one in entries if one.name == "foil")
    save_project(Project((*entries, second)), path := tmp_path / "twice.viper")
    two.document.history.setClean()
    two.open([path])
    assert shown(two)["foil"] == shown(two)["again"] == ["foil_1", "foil_2", "foil_3"]
    assert not two.document.entries[key_of(two, "again")].sample


def test_holding_redo_brings_back_the_merges_that_were_ungrouped(two):
    history, start = two.document.history, two.document.history.index()
    leave_out(two, "foil_1", "oxide_3")
    rest(two)
    select(two, "foil", "oxide")
    two.samples.ungroup()
    wanted = {"foil": ["foil_2", "foil_3"], "oxide": ["oxide_1", "oxide_2"]}
    assert shown(two) == wanted
    history.setIndex(start)
    assert [len(names) for names in shown(two).values()] == [3, 3]
    history.setIndex(history.count())
    assert shown(two) == wanted


def test_a_merge_of_no_scans_is_blank_and_is_not_exported(two, answers, tmp_path):
    leave_out(two, "foil_1", "foil_2", "foil_3")
    answers["target"].append(path := tmp_path / "foil.xmu")
    two.exporter.current("e")
    rest(two)
    assert not path.exists() and "No scan is left to merge" in said(two)
    assert two.results.problem.startswith("No scan is left")
    assert not np.ptp(two.document.entry.spectrum.mu)
    menu(two, "Undo")
    assert shown(two)["foil"] == ["foil_3"]


def test_merge_anyway_replaces_the_earlier_merges(two, answers):
    before = shown(two)
    select(two, "foil", "oxide")
    answers["answer"].append(False)
    menu(two, "Merge the selected")
    assert [len(names) for names in shown(two).values()] == [6]
    assert len(two.document.listed_keys) == 1
    menu(two, "Undo")
    assert shown(two) == before


def test_merging_twice_in_haste_gives_one_merge(two):
    menu(two, "Undo")
    two.samples.merge_each()
    two.samples.merge_each()
    rest(two)
    assert sum(entry.merged for entry in two.document.entries.values()) == 2


def test_a_merge_that_serves_as_a_standard_follows_its_scans(two):
    document = two.document
    standard = document.entries[key_of(two, "foil")]
    document.change("Standard", {key_of(two, "oxide"): {"standard": standard}})
    leave_out(two, "foil_1")
    rest(two)
    standard = document.standard_of(document.entries[key_of(two, "oxide")])
    assert parts(standard.spectrum) == ["foil_2", "foil_3"]


def test_tuning_a_scan_makes_its_merge_once_at_the_end_of_the_drag(two):
    select(two, "foil_1")
    rest(two)
    listed = []
    two.document.listed.connect(lambda: listed.append(1))
    two.document.begin_drag()
    for shift in 0.1, 0.2, 0.3:
        two.document.edit(energy_shift=shift)
        rest(two)
    assert not listed
    two.document.settle()
    rest(two)
    assert two.document.entries[key_of(two, "foil")].spectrum.metadata["Merge.shift1"] == "0.300"


def test_a_renamed_file_counts_once(watched):
    folder = watched.watcher.folder
    watched.document.change("Note", {key_of(watched, "foil_2"): {"note": "kept"}})
    (folder / "foil_2.dat").rename(folder / "foil_7.dat")
    wait_until(lambda: "foil_7" in shown(watched)["foil"])
    assert shown(watched) == {"foil": ["foil_1", "foil_7", "foil_3"]}
    entry = watched.document.entries[key_of(watched, "foil_7")]
    assert (entry.note, entry.source) == ("kept", str(folder / "foil_7.dat"))


def test_an_undone_removal_takes_the_place_of_the_new_running_merge(watched):
    document, folder = watched.document, watched.watcher.folder
    document.change("Tune", {key_of(watched, "foil"): {"settings": Settings(kweight=3)}})
    document.remove([key_of(watched, "foil")])
    watched.watcher.watch(None)
    watched.watcher.watch(folder)
    wait_until(lambda: "foil" in shown(watched))
    menu(watched, "Undo")
    (merge,) = (entry for entry in document.entries.values() if entry.merged)
    assert parts(merge.spectrum) == ["foil_1", "foil_2", "foil_3"] and merge.settings.kweight == 3


def test_an_empty_file_is_forgotten_once_it_is_deleted(watched):
    (path := watched.watcher.folder / "foil_4.dat").touch()
    wait_until(lambda: "cannot yet read" in watched.status.watching.text())
    path.unlink()
    wait_until(lambda: "cannot yet read" not in watched.status.watching.text(), seconds=10)
