"""The tree of samples: grouping, living merges, marks, and the way to Athena."""

import shutil

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QMenu

from tests.gui.driving import (
    LEFT,
    NO_KEY,
    click_row,
    menu,
    names,
    press,
    rest,
    said,
    tab,
    type_into,
    wait_until,
    write_scan,
)
from tests.simulate import SHARED, needs_shared, step_mesh
from viper_qt import Repair, read
from viper_qt.formats.writing.project import load_project
from viper_qt.gui.theme import colour, series

CONTROL = Qt.KeyboardModifier.ControlModifier
OTHER = ((2.0, 3.0, 0.004),)


def samples(window):
    entries = window.document.entries
    return {n: [entries[k].name for k in s.scans] for n, s in window.document.samples.items()}


def merge_of(window, sample):
    return window.document.entries[window.document.samples[sample].merge]


def mark(window, name):
    """What its row shows, and says on hover."""
    key = next((k for k, e in window.document.entries.items() if e.name == name), name)
    item = window.spectra.rows.items[key][1]
    return item.text(), item.toolTip()


def submenu(window, title, text):
    (found,) = (m for m in window.findChildren(QMenu) if m.title().replace("&", "") == title)
    next(a for a in found.actions() if a.text().replace("&", "").startswith(text)).trigger()
    rest(window)


def drop_event(point):
    return QDropEvent(QPointF(point), Qt.DropAction.MoveAction, QMimeData(), LEFT, NO_KEY)


def drop(window, point):
    window.spectra.dropEvent(drop_event(point))
    rest(window)


def untick(window, row):
    table = window.listed.members.table
    box = table.visualItemRect(table.item(row, 0))
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))
    rest(window)


@pytest.fixture
def beamtime(empty, tmp_path):
    """Four scans of a foil, of which the last is spoiled; two of an oxide; a lone one."""
    (folder := tmp_path / "beamtime").mkdir()
    for number, shift in enumerate((0.0, 0.6, -0.4), 1):
        write_scan(folder / f"foil_{number:03}.dat", shift, seed=number)
    write_scan(folder / "foil_004.dat", seed=4, extra=lambda e: 0.05 * np.sin(e / 9))
    for number in 1, 2:
        write_scan(folder / f"oxide_{number:03}.dat", seed=10 + number, shells=OTHER)
    write_scan(folder / "salt.dat", seed=20, e0=7112, energy=step_mesh(7112))
    empty.open([folder])
    rest(empty)
    return empty


@pytest.fixture
def merged(beamtime):
    press(beamtime, beamtime.listed.merge)
    return beamtime


def test_a_folder_opens_as_samples_and_a_spoiled_scan_is_marked(beamtime):
    assert samples(beamtime) == {
        "foil": ["foil_001", "foil_002", "foil_003", "foil_004"],
        "oxide": ["oxide_001", "oxide_002"],
    }
    assert beamtime.spectra.model().rowCount() == 3
    assert mark(beamtime, "foil_004")[0] == "▲" and "outlier" in mark(beamtime, "foil")[1]
    assert mark(beamtime, "oxide_001")[0] == "✓" and "repair" in mark(beamtime, "oxide_001")[1]
    click_row(beamtime, 6)
    beamtime.document.edit(e0=20.0)
    rest(beamtime)
    assert mark(beamtime, "salt")[0] == "✖" and "outside the scan" in mark(beamtime, "salt")[1]


def test_three_actions_lead_to_an_athena_project_of_the_samples(merged, answers, tmp_path):
    assert "foil_004 is left out" in said(merged) and not merged.listed.merge.isVisible()
    table = merged.listed.members.table
    shown = [[table.item(row, column).text() for column in (1, 2)] for row in range(4)]
    assert [float(shift) for _, shift in shown[:3]] == pytest.approx([0, -0.6, 0.4], abs=0.05)
    assert shown[3][0] == "0%" and table.item(3, 0).checkState() == Qt.CheckState.Unchecked
    answers["target"].append(tmp_path / "all.prj")
    submenu(merged, "Export all", "As an Athena")
    assert [one.name for one in read(tmp_path / "all.prj")][:3] == ["salt", "foil", "oxide"]


