"""What goes into a bundle beside the modules that the program imports, and what stays out."""

import re
from pathlib import Path, PurePath

ROOT = Path(__file__).resolve().parents[1]

# The folders that viper_qt/resources.py looks for, as in the wheel.
SHIPPED = ("resources", "docs", "screenshots")

# Libraries mention these, and PyInstaller would follow; the program never reaches them.
LEFT_OUT_MODULES = (
    *("IPython", "PIL", "cupy", "lxml", "matplotlib", "mypy", "numba", "pandas", "pytest"),
    *("hypothesis", "setuptools", "pkg_resources", "yaml", "tkinter", "readline", "curses"),
    *("pyqtgraph.examples", "pyqtgraph.opengl", "pyqtgraph.jupyter"),
    *("PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick", "PySide6.QtDBus"),
)

_LEFT_OUT_FILES = (
    # HDF5 filters that are lossy or made for images, which no beamline uses for a spectrum
    r"hdf5plugin/plugins/.*h5(sz|sz3|sperr|zfp|htj2k|fcidecomp)\.",
    # The program speaks English, and runs on a desktop. GTK's theme would bring all of GTK.
    r"PySide6/(Qt/)?translations/",
    r"PySide6/(Qt/)?plugins/(egldeviceintegrations|generic|networkinformation|tls)/",
    r"PySide6/(Qt/)?plugins/platforms/.*q(eglfs|linuxfb|minimalegl|vkkhrdisplay|vnc|direct2d)",
    r"PySide6/(Qt/)?plugins/platformthemes/.*gtk",
    r"PySide6/(Qt/)?plugins/imageformats/.*q(pdf|tga|wbmp|webp|gif)",
    r"PySide6/opengl32sw\.dll",
    r"^(ucrtbase|api-ms-win-.*)\.dll",  # part of Windows since version 10
    # Graphics drivers and the user's own browser load these too, and may need newer ones than the
    # builder's. Every desktop has them.
    r"^lib(stdc\+\+|gcc_s|fontconfig|freetype|png16|brotli\w+|X11|X11-xcb)\.so",
)


def is_wanted(place: str) -> bool:
    """Whether a file belongs in the bundle, by its place there."""
    path = PurePath(place).as_posix()
    return not any(re.search(pattern, path) for pattern in _LEFT_OUT_FILES)


def own_modules() -> list[str]:
    """All of the program's, since tabs and commands are imported by name."""
    paths = (path.relative_to(ROOT) for path in (ROOT / "viper_qt").rglob("*.py"))
    names = (".".join(path.with_suffix("").parts) for path in paths)
    return sorted(name.removesuffix(".__init__") for name in names)
