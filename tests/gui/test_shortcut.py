"""Help › Create a shortcut."""

import shlex
import shutil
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
    for name in "SUDO_USER", "XDG_DATA_HOME":
        monkeypatch.delenv(name, raising=False)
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


@pytest.mark.skipif(not shutil.which("update-mime-database"), reason="shared-mime-info is absent")
def test_a_double_click_on_a_project_starts_this_installation(empty, home):
    menu(empty, "Create a shortcut")
    assert "A double-click on a project now opens it" in said(empty)
    data = home / ".local/share"
    lines = (data / "applications/viper-qt.desktop").read_text().splitlines()
    keys = dict(line.split("=", 1) for line in lines[1:])
    assert f"{keys['MimeType'].rstrip(';')}:*.viper" in (data / "mime/globs2").read_text()
    assert shlex.split(keys["Exec"]) == [sys.executable, "-P", "-m", "viper_qt", "%F"]


def test_a_desktop_that_cannot_be_written_gives_a_message(empty, home):
    (home / "Desktop").write_text("not a folder")
    menu(empty, "Create a shortcut")
    assert "Cannot create the shortcut" in said(empty)
