"""Start the window, or say in a sentence why it cannot start."""

import gc
import os
import re
import signal
import sys
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any

from ..resources import shipped

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from .window import Window

_WITHOUT = "`viper-qt extract` works without the window."
_LIBRARIES = (
    "On Debian or Ubuntu: sudo apt install libegl1 libgl1 libfontconfig1 libglib2.0-0 libdbus-1-3 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0."
)


def launch(files: list[str], example: bool) -> int:
    """Run the window until it closes, and return the exit status."""
    if _no_display():
        return _refuse(
            "There is no display. Start viper-qt on a desktop, or connect with `ssh -X`."
        )
    try:
        app = application()
    except ImportError as error:
        missing = re.search(r"lib[\w.+-]+\.so[\d.]*", str(error))
        cause = f"the system library {missing[0]} is missing" if missing else f"of this: {error}"
        return _refuse(f"Qt cannot load, because {cause}. {_LIBRARIES}")
    from PySide6.QtCore import QTimer

    from ..engine.numerics.threads import one_thread

    window = main_window()
    _report_faults(window)
    if example:
        window.opener.open_example()
    window.open([Path(name) for name in files])
    window.show()
    QTimer.singleShot(0, window.recovery.offer)
    # Ctrl+C ends the program at once. Unsaved work is offered at the next start.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.freeze()
    with one_thread:
        return app.exec()


def main_window() -> "Window":
    """The window with its menus."""
    from .application import Application
    from .menus import Menus
    from .window import Window

    window = Window()
    Menus(window)
    if isinstance(app := Application.instance(), Application):
        app.asked_to_open.connect(window.open)
    return window


def application() -> "QApplication":
    """The application, named and themed."""
    sys.setswitchinterval(0.001)  # the window need not wait 5 ms for a busy worker
    gc.disable()  # see `_collect`; the imports that follow are also faster without it
    from PySide6.QtCore import QSettings, QTimer, qInstallMessageHandler
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from .application import Application
    from .theme import apply_theme

    app = QApplication.instance()
    if not isinstance(app, QApplication):
        qInstallMessageHandler(_StartMessages())
        app = Application(["viper-qt"])
        qInstallMessageHandler(None)
    app.setOrganizationName("viper-qt")
    app.setApplicationName("viper-qt")
    app.setDesktopFileName("viper-qt")
    app.setWindowIcon(QIcon(str(shipped("resources") / "viper-qt.svg")))
    app.setStyle("Fusion")

    def follow_theme() -> None:
        apply_theme(str(QSettings().value("theme", "system")))

    app.styleHints().colorSchemeChanged.connect(follow_theme)
    follow_theme()
    collector = QTimer(app, interval=500)
    collector.timeout.connect(_collect)
    collector.start()
    return app


def _collect() -> None:
    """Collect garbage here alone: a Qt object destroyed on a worker's thread would crash."""
    due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if due[0]:
        gc.collect(2 if all(due) else int(due[1]))


def _no_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform not in ("win32", "darwin") and not any(map(os.environ.get, names))


def _refuse(reason: str) -> int:
    print(f"viper-qt: {reason} {_WITHOUT}", file=sys.stderr, flush=True)
    return 1


class _StartMessages:
    """Qt aborts if it cannot open the display. This says why in plain words, and exits."""

    def __init__(self) -> None:
        self._said = ""

    def __call__(self, kind: Any, context: Any, message: str) -> None:
        self._said += message
        if kind.name != "QtFatalMsg":
            return
        if "could not connect to display" in self._said:
            display = os.environ.get("DISPLAY", "")
            reason = f"The display {display!r} cannot be reached. Check DISPLAY, or use `ssh -X`."
        elif (
            "Could not find the Qt platform plugin" in self._said
            and "Could not load" not in self._said
        ):
            reason = "Qt does not know the platform in QT_QPA_PLATFORM. Unset that variable."
        else:
            reason = (
                f"Qt cannot open a window, most likely for want of a system library. {_LIBRARIES}"
            )
        os._exit(_refuse(reason))


def _report_faults(window: "Window") -> None:
    """Qt would swallow an exception in a slot, and leave the user wondering."""

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        sys.__excepthook__(kind, error, trace)
        window.document.report(
            f"viper-qt has a fault here ({kind.__name__}: {error}). Save your work."
        )

    sys.excepthook = report
