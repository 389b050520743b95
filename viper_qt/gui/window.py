"""The main window: it puts the parts together, and holds no state of its own."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from ..formats.writing.project import is_project
from .actions.exporting import Exporter
from .actions.opening import Opener
from .actions.projects import Projects
from .actions.recovery import Recovery
from .actions.repeats import Repeats
from .actions.samples import Samples
from .actions.watching import Watcher
from .controls.boxes import push_button
from .controls.form import Form, Page, Section, Titled, names_in
from .dialogs import ask
from .docks.dock import Dock
from .docks.messages import Messages
from .docks.status import StatusBar
from .docks.tree import SpectraDock, SpectraTree
from .state.document import Document
from .state.overlays import Overlays
from .state.results import Results
from .tabs.tabs import Tabs
from .tabs.welcome import Welcome

_LAYOUT = 1  # the version of the saved layout


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)
        self.results = results = Results(self.document)
        self.overlays = Overlays(results)
        self.opener, self.projects = Opener(results, self), Projects(results, self)
        self.exporter, self.repeats = Exporter(results, self), Repeats(results, self)
        self.watcher, self.recovery = Watcher(results, self), Recovery(results, self)
        self.samples = Samples(results, self)
        self.projects.replacing.connect(lambda: self.watcher.watch(None))
        self.projects.replacing.connect(self.opener.withdraw_offer)
        self.projects.replacing.connect(lambda: self.overlays.hold(False))

        self.tabs, self.messages = Tabs(results, self.overlays), Messages(results, self.overlays)
        self.spectra, self.status = (
            SpectraTree(results, self.overlays),
            StatusBar(results),
        )
        self._middle, self._controls = QStackedWidget(), QStackedWidget()
        self.listed = listed = SpectraDock(self.spectra, results, self.samples, self.opener)
        self.docks = [
            self._dock("Spectra", listed, Qt.DockWidgetArea.LeftDockWidgetArea),
            self._dock("Settings", self._controls, Qt.DockWidgetArea.RightDockWidgetArea),
        ]
        self._lay_out()
        self.setAcceptDrops(True)
        self.tabs.currentChanged.connect(self._show_tab)
        results.framed.connect(self._follow_frame)
        self.document.drag_changed.connect(self._follow_frame)
        self.tabs.hovered.connect(self.status.showMessage)
        self.watcher.stated.connect(self.status.state_watching)
        self.document.listed.connect(self._follow)
        self.document.history.cleanChanged.connect(self._follow)
        self._restore()
        self._follow()

    def open(self, paths: Sequence[Path]) -> None:
        """Open scans and folders, after the project if there is one among them."""
        projects = [path for path in paths if is_project(path)]
        if projects:
            self.projects.open(projects[0])
        if scans := [path for path in paths if path not in projects]:
            self.opener.open(scans)
        if len(projects) > 1:
            self.document.report(
                f"One project can be open at a time; {projects[0].name} was chosen."
            )

    def ask_files(self) -> None:
        self.open(ask.files(self, "Open scans or a project", several=True))

    def ask_folder(self) -> None:
        if folder := ask.folder(self, "Open every scan in a folder"):
            self.open([folder])

    def reset_layout(self) -> None:
        self.restoreState(self._first_layout, _LAYOUT)
        self._size_docks()
        for splitter in self.findChildren(QSplitter):
            splitter.setSizes(splitter.property("usual") or splitter.sizes())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.open([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.projects.may_discard():
            event.ignore()
            return
        QSettings().setValue("window/geometry", self.saveGeometry())
        QSettings().setValue("window/state", self.saveState(_LAYOUT))
        self.watcher.watch(None)
        self.results.stop()
        self.recovery.close()

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = Dock(title, self)
        dock.setWidget(widget)
        self.addDockWidget(area, dock)
        return dock

    def _lay_out(self) -> None:
        buttons = {
            "Open scans…": self.ask_files,
            "Open a folder…": self.ask_folder,
            "Try the example": self.opener.open_example,
        }
        self._middle.addWidget(Welcome(buttons))
        self._middle.addWidget(self.tabs)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addWidget(self._middle, 1)
        column.addWidget(self.messages)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        tip = "Transform the shaded range, where χ exceeds its uncertainty."
        reliable = push_button("Use the reliable range", self.results.use_reliable_range, tip)
        self._usual_controls = Page(
            Section("background", self.results),
            Section("prior", self.results),
            Section("transform", self.results, reliable),
            Section("edge", self.results),
            Section("errors", self.results),
        )
        self._controls.addWidget(self._usual_controls)
        self._short_controls = Page(
            Titled("Edge", Form(names_in("edge"), self.results)),
            Titled("Force χ(k) from this short scan", Form(["background_kmax"], self.results)),
        )

    def _restore(self) -> None:
        self.resize(QSize(1400, 860).boundedTo(self.screen().availableSize() - QSize(0, 30)))
        self._size_docks()
        self._first_layout = self.saveState(_LAYOUT)
        geometry, state = (QSettings().value(f"window/{key}") for key in ("geometry", "state"))
        if isinstance(geometry, QByteArray) and isinstance(state, QByteArray):
            self.restoreGeometry(geometry)
            self.restoreState(state, _LAYOUT)

    def _size_docks(self) -> None:
        widths = [self.spectra.sizeHint().width(), self._usual_controls.minimumWidth()]
        self.resizeDocks(self.docks, widths, Qt.Orientation.Horizontal)

    def _follow(self) -> None:
        document = self.document
        name = "" if document.path is None else document.path.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – viper-qt" if name else "viper-qt[*]")
        self.setWindowModified(document.modified)
        self._controls.setEnabled(bool(document.entries))
        self._middle.setCurrentIndex(int(bool(document.entries)))
        self._show_tab()

    def _follow_frame(self) -> None:
        if not self.document.dragging:
            self._show_tab()

    def _show_tab(self) -> None:
        usual = self._short_controls if self.results.short else self._usual_controls
        controls = self.tabs.page().controls or usual
        if self._controls.indexOf(controls) < 0:
            self._controls.addWidget(controls)
        self._controls.setCurrentWidget(controls)
