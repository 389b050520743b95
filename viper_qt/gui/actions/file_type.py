"""Tell the desktop, for this user alone, that a double-click on a project starts the program.

On macOS the app's Info.plist says so; see bundle/viper-qt.spec.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

from ...formats.writing.project import SUFFIX
from ...resources import shipped

_WINDOWS_CLASSES = r"HKEY_CURRENT_USER\Software\Classes"
_WINDOWS_TYPE = "viper-qt.project"


def register_projects(command: str, icon: Path) -> bool:
    """`command` is quoted as this system wants. Returns whether the system could be told."""
    if sys.platform == "win32":
        return _in_the_registry(command, icon)
    return sys.platform != "darwin" and _as_desktop_entry(command, icon)


def _in_the_registry(command: str, icon: Path) -> bool:
    classes = QSettings(_WINDOWS_CLASSES, QSettings.Format.NativeFormat)
    # "Default" is Qt's name for the value that a key has by itself.
    classes.setValue(f"{SUFFIX}/Default", _WINDOWS_TYPE)
    classes.setValue(f"{_WINDOWS_TYPE}/Default", "viper-qt project")
    classes.setValue(f"{_WINDOWS_TYPE}/DefaultIcon/Default", str(icon))
    classes.setValue(f"{_WINDOWS_TYPE}/shell/open/command/Default", f'{command} "%1"')
    classes.sync()
    return classes.status() == QSettings.Status.NoError


def _as_desktop_entry(command: str, icon: Path) -> bool:
    """Install the file type and the menu entry, as freedesktop.org specifies them."""
    data = Path(
        QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    )
    applications, types = data / "applications", data / "mime" / "packages"
    for folder in applications, types:
        folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(shipped("resources") / "viper-qt.xml", types / "viper-qt.xml")
    entry = (shipped("resources") / "viper-qt.desktop").read_text(encoding="utf-8")
    entry = entry.replace("Exec=viper-qt", f"Exec={command}")
    entry = entry.replace("Icon=viper-qt", f"Icon={icon}")
    (applications / "viper-qt.desktop").write_text(entry, encoding="utf-8")
    _run("update-desktop-database", applications)  # only some desktops need it
    return _run("update-mime-database", types.parent)


def _run(tool: str, folder: Path) -> bool:
    environment = dict(os.environ)
    if getattr(sys, "frozen", False):  # the system's tools need the system's libraries
        environment["LD_LIBRARY_PATH"] = environment.get("LD_LIBRARY_PATH_ORIG", "")
    try:
        done = subprocess.run([tool, folder], env=environment, capture_output=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0