@needs_shared
def test_all_measured_repeats_become_their_nineteen_samples(empty, answers, tmp_path):
    (folder := tmp_path / "all").mkdir()
    for path in (SHARED / "repeats").glob("*/*"):
        shutil.copy(path, folder)
    (scan,) = read(folder / "WO3_rt_02.xdi")
    spoiled = scan.mu + 0.03 * np.sin(scan.energy / 7)
    header = "".join(f"# {k}: {v}\n" for k, v in scan.metadata.items() if k.startswith("Sample"))
    rows = "".join(f"{e} {mu}\n" for e, mu in zip(scan.energy, spoiled, strict=True))
    (folder / "WO3_rt_02.xdi").write_text(f"{header}# energy mutrans\n{rows}")
    answers["folder"].append(folder)
    answers["target"].append(tmp_path / "all.prj")
    menu(empty, "Open a folder")
    press(empty, empty.listed.merge)
    submenu(empty, "Export all", "As an Athena")
    wanted = {path.name for path in (SHARED / "repeats").iterdir() if path.is_dir()}
    assert {one.name for one in read(tmp_path / "all.prj") if one.mode != "chi"} == wanted
    assert merge_of(empty, "WO3_rt").spectrum.metadata["Merge.left_out1"] == "WO3_rt_02"


def test_a_merge_follows_a_tick_a_repair_and_undo(merged):
    before = merge_of(merged, "foil").spectrum
    untick(merged, 1)
    assert merge_of(merged, "foil").spectrum.metadata["Merge.scans"] == "2"
    menu(merged, "Undo")
    np.testing.assert_array_equal(merge_of(merged, "foil").spectrum.mu, before.mu)
    untick(merged, 3)  # the outlier is taken in
    assert merged.results.frame.measured.metadata["Merge.scans"] == "4"
    menu(merged, "Undo")
    click_row(merged, 0)
    merged.document.edit(repairs=[Repair(9700, 9900, "drop")])
    rest(merged)
    assert len(merge_of(merged, "foil").spectrum.energy) < len(before.energy)
    for _ in range(2):
        menu(merged, "Undo")
    assert not any(entry.merged for entry in merged.document.entries.values())
    menu(merged, "Redo")
    np.testing.assert_array_equal(merge_of(merged, "foil").spectrum.mu, before.mu)


def test_an_export_waits_for_its_merge(merged, answers, tmp_path):
    first = merged.document.samples["foil"].scans[0]
    merged.document.change("Leave out", {first: {"included": False}})
    answers["target"].append(tmp_path / "foil.chi")
    menu(merged, "Export χ(k) with")
    assert "Merge.scans: 2" in (tmp_path / "foil.chi").read_text("utf-8")


def test_members_are_drawn_behind_with_their_shifts(merged):
    press(merged, merged.listed.members.behind)
    edges = [one.frame.edge.e0 for one in merged.overlays.spectra]
    assert len(edges) == 4 and np.ptp(edges[:3]) < 0.1


def test_selecting_rows_overlays_them_and_exports_act_on_them(merged, answers, tmp_path):
    click_row(merged, 7)
    click_row(merged, 8, CONTROL)
    assert [one.name for one in merged.overlays.spectra] == ["foil"]
    answers["folder"].append(tmp_path / "out")
    submenu(merged, "Export the selected", "χ(k) with")
    assert {p.name for p in (tmp_path / "out").iterdir()} == {
        "foil.chi",
        "oxide.chi",
        "summary.csv",
    }
    click_row(merged, 6)
    assert not merged.overlays.spectra


def test_repair_all_acts_on_a_selected_sample(beamtime):
    click_row(beamtime, "oxide")
    press(beamtime, tab(beamtime, "Glitches").repair_all)
    repaired = [e.name for e in beamtime.document.entries.values() if e.settings.repairs]
    assert repaired == ["oxide_001", "oxide_002"]


