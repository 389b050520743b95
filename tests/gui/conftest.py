"""Windows whose preferences and recovery files live in the test's own folder."""

import gc
from collections import defaultdict, deque

import pytest

from tests.conftest import NO_QT

if NO_QT is None:
    from PySide6.QtCore import QEvent, QSettings

    from tests.gui.driving import rest, write_scan
    from viper_qt.gui.actions import recovery
    from viper_qt.gui.application import Application
    from viper_qt.gui.dialogs import ask
    from viper_qt.gui.launch import application, main_window


@pytest.fixture(scope="session")
def qapp_cls():
    return Application


@pytest.fixture(scope="session")
def app(qapp):
    application()
    gc.enable()
    return qapp


@pytest.fixture
def answers(monkeypatch):
    """What the user says to each kind of question, in turn. With nothing queued, they cancel."""
    queued = defaultdict(deque)
    for name in "files", "folder", "target", "one_of", "number", "answer", "text":

        def reply(*arguments, name=name, **details):
            queued["asked"].append(name)
            return queued[name].popleft() if queued[name] else [] if name == "files" else None

        monkeypatch.setattr(ask, name, reply)
    return queued


@pytest.fixture
def new_window(app, answers, tmp_path, monkeypatch, caplog):
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / ".ini"))
    monkeypatch.setattr(recovery, "recovery_folder", lambda: tmp_path / ".recovery")
    windows = []
    gc.disable()  # as in the program: only the window's thread may collect
    gc.freeze()  # so that the collection at the end goes through this test's objects alone

    def make():
        windows.append(window := main_window())
        window.resize(1366, 740)
        window.show()
        window.activateWindow()
        rest(window)
        return window

    yield make
    for window in windows:
        window.document.history.setClean()
        window.close()
        window.deleteLater()
    app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.unfreeze()
    gc.enable()
    assert not caplog.get_records("call"), "a computation failed on a worker"


@pytest.fixture
def empty(new_window):
    return new_window()


@pytest.fixture
def window(empty, tmp_path):
    """One simulated scan is open."""
    empty.open([write_scan(tmp_path / "scan.dat")])
    rest(empty)
    return empty


@pytest.fixture
def three(empty, tmp_path):
    """Three repeats are open, the later two shifted by 0.6 and −0.9 eV."""
    (folder := tmp_path / "scans").mkdir()
    for seed, shift in enumerate((0.0, 0.6, -0.9)):
        write_scan(folder / f"repeat{seed + 1}.dat", shift, seed=seed)
    empty.open([folder])
    rest(empty)
    return empty


@pytest.fixture
def fourteen(empty, tmp_path):
    """Fourteen scans that are too short for EXAFS, with ever higher white lines."""
    (folder := tmp_path / "edges").mkdir()
    for number in range(14):
        write_scan(folder / f"edge{number + 1:02}.dat", points=170, white_line=number / 5)
    empty.open([folder])
    rest(empty)
    return empty
