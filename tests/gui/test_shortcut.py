"""Help › Create a shortcut."""

import shlex
import subprocess
import sys

import pytest

from tests.gui.driving import menu, said
from viper_qt import __version__

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads a .desktop file")


@pytest.fixture
def home(tmp_path, monkeypatch):
    (folder := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.delenv("SUDO_USER", raising=False)
    return folder


def test_the_shortcut_starts_this_installation(empty, home):
    menu(empty, "Create a shortcut")
    shortcut = home / "Desktop" / "viper-qt.desktop"
    assert str(shortcut) in said(empty)
    assert (home / ".local/share/applications/viper-qt.desktop").exists()
    keys = dict(line.split("=", 1) for line in shortcut.read_text().splitlines()[1:])
    assert keys["Terminal"] == "false" and keys["Icon"].endswith("viper-qt.svg")
    answer = subprocess.check_output([*shlex.split(keys["Exec"]), "--version"], text=True)
    assert answer.split() == ["viper-qt", __version__]


def test_a_desktop_that_cannot_be_written_gives_a_message(empty, home):
    (home / "Desktop").write_text("not a folder")
    menu(empty, "Create a shortcut")
    assert "Cannot create the shortcut" in said(empty)
