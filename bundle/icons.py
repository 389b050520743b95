"""The program's icon in the format that Windows or macOS wants."""

import sys
from pathlib import Path

from .contents import ROOT

_SUFFIXES = {"win32": ".ico", "darwin": ".icns"}
_PIXELS = 256


def write_icon(folder: Path) -> Path | None:
    """None on Linux, whose executables carry no icon."""
    if sys.platform not in _SUFFIXES:
        return None
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    image = QImage(_PIXELS, _PIXELS, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ROOT / "resources" / "viper-qt.svg")).render(painter)
    path = folder / f"viper-qt{_SUFFIXES[sys.platform]}"
    if not image.save(str(path)):
        sys.exit(f"Qt cannot write the icon {path}.")
    return path