def test_a_drag_regroups_and_the_merge_follows(merged):
    view = merged.spectra
    click_row(merged, 2)
    drop(merged, QPoint(30, view.viewport().height() - 5))
    assert samples(merged)["foil"] == ["foil_001", "foil_002", "foil_004"]
    assert merge_of(merged, "foil").spectrum.metadata["Merge.scans"] == "2"
    drop(merged, view.visualRect(view.index_of(merged.document.samples["foil"].merge)).center())
    assert merge_of(merged, "foil").spectrum.metadata["Merge.scans"] == "3"


def test_different_spectra_are_named_and_can_be_split(beamtime, answers):
    def choose_four():
        click_row(beamtime, 0)
        for index in 1, 4, 5:
            click_row(beamtime, index, CONTROL)

    choose_four()
    menu(beamtime, "Merge the")
    assert "2 different spectra" in said(beamtime) and len(names(beamtime)) == 7
    answers["answer"].append(False)
    menu(beamtime, "Merge the")
    assert "different spectra, not repeats" in said(beamtime)
    assert mark(beamtime, beamtime.document.entry.name)[0] == "▲"
    press(beamtime, beamtime.listed.members.split)
    assert sorted(samples(beamtime).values()) == [
        ["foil_001", "foil_002"],
        ["foil_003", "foil_004"],
        ["oxide_001", "oxide_002"],
    ]


def test_search_notes_sorting_and_renaming(merged, answers):
    view = merged.spectra
    click_row(merged, 6)
    answers["text"].append("<i>pellet</i> 2")
    menu(merged, "Note")
    QTest.keyClicks(merged.listed.search, "PELLET")
    assert view.model().rowCount() == 1 and "&lt;i&gt;" in view.model().index(0, 0).data(3)
    merged.listed.search.clear()
    submenu(merged, "Sort", "By energy")
    assert view.model().index(0, 0).data().startswith("salt")
    click_row(merged, names(merged).index("oxide"))
    QTest.keyClick(view, Qt.Key.Key_F2)
    type_into(merged, view.findChild(QLineEdit), "cuprite")
    assert merge_of(merged, "cuprite").name == "cuprite" and len(samples(merged)["cuprite"]) == 2


def test_samples_survive_saving_and_a_crash(merged, new_window, answers, tmp_path):
    untick(merged, 0)
    merged.recovery.timer.start(0)
    wait_until(merged.recovery.path.exists)
    rest(merged)
    assert [e.included for e in load_project(merged.recovery.path).entries][:2] == [False, None]
    answers["target"].append(tmp_path / "p.viper")
    menu(merged, "Save project")
    (other := new_window()).open([tmp_path / "p.viper"])
    rest(other)
    assert samples(other) == samples(merged) and not other.document.modified
    untick(other, 0)
    assert merge_of(other, "foil").spectrum.metadata["Merge.scans"] == "3"


def test_a_hand_set_e0_is_not_copied_to_another_edge(beamtime):
    beamtime.document.edit(e0=9001.0, kweight=3)
    menu(beamtime, "Copy all settings to every")
    *copper, iron = (entry.settings for entry in beamtime.document.entries.values())
    assert {(one.e0, one.kweight) for one in copper} == {(9001, 3)}
    assert (iron.e0, iron.kweight) == (None, 3) and "another edge" in said(beamtime)


def test_twelve_spectra_have_colours_of_their_own():
    assert len({colour(series(at, 12)).name() for at in range(12)}) == 12
    assert " " not in series(11, 12)


def test_the_table_of_a_merge_shows_where_long_names_differ(empty, tmp_path):
    for number in range(1, 8):
        write_scan(tmp_path / f"WWW_3mM_3mM_{number:04}.dat", points=170, seed=number)
    empty.open([tmp_path])
    rest(empty)
    press(empty, empty.listed.merge)
    table = empty.listed.members.table
    assert [table.item(row, 0).text()[-1] for row in range(7)] == list("1234567")
    assert table.sizeHintForColumn(0) <= table.columnWidth(0)  # so Qt cuts nothing off
