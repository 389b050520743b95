"""The menus and their shortcuts."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from ..engine.settings import Settings
from . import preferences
from .actions.copying import COPIES, copy_settings, tie
from .actions.exporting import SPACES
from .actions.samples import SORTINGS
from .dialogs import ask
from .panels.rho import OPTIONS
from .state.options import VIEWS, Option
from .tabs.welcome import Welcome
from .theme import THEMES, apply_theme
from .window import Window

_Key = QKeySequence.StandardKey
# Qt's Ctrl is the Command key of a Mac, where these two hide and minimise the window. There they
# take the Control key itself, which Qt calls Meta.
_KEYS_ON_MACOS = {"Ctrl+H": "Meta+H", "Ctrl+M": "Meta+M"}


class Menus(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window, self._document, self._results = window, window.document, window.results
        self._need_spectrum: list[QAction] = []
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&Spectra", self._spectra),
            ("&View", self._view),
            ("&Help", self._help),
        ):
            menu = window.menuBar().addMenu(title)
            menu.setToolTipsVisible(True)
            fill(menu)
        self._document.listed.connect(self._enable)
        self._enable()

    def _add(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        key: str | QKeySequence.StandardKey = "",
        always: bool = False,
    ) -> QAction:
        action = QAction(text, self)
        if sys.platform == "darwin" and isinstance(key, str):
            key = _KEYS_ON_MACOS.get(key, key)
        action.setShortcut(QKeySequence(key))
        # A drag ends first, so that what the action does is a step of its own.
        action.triggered.connect(self._document.settle)
        action.triggered.connect(lambda: act())
        menu.addAction(action)
        if not always:
            self._need_spectrum.append(action)
        return action

    def _switch(self, menu: QMenu, text: str, option: Option, key: str = "") -> QAction:
        def flip() -> None:
            self._results.set_option(option, action.isChecked())

        def follow() -> None:
            action.setChecked(option in self._results.options)

        action = self._add(menu, text, flip, key, always=True)
        action.setCheckable(True)
        self._results.options_changed.connect(follow)
        follow()
        return action

    def _enable(self) -> None:
        for action in self._need_spectrum:
            action.setEnabled(bool(self._document.entries))

    def _file(self, menu: QMenu) -> None:
        window, exporter, always = (
            self._window,
            self._window.exporter,
            partial(self._add, always=True),
        )
        always(menu, "&New project", window.projects.new, _Key.New)
        always(menu, "&Open…", window.ask_files, _Key.Open)
        always(menu, "Open a &folder…", window.ask_folder, "Ctrl+Shift+O")
        self._recent = menu.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        always(menu, "Open the e&xample", window.opener.open_example)
        watch = always(menu, "&Watch a folder…", self._toggle_watch)
        window.watcher.stated.connect(
            lambda state: watch.setText("Stop &watching" if state else "&Watch a folder…")
        )
        watching = menu.addMenu("While watc&hing")
        self._switch(watching, "&Follow the newest scan", Option.FOLLOW)
        self._switch(watching, "Keep a running &merge", Option.MERGE)
        always(menu, "&Columns…", window.opener.choose_columns, "Ctrl+L")
        menu.addSeparator()
        self._add(menu, "&Save project", window.projects.save, _Key.Save)
        self._add(menu, "Save project &as…", window.projects.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self._add(menu, "&Export χ(k) with its band…", partial(exporter.current, "k"), "Ctrl+E")
        more = menu.addMenu("Expor&t")
        for space, (title, _) in SPACES.items():
            if space != "k":
                self._add(more, f"{title}…", partial(exporter.current, space))
        for text, selected in ("Export a&ll", False), ("Export the selecte&d", True):
            several = menu.addMenu(text)
            export = partial(exporter.everything, selected=selected)
            for space, (title, _) in SPACES.items():
                key = "Ctrl+Shift+E" * (space == "k" and not selected)
                self._add(several, f"{title}…", partial(export, space), key)
            self._add(several, "χ(k) as &CSV…", partial(export, "k", ".csv"))
            self._add(several, "As an &Athena project…", partial(exporter.athena, selected))
        self._add(more, "&Plausible χ(k), for Larch or Artemis…", exporter.draws)
        self._add(more, "&Figure…", self._figure, "Ctrl+P")
        self._add(more, "&Settings…", exporter.save_settings)
        self._add(menu, "Load settin&gs…", exporter.load_settings)
        menu.addSeparator()
        always(menu, "&Quit", window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        history = self._document.history
        undo, redo = (
            history.createUndoAction(self, "&Undo"),
            history.createRedoAction(self, "&Redo"),
        )
        undo.setShortcuts(_Key.Undo)
        others = [QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")]
        redo.setShortcuts(others)
        for action in undo, redo:
            action.triggered.connect(self._document.settle)
            menu.addAction(action)
        menu.addSeparator()
        self._add(menu, "&Copy the figure", partial(self._figure, copy=True), "Ctrl+Shift+P")
        menu.addSeparator()
        self._add(menu, "Transform the re&liable range", self._results.use_reliable_range)
        self._add(menu, "Reset the &settings", self._reset)

    def _spectra(self, menu: QMenu) -> None:
        document, spectra, repeats = self._document, self._window.spectra, self._window.repeats
        samples = self._window.samples
        self._add(menu, "Select &all", spectra.selectAll, "Ctrl+Shift+A")
        self._add(menu, "Tic&k all", lambda: document.tick(document.listed_keys, True), "Ctrl+T")
        untick = "Ctrl+Shift+T"
        self._add(menu, "Tick n&one", lambda: document.tick(document.entries, False), untick)
        self._add(menu, "Dupl&icate", lambda: document.duplicate(document.selected), "Ctrl+D")
        self._add(menu, "Re&name", spectra.rename, "F2")
        remove = self._add(menu, "&Remove", lambda: document.remove(document.selected), _Key.Delete)
        remove.setShortcutContext(remove.shortcutContext().WidgetShortcut)
        self._add(menu, "Note…", samples.annotate)
        sorting = menu.addMenu("Sort")
        for by, title in SORTINGS.items():
            self._add(sorting, title, partial(samples.sort, by))
        self._add(menu, "Move &up", partial(self._move, -1), "Alt+Up")
        self._add(menu, "Move &down", partial(self._move, 1), "Alt+Down")
        self._add(menu, "&Previous", partial(self._turn, -1), "Ctrl+PgUp")
        self._add(menu, "Nex&t", partial(self._turn, 1), "Ctrl+PgDown")
        menu.addSeparator()
        copies = menu.addMenu("&Copy to the selected")
        for what, title in COPIES.items():
            self._add(copies, title, partial(copy_settings, document, what))
        everywhere = partial(copy_settings, document, "all", everywhere=True)
        self._add(menu, "Copy all settings to &every spectrum", everywhere, "Ctrl+Shift+C")
        self._add(menu, "Tie E₀ and the ran&ges", lambda: tie(self._results, document.entries))
        menu.addSeparator()
        self._add(menu, "Cali&brate…", repeats.calibrate, "Ctrl+K")
        self._add(menu, "A&lign with the first selected…", repeats.align, "Ctrl+G")
        self._add(menu, "&Merge the selected", samples.merge_selected, "Ctrl+M")
        self._add(menu, "Merge each &sample", samples.merge_each, "Ctrl+Shift+M")
        self._add(menu, "Mark or unmark as standards", self._mark_standards, "Ctrl+R")
        grouping = menu.addMenu("Samples")
        self._add(grouping, "&Group the selected", samples.group)
        self._add(grouping, "&Ungroup the selected", samples.ungroup)
        self._add(grouping, "&Split the merge", samples.split)
        self._add(grouping, "Give the scans one &E₀", samples.give_one_e0)
        spectra.addActions(menu.actions())

    def _view(self, menu: QMenu) -> None:
        window = self._window
        for index, title in enumerate(window.tabs.titles):
            self._add(menu, title, partial(window.tabs.setCurrentIndex, index), f"Ctrl+{index + 1}")
        menu.addSeparator()
        views = menu.addMenu("µ(E) &as")
        for number, (view, text) in enumerate(VIEWS.items(), 1):
            self._add(views, text, partial(self._results.set_view, view), f"Alt+{number}")
        self._switch(menu, "Referen&ce channel", Option.REFERENCE)
        zoom = self._add(menu, "Zoom to the &edge", window.tabs.zoom_to_edge)
        zoom.setShortcuts([QKeySequence("E"), QKeySequence("F4")])  # a number box keeps its E
        self._add(menu, "&Fit the axes", window.tabs.fit, "Ctrl+0")
        hold = self._add(
            menu, "&Hold the curves", lambda: window.overlays.hold(hold.isChecked()), "Ctrl+H"
        )
        hold.setCheckable(True)
        window.overlays.changed.connect(lambda: hold.setChecked(window.overlays.held is not None))
        self._switch(menu, "Error &bands", Option.BANDS, "Ctrl+B")
        for option, text in OPTIONS.items():
            self._switch(menu, text, option)
        menu.addSeparator()
        themes, group = menu.addMenu("The&me"), QActionGroup(self)
        for name, text in THEMES.items():
            action = group.addAction(
                self._add(themes, text, partial(_set_theme, name), always=True)
            )
            action.setCheckable(True)
            action.setChecked(name == QSettings().value("theme", "system"))
        menu.addActions([dock.toggleViewAction() for dock in window.docks])
        self._add(menu, "Reset the &layout", window.reset_layout, always=True)

    def _help(self, menu: QMenu) -> None:
        self._add(menu, "&Manual", self._manual, "F1", always=True)
        self._add(menu, "Start the &tutorial", self._tutorial, always=True)
        for page in self._window.findChildren(Welcome):
            page.offer("Start the tutorial", self._tutorial)
        self._add(menu, "Open the mi&xture example", self._mixture_example, always=True)
        self._add(menu, "&Copy a methods paragraph", self._paragraph)
        menu.addSeparator()
        self._add(menu, "Create a &shortcut", self._shortcut, always=True)
        self._add(menu, "&About", self._about, always=True)

    # What is seldom needed is imported when it is chosen, so that the window starts sooner.

    def _manual(self) -> None:
        from .dialogs.manual import Manual

        Manual(self._window).show()

    def _paragraph(self) -> None:
        from .actions.paragraph import copy_paragraph

        copy_paragraph(self._results)

    def _shortcut(self) -> None:
        from .actions.shortcut import create_shortcut

        create_shortcut(self._document)

    def _about(self) -> None:
        from .dialogs.about import About

        About(self._window).open()

    def _tutorial(self) -> None:
        from .dialogs.tutorial import show_tutorial

        window = self._window
        window.opener.open_tutorial()
        window.tabs.setCurrentIndex(0)
        show_tutorial(window, window.docks[0])

    def _mark_standards(self) -> None:
        from .mixture.marking import toggle_standards

        toggle_standards(self._document)

    def _mixture_example(self) -> None:
        from .mixture.marking import open_example

        open_example(self._document)
        self._window.tabs.setCurrentIndex(self._window.tabs.titles.index("Mixture"))

    def _list_recent(self) -> None:
        self._recent.clear()
        for name in preferences.recent_files():
            self._recent.addAction(
                name.replace("&", "&&"), partial(self._window.open, [Path(name)])
            )
        if self._recent.isEmpty():
            self._recent.addAction("Nothing yet").setEnabled(False)

    def _figure(self, copy: bool = False) -> None:
        from .figures.dialog import FigureDialog

        window = self._window
        if not (panels := window.tabs.panels()):
            self._document.report("This tab has no plots. Show the tab to make a figure of.")
            return
        dialog = FigureDialog(window.tabs.titles[window.tabs.currentIndex()], panels, window)
        if copy:
            dialog.copy()
        else:
            dialog.open()

    def _toggle_watch(self) -> None:
        watcher = self._window.watcher
        watcher.watch(None if watcher.folder else ask.folder(self._window, "Watch a folder"))

    def _reset(self) -> None:
        """Each scan keeps its alignment."""
        entries, fresh = self._document.entries, Settings()
        changed = {
            key: {"settings": replace(fresh, energy_shift=entries[key].settings.energy_shift)}
            for key in self._document.selected
        }
        self._document.change("Reset the settings", changed)

    def _move(self, by: int) -> None:
        keys, order = self._document.selected, list(self._document.entries)
        self._document.move(
            keys, max(order.index(keys[0]) - 1, 0) if by < 0 else order.index(keys[-1]) + 2
        )

    def _turn(self, by: int) -> None:
        order = list(self._document.entries)
        if self._document.current is not None:
            self._document.choose(order[(order.index(self._document.current) + by) % len(order)])


def _set_theme(name: str) -> None:
    QSettings().setValue("theme", name)
    apply_theme(name)
