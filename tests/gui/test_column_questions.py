"""The window asks once for each layout whose columns it has to guess."""

import os
import subprocess
import sys

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from tests.formats.scan_tables import rows, write
from tests.gui.driving import LEFT, menu, rest, wait_until
from tests.gui.test_columns import CANCEL, close, opened, pick, scan, shown
from viper_qt.cli import main
from viper_qt.gui.dialogs.columns import ColumnsDialog


@pytest.fixture
def folder(tmp_path):
    """Two layouts with swapped labels, two files of each, and one that is plain."""
    (folder := tmp_path / "day").mkdir()
    for seed in 1, 2:
        write(folder, "# energy i1 i0", rows(seed=seed), name=f"a{seed}.dat")
        write(folder, "# energy time i1 i0", rows("E t i0 i1", seed=seed), name=f"b{seed}.dat")
    scan(folder, "plain.dat")
    return folder


def asked(window):
    """The files whose dialogs are open."""
    dialogs = window.findChildren(ColumnsDialog)
    return [one.windowTitle().split()[2] for one in dialogs if one.isVisible()]


def doubted(window):
    entries = window.document.entries.values()
    return [e.name for e in entries if not e.merged and "Check" in " ".join(e.spectrum.notes)]


def open_now(window, *paths):
    window.open(list(paths))
    rest(window)


def test_a_folder_asks_for_each_layout_in_turn_and_remembers(new_window, folder):
    open_now(window := new_window(), folder)
    assert asked(window) == ["a1.dat"] and doubted(window) == ["a1", "a2", "b1", "b2"]
    close(window, shown(window))
    assert asked(window) == ["b1.dat"] and doubted(window) == ["b1", "b2"]
    close(window, shown(window))
    assert asked(window) == doubted(window) == []
    open_now(later := new_window(), folder)
    assert asked(later) == doubted(later) == []


def test_files_that_arrive_meanwhile_wait_their_turn(empty, folder):
    open_now(empty, folder / "a1.dat")
    open_now(empty, folder / "a2.dat", folder / "b2.dat")
    assert asked(empty) == ["a1.dat"]
    close(empty, shown(empty), CANCEL)
    assert asked(empty) == ["b2.dat"]
    close(empty, shown(empty), CANCEL)
    assert asked(empty) == []


def test_a_declined_question_rests_until_the_next_start(new_window, folder):
    open_now(window := new_window(), folder)
    (skip,) = (one for one in shown(window).findChildren(QPushButton) if "kip" in one.text())
    QTest.mouseClick(skip, LEFT)
    open_now(window, folder / "b2.dat")
    assert asked(window) == [] and len(doubted(window)) == 5
    open_now(later := new_window(), folder / "b2.dat")
    assert asked(later) == ["b2.dat"]


def test_a_watched_folder_asks_nothing(empty, answers, folder):
    answers["folder"].append(folder)
    menu(empty, "Watch")
    wait_until(lambda: len(doubted(empty)) == 4)
    rest(empty)
    assert asked(empty) == []


def test_the_command_line_uses_the_answer_on_request(empty, tmp_path, capsys):
    dialog = opened(empty, path := scan(tmp_path))
    pick(dialog.role_boxes[5], "Fluorescence")
    close(empty, dialog)
    for flags, signal in (
        ([], "ln(i0 / it)"),
        (["--remembered-columns"], "mca2 / i0"),
        (["--remembered-columns", "--fluorescence", "mca3"], "mca3 / i0"),
    ):
        assert main(["extract", str(path), "--method", "spline", *flags]) == 0
        assert f"Source.signal: {signal}" in capsys.readouterr().out


@pytest.mark.skipif(sys.platform != "linux", reason="the preferences are a file only here")
def test_the_command_line_needs_no_display_for_that(tmp_path):
    hidden = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    bare = {k: v for k, v in os.environ.items() if k not in hidden}
    bare["XDG_CONFIG_HOME"] = str(tmp_path / "config")
    remember = (
        "from viper_qt.gui import launch, preferences; launch.application(); "
        "preferences.remember_columns('3:energy|i1|i0', '{\"i0\": 2, \"i1\": 3}')"
    )
    offscreen = bare | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([sys.executable, "-c", remember], env=offscreen, check=True)
    path = write(tmp_path, "# energy i1 i0", rows())
    command = [sys.executable, "-m", "viper_qt", "extract", path, path, "-j", "2"]
    done = subprocess.run([*command, "--remembered-columns"], env=bare, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_file_that_is_gone_is_the_error_and_the_new_choice_is_plain_news(empty, folder):
    open_now(empty, folder / "a1.dat", folder / "a2.dat")
    (folder / "a2.dat").unlink()
    close(empty, shown(empty))
    (error_role, error), (news_role, news) = empty.messages.lines[:2]
    assert error_role == "problem" and "a2.dat" in error
    assert news_role == "data" and news.startswith("The columns now apply to 1 open scan.")
