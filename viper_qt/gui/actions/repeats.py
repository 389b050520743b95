"""Calibrate and align the selected scans."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...engine.errors import ViperError
from ...engine.settings import Settings
from ...engine.spectrum import shift_in_force
from ...engine.units import count
from ...formats.writing.project import Entry
from ..state.results import Results
from ..state.worker import attempt


class Repeats(QObject):
    def __init__(self, results: Results, window: QWidget) -> None:
        super().__init__(window)
        self._results, self._document, self._window = results, results.document, window

    def calibrate(self) -> None:
        """Find the shift on the current scan, and move all the selected ones by as much."""
        from ..dialogs.calibrate import CalibrateDialog

        document = self._document
        if document.entry is None or document.current is None:
            return
        keys = list(dict.fromkeys([document.current, *document.selected]))
        try:
            dialog = CalibrateDialog(self._results, document.entry, len(keys), self._window)
        except ViperError as error:
            document.report(f"Calibration needs a scan with an edge. {error}")
            return

        def accepted() -> None:
            entries = {key: document.entries[key] for key in keys if key in document.entries}
            moved = {key: attempt(partial(_moved, e, dialog.move_by)) for key, e in entries.items()}
            self._shift("Calibrate", moved, f"to {dialog.goal}", dialog.warning)

        dialog.accepted.connect(accepted)
        dialog.open()

    def align(self) -> None:
        """Align the selected scans with the first of them."""
        from ..dialogs.align import AlignDialog

        if not (chosen := self._several("align")):
            return
        first = chosen.pop(next(iter(chosen)))
        document = self._document
        dialog = AlignDialog(self._results, first, chosen, self._window)

        def accepted() -> None:
            shifted = {
                key: attempt(partial(_shifted, document.entries[key], shift))
                for key, shift in dialog.shifts.items()
                if key in document.entries
            }
            self._shift("Align", shifted, f"onto {first.name}", dialog.warning)

        dialog.accepted.connect(accepted)
        dialog.open()

    def _several(self, verb: str) -> dict[int, Entry]:
        keys = self._document.selected
        if len(keys) < 2:
            self._document.report(f"Select the scans to {verb} in the list, with Ctrl or Shift.")
            return {}
        return {key: self._document.entries[key] for key in keys}

    def _shift(
        self, text: str, found: Mapping[int, Settings | ViperError], goal: str, warning: str
    ) -> None:
        document = self._document
        good = {key: new for key, new in found.items() if isinstance(new, Settings)}
        problems = [f"{document.entries[k].name}: {found[k]}" for k in found if k not in good]
        document.change(text, {key: {"settings": new} for key, new in good.items()})
        shifts = [f"{new.energy_shift:+.2f}" for new in good.values()]
        listed = ", ".join(shifts[:8]) + ", …" * (len(shifts) > 8)
        done = f"Shifted {count(len(good), 'scan')} {goal}: {listed} eV. {warning}".rstrip()
        if warning and not problems:
            document.warn(done)
        else:
            document.report("\n".join([done] * bool(good) + problems), problem=bool(problems))


def _shifted(entry: Entry, shift: float | ViperError) -> Settings:
    if isinstance(shift, ViperError):
        raise shift
    return replace(entry.settings, energy_shift=round(shift, 3))


def _moved(entry: Entry, by: float) -> Settings:
    """A new energy scale takes along what was placed on the old one by hand."""
    old = entry.settings
    placed = {name: getattr(old, name) for name in ("e0", "trim_start", "trim_stop")}
    placed["energy_shift"] = shift_in_force(entry.spectrum, old.energy_shift)
    features = tuple(replace(one, energy=round(one.energy + by, 3)) for one in old.prior_features)
    moved = {name: round(at + by, 3) for name, at in placed.items() if at is not None}
    return replace(old, prior_features=features, **moved)
