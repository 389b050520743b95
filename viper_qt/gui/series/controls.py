"""The choices of the Series tab, its notes and its exports."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QFormLayout, QMenu, QProgressBar, QWidget

from ...engine.analysis.shells.trends import OCCASIONAL, occasional_for
from ...engine.errors import ViperError
from ...formats.writing.atomic import write_atomically
from ...formats.writing.series import matrix_csv, trends_csv
from ..actions.copying import tie
from ..actions.exporting import may_write
from ..controls.boxes import ChoiceBox, plain_label, push_button
from ..controls.form import Page, Titled
from ..dialogs import ask
from ..state.results import Results
from ..wording import in_window_words
from .against import Against
from .filling import Series
from .members import MEMBERS
from .overview import MAPS, QUANTITIES, TRENDS, Overview, with_unit

_EXPORTS = {"map": "The map…", "errors": "The map's 1σ errors…", "trends": "All trends…"}
_TIE = (
    "Give every scan of this edge the current one's E₀, pre-edge, post-edge and k-range, "
    "k-weight and r₀."
)
_MOST_NOTES = 5


class SeriesControls(Page):
    def __init__(self, series: Series, results: Results) -> None:
        self.boxes: dict[str, ChoiceBox] = {}
        trends = {name: title for name, (title, _) in TRENDS.items() if name not in OCCASIONAL}
        against = Against(results, lambda: series.of_this_edge)
        self.boxes["against"] = against.box
        tied = push_button("Tie E₀ and the ranges", lambda: tie(results, series.keys), _TIE)
        as_origin = push_button(
            "Compare with the current one", lambda: series.choose(origin=results.document.current)
        )
        export, progress = push_button("Export as CSV", lambda: None), QProgressBar()
        note = plain_label(wrap=True)
        form = partial(_form, series, self.boxes)
        super().__init__(
            Titled(
                "Series", form(members=("Spectra", MEMBERS), against=("Against", against)), tied
            ),
            Titled(
                "Map and differences",
                form(quantity=("Show", QUANTITIES), map=("Colours", MAPS), origin=("From", {})),
                as_origin,
            ),
            Titled("Trends", form(upper=("Upper", trends), lower=("Lower", trends))),
            export,
            progress,
            note,
        )
        self._series, self._results = series, results
        self.tie, self.as_origin, self.export = tied, as_origin, export
        self.against, self.progress, self.note = against, progress, note
        progress.setFormat("%v of %m spectra")
        export.setMenu(menu := QMenu(self))
        for what, text in _EXPORTS.items():
            menu.addAction(text, partial(self._export, what))
        self._listed: dict[str, Mapping[Any, str]] = {}
        series.changed.connect(self._follow)
        series.progressed.connect(self._progressed)

    def _progressed(self, done: int, total: int) -> None:
        self.progress.setRange(0, total)
        self.progress.setValue(done)
        self.progress.setVisible(done < total)
        self.export.setEnabled(False)  # until the overview has caught up

    def _follow(self) -> None:
        overview = self._series.overview
        self.export.setEnabled(overview is not None and self._series.filled)
        if overview is None:
            self.against.offer([], "")
            self._list("origin", {}, None)
            self.note.setText("No spectrum with an edge is in the series." * self._series.filled)
            return
        origin = overview.members[overview.origin].key
        self.against.offer(overview.axes, overview.axis)
        keys = (one.key for one in overview.members)
        self._list("origin", dict(zip(keys, overview.short_names, strict=True)), origin)
        self._list_trends(overview)
        self.note.setText("\n\n".join(map(in_window_words, overview.notes[-_MOST_NOTES:])))

    def _list_trends(self, overview: Overview) -> None:
        """Those of further shells are offered once a spectrum has such a model."""
        chosen = {side: getattr(self._series.choices, side) for side in ("upper", "lower")}
        wanted = set(chosen.values())
        for entry in (member.entry for member in overview.members):
            wanted.update(occasional_for(entry.standard, entry.settings))
        titles = {
            n: title for n, (title, _) in TRENDS.items() if n not in OCCASIONAL or n in wanted
        }
        for side, name in chosen.items():
            self._list(side, titles, name)

    def _list(self, name: str, choices: Mapping[Any, str], chosen: Any) -> None:
        box = self.boxes[name]
        if box.view().isVisible():  # the user is choosing
            return
        with QSignalBlocker(box):
            if list(choices.items()) != list(self._listed.get(name, {}).items()):
                self._listed[name] = choices
                _fill(box, choices)
            box.setCurrentIndex(list(choices).index(chosen) if choices else -1)

    def _export(self, what: str) -> None:
        overview, document = self._series.overview, self._results.document
        if overview is None:
            return
        path = ask.target(self, "Export the series", f"series {what}", {".csv": "CSV"})
        if path is None or not may_write(document, path):
            return

        def write(overview: Overview) -> None:
            write_atomically(path, _csv(overview, what).encode("utf-8-sig"))

        def done(error: ViperError | str | None) -> None:
            document.report(str(error or f"Wrote {path}."), problem=bool(error))

        if what == "trends":
            self._series.with_all_trends(write, done)
        else:
            self._results.live.ask(path, partial(write, overview), done)


def _form(
    series: Series, boxes: dict[str, ChoiceBox], **rows: tuple[str, Mapping[Any, str] | QWidget]
) -> QWidget:
    """A box for each field of the choices, with its label and its items. They join `boxes`.

    A widget in place of the items stands for itself.
    """
    widget = QWidget()
    form = QFormLayout(widget)
    form.setContentsMargins(0, 0, 0, 0)
    form.setSpacing(4)
    for name, (text, choices) in rows.items():
        label = plain_label(text)
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance("Standard") + 4)
        if isinstance(choices, QWidget):
            form.addRow(label, choices)
            continue
        box = boxes[name] = ChoiceBox()
        box.setAccessibleName(text)
        _fill(box, choices)
        box.setCurrentIndex(box.findData(getattr(series.choices, name)))
        box.currentIndexChanged.connect(_chooser(series, name, box))
        form.addRow(label, box)
    return widget


def _chooser(series: Series, name: str, box: ChoiceBox) -> Callable[[], None]:
    return lambda: series.choose(**{name: box.currentData()})


def _fill(box: ChoiceBox, choices: Mapping[Any, str]) -> None:
    box.clear()
    for value, text in choices.items():
        box.addItem(text, value)


def _csv(overview: Overview, what: str) -> str:
    rows = [one.entry.name for one in overview.members], overview.axis_label, overview.position
    if what == "trends":
        known = [name for name in TRENDS if name in overview.trends]
        return trends_csv(*rows, {with_unit(*TRENDS[n]): overview.trends[n] for n in known})
    choices = overview.choices
    matrix = overview.matrix if choices.map == "values" else overview.differences
    if matrix is None or overview.shown is None:
        raise ViperError(f"None of these spectra has {QUANTITIES[choices.quantity]}.")
    title = overview.title
    if choices.map != "values":
        title += f" less that of {overview.members[overview.origin].entry.name}"
    if what == "errors":
        title = f"1σ error of {title}"
    elif choices.map == "sigmas":
        title += ", in σ"
    title += f"; across: {overview.mesh_label}"
    return matrix_csv(*rows, title, matrix.x, matrix.errors if what == "errors" else overview.shown)
