"""A shortcut on the desktop and in the start menu, which opens the window without a console."""

import shlex
import sys
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtGui import QIcon

from ...resources import shipped
from ..state.document import Document

_ICON_SUFFIX = {"win32": ".ico", "darwin": ".icns"}


def create_shortcut(document: Document) -> None:
    import pyshortcuts

    try:
        made = pyshortcuts.make_shortcut(
            "-P -m viper_qt",
            name="viper-qt",
            description="Extract XAFS from measured absorption, with error bands",
            icon=str(_icon()),
            terminal=False,
            executable=_python(),
        )
    except Exception as error:  # each system fails in its own way
        document.report(f"Cannot create the shortcut: {error}")
    else:
        document.report(f"Created {Path(made.desktop_dir) / made.target}", problem=False)


def _python() -> str:
    """This Python, as the shortcut must name it. pyshortcuts quotes it only on Windows."""
    if sys.platform == "win32":
        silent = Path(sys.executable).with_name("pythonw.exe")
        return str(silent) if silent.exists() else sys.executable
    if sys.platform == "darwin":
        return shlex.quote(sys.executable)
    escaped = "".join("\\\\" + c if c in '"`$' else c for c in sys.executable)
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
