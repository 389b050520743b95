"""Saving, closing, and recovery after a crash."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

from tests.gui.driving import (
    dialog,
    menu,
    names,
    press,
    rest,
    row,
    said,
    tab,
    type_into,
    wait_until,
)
from viper_qt import Feature, Repair


def test_project_reopens_to_identical_curves_without_its_sources(
    three, new_window, answers, tmp_path
):
    menu(three, "Select all")
    press(three, dialog(three, "Align with").apply)
    menu(three, "Merge")
    three.document.edit(repairs=[Repair(9398, 9405)], prior_features=[Feature("step", 9200)])
    answers["one_of"].append(0)
    menu(three, "From an open spectrum")
    answers["target"].append(path := tmp_path / "day.viper")
    menu(three, "Save project")
    assert three.windowTitle().startswith("day.viper")
    assert not three.isWindowModified()
    assert three.close()
    for scan in (tmp_path / "scans").iterdir():
        scan.unlink()
    later = new_window()
    later.open([path])
    rest(later)
    assert names(later) == names(three)
    assert later.document.settings == three.document.settings
    assert later.document.settings.standard is not None
    for name in "chi", "chi_error", "rho":
        old, new = (getattr(w.results.frame.result, name) for w in (three, later))
        np.testing.assert_array_equal(old, new)


def test_closing_asks_only_about_unsaved_changes(window, answers, tmp_path):
    assert not window.document.modified
    type_into(window, row(window, "kmax").box, "12")
    assert not window.close()
    answers["answer"].append(True)
    answers["target"].append(tmp_path / "no such folder" / "p.viper")
    assert not window.close()
    assert "Cannot write" in said(window)
    answers["answer"].append(False)
    assert window.close()
    assert list(answers["asked"]) == ["answer", "answer", "target", "answer"]


def test_damaged_project_changes_nothing(window, tmp_path):
    (tmp_path / "bad.viper").write_bytes(b"PK\x03\x04 cut short")
    window.open([tmp_path / "bad.viper"])
    assert "bad.viper" in said(window)
    assert names(window) == ["scan"]


def test_a_drag_after_saving_counts_as_a_change(window, answers, tmp_path):
    window.document.begin_drag()
    window.document.edit(kmax=12)
    window.document.history.setClean()
    window.document.edit(kmax=11)
    assert window.document.modified


def autosaved(window, kmax):
    window.recovery.timer.setInterval(1)
    window.opener.open_example()
    window.document.edit(kmax=kmax)
    wait_until(window.recovery.path.exists)
    return window


def test_running_copies_leave_each_others_recovery_files_alone(new_window, answers):
    first, second = autosaved(new_window(), 11), autosaved(new_window(), 12)
    assert first.recovery.path != second.recovery.path
    new_window().recovery.offer()
    assert not answers["asked"]
    answers["answer"].append(False)
    first.close()
    assert not first.recovery.path.exists()
    assert second.recovery.path.exists()


CRASH = """
    import os, sys
    from pathlib import Path
    from tests.gui.test_projects import autosaved
    from viper_qt.gui.actions import recovery
    from viper_qt.gui.launch import application
    from viper_qt.gui.launch import main_window

    app = application()
    recovery.recovery_folder = lambda: Path(sys.argv[1])
    window = autosaved(main_window(), 11.5)
    print("saved", flush=True)
    app.exec()
"""


@pytest.mark.parametrize("wanted", [True, False])
def test_work_is_offered_after_a_kill(new_window, answers, tmp_path, request, wanted):
    command = [sys.executable, "-c", textwrap.dedent(CRASH), tmp_path / ".recovery"]
    environment = os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, cwd=request.config.rootpath, env=environment
    ) as victim:
        assert victim.stdout.readline().strip() == b"saved"
        victim.kill()
    (orphan,) = (tmp_path / ".recovery").glob("*.viper")
    window = new_window()
    window.recovery.offer()  # "Later"
    assert orphan.exists()
    answers["answer"].append(wanted)
    window.recovery.offer()
    rest(window)
    assert not orphan.exists()
    assert window.recovery.path.exists() == window.document.modified == wanted
    assert window.document.settings.kmax == (11.5 if wanted else None)


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_projects_of_every_version_open_on_every_tab(empty, version):
    empty.open([Path(__file__).parents[1] / "formats" / "samples" / f"project-{version}.viper"])
    rest(empty)
    assert empty.document.entries
    assert all(tab(empty, title).isVisible() for title in empty.tabs.titles)
