"""A shortcut on the desktop and in the start menu, which opens the window without a console."""

import shlex
import sys
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtGui import QIcon

from ...resources import shipped
from ..state.document import Document
from .file_type import register_projects

_ICON_SUFFIX = {"win32": ".ico", "darwin": ".icns"}


def create_shortcut(document: Document) -> None:
    """Projects are tied to the program as well."""
    is_bundle = getattr(sys, "frozen", False)
    if is_bundle and sys.platform == "darwin":
        document.report("Drag the app to Applications, or keep it in the Dock.", problem=False)
        return
    import pyshortcuts

    # pyshortcuts wants some argument, and "--" means nothing.
    arguments = "--" if is_bundle else "-P -m viper_qt"
    try:
        program, icon = _program(), _icon()
        made = pyshortcuts.make_shortcut(
            arguments,
            name="viper-qt",
            description="Extract XAFS from measured absorption, with error bands",
            icon=str(icon),
            terminal=False,
            # pyshortcuts quotes it only on Windows.
            executable=program if sys.platform == "win32" else _quoted(program),
        )
        opens_projects = register_projects(f"{_quoted(program)} {arguments}", icon)
    except Exception as error:  # each system fails in its own way
        document.report(f"Cannot create the shortcut: {error}")
    else:
        projects = " A double-click on a project now opens it." * opens_projects
        document.report(f"Created {Path(made.desktop_dir) / made.target}.{projects}", problem=False)


def _program() -> str:
    """This Python or this bundle; on Windows, its twin that opens no console."""
    if sys.platform == "win32":
        twin = "viper-qt-gui.exe" if getattr(sys, "frozen", False) else "pythonw.exe"
        if (silent := Path(sys.executable).with_name(twin)).exists():
            return str(silent)
    return sys.executable


def _quoted(program: str) -> str:
    if sys.platform == "win32":
        return f'"{program}"'
    if sys.platform == "darwin":
        return shlex.quote(program)
    escaped = "".join("\\\\" + c if c in '"`$' else c for c in program)
    return f'"{escaped.replace("%", "%%")}"'


def _icon() -> Path:
    """The icon in a format that this system shows."""
    drawing = shipped("resources") / "viper-qt.svg"
    if sys.platform not in _ICON_SUFFIX:
        return drawing
    folder = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    Path(folder).mkdir(parents=True, exist_ok=True)
    picture = Path(folder) / f"viper-qt{_ICON_SUFFIX[sys.platform]}"
    QIcon(str(drawing)).pixmap(256).save(str(picture))
    return picture
