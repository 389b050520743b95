"""What the window says of scans that are nearly repeats, and what it offers."""

import shutil

import pytest

from tests.gui.driving import click_row, menu, press, rest, said, wait_until, write_scan
from tests.gui.test_merges import key_of, shown
from tests.gui.test_samples import mark, samples
from tests.simulate import SHARED, SHELLS, needs_shared, step_mesh


def write_run(folder, amplitudes, noise=1e-4):
    """Scans of one name, whose fine structure has these relative amplitudes."""
    folder.mkdir()
    for number, size in enumerate(amplitudes, 1):
        details = {
            "shells": [(r, size * n, s) for r, n, s in SHELLS],
            "noise": noise,
            "seed": number,
        }
        write_scan(folder / f"cell_{number:03}.dat", energy=step_mesh(9000, 11, 0.1), **details)
    return folder


def opened(window, folder):
    window.tabs.setUpdatesEnabled(False)  # painting would take most of the time
    window.open([folder])
    rest(window)
    return window.listed.decisions


def test_a_close_case_is_offered_and_not_merged_unasked(empty, tmp_path, answers, new_window):
    box = opened(empty, write_run(tmp_path / "run", [1.0, 0.9]))
    assert not samples(empty) and not empty.listed.merge.isVisible()
    assert box.text.text() in said(empty) and box.button.text() == "Merge them anyway"
    answers["target"].append(path := tmp_path / "close.viper")
    menu(empty, "Save project")
    box = opened(later := new_window(), path)  # nothing of it is stored, and yet it is known
    for _ in "before", "after":
        for name in "cell_001", "cell_002":
            assert mark(later, name)[0] == "▲" and "not quite like" in mark(later, name)[1]
        if box.isVisible():
            press(later, box.button)
    assert shown(later) == {"cell": ["cell_001", "cell_002"]} and not box.isVisible()
    menu(later, "Undo")
    press(later, box.close_button)
    assert not box.isVisible() and not samples(later)


def test_scans_that_the_user_groups_are_marked_if_they_differ(empty, tmp_path):
    folder = write_run(tmp_path / "run", [1.0, 0.9])
    (folder / "cell_002.dat").rename(folder / "other.dat")
    opened(empty, folder)
    assert "not quite like" not in mark(empty, "other")[1]
    menu(empty, "Select all")
    menu(empty, "Group the")
    assert mark(empty, "other")[0] == "▲" and "not quite like" in mark(empty, "other")[1]


def test_a_drift_is_said_and_the_early_scans_are_offered(empty, tmp_path):
    box = opened(empty, write_run(tmp_path / "run", [1 - 0.006 * at for at in range(8)]))
    assert len(samples(empty)["cell"]) == 8 and "drift" in said(empty)
    early = int(box.button.text().removeprefix("Merge the first "))
    wanted = {"cell": [f"cell_{number:03}" for number in range(1, early + 1)]}
    press(empty, box.button)
    assert shown(empty) == wanted and len(samples(empty)["cell"]) == 8
    menu(empty, "Undo")
    press(empty, empty.listed.merge)
    assert len(shown(empty)["cell"]) == 8 and "change one way" in said(empty)
    press(empty, box.button)
    assert shown(empty) == wanted and not box.isVisible()
    assert mark(empty, "cell")[0] == "✓"


def test_a_watched_series_is_named_and_stays_apart(empty, tmp_path):
    empty.watcher.watch(write_run(tmp_path / "run", [1 - 0.025 * at for at in range(8)]))
    wait_until(lambda: "are a series" in said(empty))
    assert not samples(empty) and "are a series" in empty.listed.decisions.text.text()


def test_one_scan_in_two_files_is_named_and_not_merged(empty, tmp_path):
    folder = write_run(tmp_path / "run", [1.0])
    shutil.copy(folder / "cell_001.dat", folder / "cell_001.txt")
    box = opened(empty, folder)
    assert not samples(empty) and "same measurement" in said(empty)
    assert box.isVisible() and not box.button.isVisible()
    assert "same measurement" in empty.results.marks.of(list(empty.document.entries)[1]).reason


def test_the_scans_of_a_sample_get_one_e0(empty, tmp_path):
    opened(empty, write_run(tmp_path / "run", [1.0] * 3, noise=0.02))
    click_row(empty, "cell")
    menu(empty, "Give the scans one")
    assert len({entry.settings.e0 for entry in empty.document.entries.values()} - {None}) == 1
    menu(empty, "Undo")
    press(empty, empty.listed.merge)
    press(empty, empty.listed.members.behind)
    edges = [one.frame.edge.e0 for one in empty.overlays.spectra]
    assert edges == pytest.approx([empty.results.frame.edge.e0] * 3, abs=0.002)


@needs_shared
def test_the_measured_mercury_scans_open_as_two_samples(empty):
    box = opened(empty, SHARED / "folders" / "dilute_mercury")
    assert [len(scans) for scans in samples(empty).values()] == [11, 8] and not box.isVisible()
    assert empty.document.entries[key_of(empty, "hg_3mM_6mM.0001")].spectrum.mode == "fluorescence"
