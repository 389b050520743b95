"""Calibrate, align and merge the selected scans."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...engine.edge.elements import edge_of, edges_near
from ...engine.errors import ViperError
from ...engine.repeats.alignment import align, calibration, uses_reference
from ...engine.repeats.merging import after_merge, merge
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum, shift_in_force
from ...engine.units import count
from ...formats.writing.project import Entry
from ..dialogs import ask
from ..state.jobs import Job
from ..state.results import Results
from ..state.worker import attempt

_NEAR = 150.0  # eV from E0, within which tabulated edges are offered
Shift = tuple[int, float | ViperError]


class Repeats(QObject):
    def __init__(self, results: Results, window: QWidget) -> None:
        super().__init__(window)
        self._results, self._document, self._window = results, results.document, window

    def calibrate(self) -> None:
        """Find the shift on the current scan, and move all the selected ones by as much."""
        entry, frame, keys = self._document.entry, self._results.frame, self._document.selected
        if entry is None or frame is None or frame.edge is None or entry.spectrum.mode == "chi":
            self._document.report("Calibration needs a scan with an edge.")
            return
        likeliest = edge_of(entry.spectrum, frame.edge.e0)
        edges = sorted(edges_near(frame.edge.e0, _NEAR), key=lambda edge: edge != likeliest)
        if not edges:
            self._document.report("No tabulated edge lies near E₀. Set the energy shift by hand.")
            return
        whose = "reference channel" if uses_reference(entry.spectrum) else "scan"
        question = f"Shift the energies so that the first inflection point of the {whose} lies at:"
        names = [f"{edge.element} {edge.edge}, {edge.energy:g} eV" for edge in edges]
        if (chosen := ask.one_of(self._window, "Calibrate", question, names)) is None:
            return
        old = {
            key: _shift(self._document.entries[key])
            for key in keys
            if key in self._document.entries
        }

        def shifts() -> Generator[Shift, None, None]:
            move = calibration(entry.spectrum, edges[chosen].energy) - _shift(entry)
            yield from ((key, shift + move) for key, shift in old.items())

        self._shift_all("Calibrate", len(old), shifts(), f"to {names[chosen]}")

    def align(self, use_reference: bool | None = None) -> None:
        """Align the selected scans with the first of them."""
        if not (chosen := self._several("align")):
            return
        first = chosen.pop(next(iter(chosen)))
        target = replace(first.spectrum, energy_shift=_shift(first))
        shifts = (
            (key, attempt(partial(align, entry.spectrum, target, use_reference=use_reference)))
            for key, entry in chosen.items()
        )
        self._shift_all("Align", len(chosen), shifts, f"onto {first.name}")

    def merge(self) -> None:
        if not (chosen := list(self._several("merge").values())):
            return
        settings = after_merge(chosen[0].settings)

        def steps() -> Generator[Spectrum, None, None]:
            named = [replace(entry.spectrum, name=entry.name) for entry in chosen]
            yield merge(named, [entry.settings for entry in chosen])

        merged: list[Spectrum] = []

        def finish(stopped: str) -> None:
            if stopped:
                self._document.report(stopped)
                return
            self._document.add("Merge", [Entry(merged[0].name, merged[0], settings)])
            self._document.report(
                f"Merged {len(chosen)} scans, with the settings of the first.", False
            )

        self._results.jobs.start(Job("Merging", 1, steps(), merged.extend, finish))

    def _several(self, verb: str) -> dict[int, Entry]:
        keys = self._document.selected
        if len(keys) < 2:
            self._document.report(f"Select the scans to {verb} in the list, with Ctrl or Shift.")
            return {}
        return {key: self._document.entries[key] for key in keys}

    def _shift_all(
        self, text: str, total: int, steps: Generator[Shift, None, None], goal: str
    ) -> None:
        document, found = self._document, list[Shift]()

        def finish(stopped: str) -> None:
            if stopped:
                document.report(stopped)
                return
            changed, problems = {}, []
            for key, shift in found:
                if (entry := document.entries.get(key)) is None:
                    continue
                settings = (
                    shift
                    if isinstance(shift, ViperError)
                    else attempt(partial(_shifted, entry, shift))
                )
                if isinstance(settings, ViperError):
                    problems.append(f"{entry.name}: {settings}")
                else:
                    changed[key] = {"settings": settings}
            document.change(text, changed)
            shifts = [f"{values['settings'].energy_shift:+.2f}" for values in changed.values()]
            listed = ", ".join(shifts[:8]) + ", …" * (len(shifts) > 8)
            done = [f"Shifted {count(len(changed), 'scan')} {goal}: {listed} eV."] * bool(changed)
            document.report("\n".join(done + problems), problem=bool(problems))

        self._results.jobs.start(Job(text, total, steps, found.extend, finish))


def _shift(entry: Entry) -> float:
    return shift_in_force(entry.spectrum, entry.settings.energy_shift)


def _shifted(entry: Entry, shift: float) -> Settings:
    return replace(entry.settings, energy_shift=round(shift, 3))
