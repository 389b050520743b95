"""The window's state: the open spectra with their settings, and the history of changes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ...batch.merges import LOOSE, Sample, samples_of
from ...engine.background import METHODS
from ...engine.errors import ViperError
from ...engine.settings import SPECS, Settings, changed
from ...engine.spectrum import Spectrum
from ...formats.writing.project import Entry, Project, Standard
from ...formats.writing.project_choices import ProjectChoices
from .patches import Patch, current_merges, one_merge_each

__all__ = ["Document", "Patch", "Row"]


class Row(NamedTuple):
    """id: the key of an entry, or the name of a sample that has no merge. scans: those below it."""

    id: int | str
    scans: tuple[int, ...] = ()


class _Step(QUndoCommand):
    def __init__(self, document: "Document", text: str, patch: Patch) -> None:
        super().__init__(text)
        self._document, self.patch = document, patch

    def redo(self) -> None:
        self.patch = self._document.apply(self.patch)

    undo = redo


class Document(QObject):
    """Entries by key, in the order of the list. Controls change it; it holds all that is saved.

    After every change, each sample has at most one merge, which stands for its present scans.

    listed: the list changed: its members, order, names, ticks, or any entry but the current.
    edited: the current entry changed, or another became current.
    drag_changed: a drag began or ended.
    reported: a sentence about something just done or refused, and its kind: "done", "warning"
        or "problem"; or "news" or "further warning", which add to the one before.
    turned: another entry became current.
    chosen: the selection changed.
    choices_changed: the choices of the project as a whole did.
    """

    listed = Signal()
    edited = Signal()
    drag_changed = Signal(bool)
    reported = Signal(str, str)
    turned = Signal()
    chosen = Signal()
    choices_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.entries: dict[int, Entry] = {}
        self.current: int | None = None
        self.choices = ProjectChoices()
        self.path: Path | None = None
        self.dragging = False
        self.history = QUndoStack(self, undoLimit=10_000)
        self._selection: set[int] = set()
        self._keys = count()
        self._samples: dict[str, Sample] | None = None
        self._open_step: tuple[Any, ...] | None = None
        self._standards: dict[Entry, Entry] = {}
        self._former_owners: WeakKeyDictionary[Spectrum, int] = WeakKeyDictionary()
        self._alphas: dict[tuple[int, str], float | None] = {}

    @property
    def entry(self) -> Entry | None:
        return None if self.current is None else self.entries[self.current]

    @property
    def settings(self) -> Settings:
        return Settings() if self.current is None else self.entries[self.current].settings

    @property
    def selected(self) -> list[int]:
        """The selected keys in order, or else the current one."""
        keys = [key for key in self.entries if key in self._selection]
        return keys or [key for key in (self.current,) if key is not None]

    @property
    def samples(self) -> Mapping[str, Sample]:
        """By name, in the order of the list."""
        if self._samples is None:
            self._samples = samples_of(self.entries)
        return self._samples

    @property
    def listed_keys(self) -> list[int]:
        """All, with each merge in place of its scans."""
        merged = {k for one in self.samples.values() if one.merge is not None for k in one.scans}
        return [key for key in self.entries if key not in merged]

    def rows(self) -> list[Row]:
        """The top rows of the list. A sample stands where its first entry does."""
        samples, rows = dict(self.samples), []
        for key, entry in self.entries.items():
            if not entry.sample:
                rows.append(Row(key))
            elif (sample := samples.pop(entry.sample, None)) is not None:
                own = entry.sample if sample.merge is None else sample.merge
                rows.append(Row(own, tuple(sample.scans)))
        return rows

    @property
    def modified(self) -> bool:
        return not self.history.isClean() and bool(self.entries or self.path)

    def standard_of(self, entry: Entry) -> Standard | None:
        """What the entry's shells are fitted with. An open spectrum has its present settings."""
        kept = entry.standard
        if not isinstance(kept, Entry):
            return kept
        if kept not in self._standards:
            # Its spectrum may have been replaced since, by a new merge or a longer scan.
            former = self._former_owners.get(kept.spectrum)
            pairs = self.entries.items()
            alike = [one for key, one in pairs if one.spectrum is kept.spectrum or key == former]
            named = [one for one in alike if one.name == kept.name]
            live = next(iter(named or alike[:1] * (len(alike) == 1)), kept)
            followed = "name", "settings", "spectrum", "merge"
            same = all(getattr(live, name) == getattr(kept, name) for name in followed)
            self._standards[kept] = kept if same else replace(live, standard=None)
        return self._standards[kept]

    def report(self, text: str, problem: bool = True) -> None:
        self.reported.emit(text, "problem" if problem else "done")

    def add_news(self, text: str, warning: bool = False) -> None:
        """Add to the report that stands, without taking its colour."""
        self.reported.emit(text, "further warning" if warning else "news")

    def warn(self, text: str) -> None:
        """Report something that was done, but may not be what the user wants."""
        self.reported.emit(text, "warning")

    def choose(self, current: int, selection: Iterable[int] = ()) -> None:
        before, self._selection = self._selection, set(selection)
        if current != self.current:
            self.settle()
            self.current = current
            self.turned.emit()
            self.edited.emit()
        if before != self._selection and max(len(before), len(self._selection)) > 1:
            self.chosen.emit()

    def edit(self, **values: Any) -> None:
        """Change settings of the current entry. Within a drag, all changes make one step."""
        if self.current is None:
            return
        old = self.settings
        try:
            new = changed(old, **self._with_own_alpha(self.current, old, values))
        except ViperError as error:
            self.report(str(error))
            return
        if new == old:
            return
        patch = Patch({self.current: {"settings": new}}, current=self.current)
        if self._open_step == (self.current, self.history.index()) and not self.history.isClean():
            self.apply(patch)
            return
        self.history.push(_Step(self, f"Change {SPECS[next(iter(values))].label}", patch))
        if self.dragging:
            self._open_step = self.current, self.history.index()

    def begin_drag(self) -> None:
        if not self.dragging:
            self.dragging = True
            self.drag_changed.emit(True)

    def settle(self) -> None:
        """End any drag."""
        self._open_step = None
        if self.dragging:
            self.dragging = False
            self.drag_changed.emit(False)

    def do(self, text: str, patch: Patch) -> None:
        """Make a change that can be undone."""
        self._open_step = None
        self.history.push(_Step(self, text, patch))

    def change(self, text: str, fields: Mapping[int, Mapping[str, Any]]) -> None:
        """Change fields of entries, as one step, leaving out entries that have gone."""
        differing = {
            key: values
            for key, values in fields.items()
            if key in self.entries
            and any(getattr(self.entries[key], name) != value for name, value in values.items())
        }
        if differing:
            self.do(text, Patch(differing))

    def change_choices(self, text: str, **values: Any) -> None:
        """Change fields of the project's choices, as one step. A whole drag makes one too."""
        if replace(self.choices, **values) == self.choices:
            return
        if self._open_step == (text, self.history.index()) and not self.history.isClean():
            self.apply(Patch(choices=values))
            return
        self.do(text, Patch(choices=values))
        if self.dragging:
            self._open_step = text, self.history.index()

    def amend(self, key: int, **values: Any) -> None:
        """Change fields of an entry as a consequence of the last step, and undo them with it."""
        back = self.apply(Patch({key: values})).fields[key]
        last = self.history.command(self.history.index() - 1)
        if isinstance(last, _Step) and not self.history.canRedo():
            former = {**back, **last.patch.fields.get(key, {})}
            last.patch = replace(last.patch, fields={**last.patch.fields, key: former})
        if self.history.isClean():
            self.history.resetClean()

    def add(self, text: str, entries: Sequence[Entry], more: bool = False) -> None:
        """Append entries and show the first. With `more`, they continue the last addition."""
        patch, last = self.addition(entries), self.history.command(self.history.index() - 1)
        if not more:
            self.do(text, replace(patch, current=next(iter(patch.added))))
        elif isinstance(last, _Step) and last.text() == text and not self.history.canRedo():
            last.patch = replace(
                last.patch, removed=(*last.patch.removed, *self.apply(patch).removed)
            )
            if self.history.isClean():
                self.history.resetClean()
        else:
            self.do(text, patch)

    def addition(self, entries: Sequence[Entry]) -> Patch:
        return Patch(added={next(self._keys): entry for entry in entries})

    def tick(self, keys: Iterable[int], shown: bool) -> None:
        self.change("Overlay", {key: {"shown": shown} for key in keys})

    def duplicate(self, keys: Sequence[int]) -> None:
        """Put a copy after each of these entries, for a second set of settings."""
        entries = self.entries
        loose = (replace(entries[k], **LOOSE) for k in keys)
        patch = self.addition([replace(one, name=f"{one.name} copy") for one in loose])
        copies = dict(zip(keys, patch.added, strict=True))
        order = [key for old in entries for key in (old, copies.get(old)) if key is not None]
        if copies:
            self.do("Duplicate", replace(patch, order=order, current=copies[keys[0]]))

    def remove(self, keys: Sequence[int]) -> None:
        if keys:
            self.do("Remove", Patch(removed=tuple(keys)))

    def move(self, keys: Sequence[int], row: int) -> None:
        """Put these entries before the one now in `row`."""
        order, moved = list(self.entries), set(keys)
        before = [key for key in order[:row] if key not in moved]
        after = [key for key in order[row:] if key not in moved]
        if before + list(keys) + after != order:
            self.do("Reorder", Patch(order=before + list(keys) + after))

    def project(self) -> Project:
        current = 0 if self.current is None else list(self.entries).index(self.current)
        entries = (replace(one, standard=self.standard_of(one)) for one in self.entries.values())
        return Project(tuple(entries), current, self.choices)

    def reset(self, project: Project, path: Path | None) -> None:
        """Replace everything, and forget the history."""
        self.settle()
        patch = self.addition(project.entries)
        current = list(patch.added)[project.current] if project.entries else None
        self.path = path
        self.history.clear()
        choices = vars(project.choices)
        self.apply(replace(patch, removed=tuple(self.entries), current=current, choices=choices))

    def apply(self, patch: Patch) -> Patch:
        """Make a change outside the history, and return the patch that takes it back."""
        current, shown, samples = self.current, self.entry, self.samples
        order = list(self.entries) if patch.regroups else None
        former_choices = {name: getattr(self.choices, name) for name in patch.choices}
        self.choices = replace(self.choices, **patch.choices)
        self._standards = {}

        former: dict[int, dict[str, Any]] = {}
        gone = self._alter(patch, former)
        if patch.regroups:
            gone |= self._alter(one_merge_each(patch, self.entries, samples, self.samples), former)
        rearranged = patch.rearranges or bool(gone)
        listed = rearranged or any(
            key != current or set(values) != {"settings"} for key, values in former.items()
        )
        self._alter(current_merges(patch, self.entries, self.samples), former)

        self.current = (
            self._nearest(current, order or []) if patch.current is None else patch.current
        )
        if self.current not in self.entries:
            self.current = next(iter(self.entries), None)
        if self.current != current and self.current not in self._selection:
            self._selection = set()
        if listed:
            self.listed.emit()
        if self.current != current:
            self.turned.emit()
        if self.entry is not shown:
            self.edited.emit()
        if former_choices != patch.choices:
            self.choices_changed.emit()
        # Undoing an edit shows the entry that it changes; undoing an addition, the one before.
        back = current if rearranged else patch.current
        order = order if rearranged else None
        return Patch(former, gone, tuple(patch.added), order, back, former_choices)

    def _alter(self, patch: Patch, former: dict[int, dict[str, Any]]) -> dict[int, Entry]:
        """Change the entries, and note in `former` what their fields were. Returns the removed."""
        entries = self.entries
        entries.update(patch.added)
        for key, values in patch.fields.items():
            if key in entries:
                old = {name: getattr(entries[key], name) for name in values}
                former[key] = old | former.get(key, {})
                if "spectrum" in old:
                    self._former_owners[old["spectrum"]] = key
                entries[key] = replace(entries[key], **values)
        gone = {key: entries.pop(key) for key in patch.removed if key in entries}
        if patch.order is not None:
            self.entries = {key: entries[key] for key in patch.order if key in entries} | entries
        if patch.regroups:
            self._samples = None
        return gone

    def _nearest(self, key: int | None, order: list[int]) -> int | None:
        """`key` if it is still there; or else its next neighbour, or the one before."""
        if key is None or key in self.entries:
            return key
        at = order.index(key)
        return next((k for k in order[at:] + order[:at][::-1] if k in self.entries), None)

    def _with_own_alpha(self, key: int, old: Settings, values: dict[str, Any]) -> dict[str, Any]:
        """α means something else to a method with another unit, so each unit keeps its own."""
        method = METHODS.get(values.get("method", old.method))
        unit = METHODS[old.method].alpha_unit
        given = old.r_half is not None or values.keys() & {"alpha", "r_half"}
        if method is None or method.alpha_unit == unit or given:
            return values
        self._alphas[key, unit] = old.alpha
        return values | {"alpha": self._alphas.get((key, method.alpha_unit))}
