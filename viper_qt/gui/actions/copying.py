"""Copy settings from the current spectrum to others, or tie a series to it."""

from collections.abc import Generator, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...engine.analysis.series.sharing import share_an_edge, tied
from ...engine.errors import ViperError
from ...engine.settings import GROUPS, SPECS, Settings, within
from ...engine.settings.declaration import Scope
from ...engine.spectrum import Spectrum
from ...engine.units import count
from ...formats.writing.project import Entry
from ..state.document import Document
from ..state.jobs import Job
from ..state.results import Results
from ..state.worker import attempt

Tied = tuple[int, Settings | ViperError | None]

_LITTLE = 0.5  # Å⁻¹
_SAME_RANGE = 5.0  # eV: scans whose ends agree so well are of one edge, with no need to seek it
# These belong to one scan and to no group of their own, so they are copied only by name.
_OWN = [name for name, spec in SPECS.items() if spec.scope == "scan" and spec.group == "edge"]
COPIES = {"all": "All settings", **GROUPS, **{name: SPECS[name].label for name in _OWN}}


def copy_settings(document: Document, what: str, everywhere: bool = False) -> None:
    """Copy `what`, a key of COPIES, to the selected spectra or to every one."""
    chosen = document.entries if everywhere else document.selected
    keys = [key for key in chosen if key != document.current]
    if not keys:
        document.report("Select the spectra to copy to in the list, with Ctrl or Shift held down.")
        return
    group = [name for name, spec in SPECS.items() if spec.group == what and name not in _OWN]
    model = document.entries[document.current or 0]
    values = {name: getattr(model.settings, name) for name in group or [what] if what != "all"}
    changed: dict[int, dict[str, Any]] = {}
    strangers = 0
    for key in keys:
        entry = document.entries[key]
        scope = _shared_scope(model, entry)
        names = within(scope) if what == "all" else values
        names = [n for n in names if scope != "any" or SPECS[n].scope != "edge"]
        names = [n for n in names if not (SPECS[n].applied and (entry.merged or model.merged))]
        own_values = {name: getattr(model.settings, name) for name in names}
        changed[key] = {"settings": replace(entry.settings, **own_values)}
        if what in ("all", "shell") and scope != "any":
            changed[key]["standard"] = model.standard
        strangers += scope == "any"
    own = [set(document.entries[key].settings.repairs) for key in keys if "repairs" in values]
    lost = sum(not repairs <= set(document.settings.repairs) for repairs in own)
    document.change("Copy settings", changed)
    done = f"{COPIES[what]}: copied to {count(len(keys), 'other scan')}."
    if strangers:
        done += f" {count(strangers, 'scan')} of another edge took only what suits any edge."
    if lost:
        done += f" That replaced the repairs of {count(lost, 'scan')}; Undo brings them back."
    document.report(done, problem=bool(lost))


def _shared_scope(model: Entry, other: Entry) -> Scope:
    """What the two have in common. Scans that are in no sample may be of the same one."""
    one, two = model.spectrum, other.spectrum
    alike = one.mode == two.mode == "chi" or (
        np.abs(one.energy[[0, -1]] - two.energy[[0, -1]]).max() < _SAME_RANGE
    )
    if not (alike or share_an_edge(one, two)):
        return "any"
    return "edge" if model.sample and other.sample and model.sample != other.sample else "sample"


def tie(results: Results, keys: Iterable[int]) -> None:
    """Give the E0 and the ranges of the current scan to those of `keys` that have its edge."""
    document, frame, model = results.document, results.own_frame, results.document.entry
    if model is None or frame is None or frame.edge is None or model.spectrum.mode == "chi":
        document.report("Choose a scan with an edge first: the others are tied to it.")
        return
    entries, used, found = {key: document.entries[key] for key in keys}, frame.used, list[Tied]()

    def steps() -> Generator[Tied, None, None]:
        for key, entry in entries.items():
            fits = entry is model or share_an_edge(entry.spectrum, model.spectrum)
            yield (
                key,
                attempt(partial(tied, entry.spectrum, entry.settings, used)) if fits else None,
            )

    def finish(stopped: str) -> None:
        if stopped:
            document.report(stopped)
            return
        good = {key: new for key, new in found if isinstance(new, Settings)}
        # Scans that end only a little earlier set the end for all.
        ends = {
            new.kmax
            for new in good.values()
            if new.kmax and new.kmax > used.get("kmax", 0) - _LITTLE
        }
        end = min(ends, default=0.0)
        good = {key: replace(s, kmax=end) if s.kmax in ends else s for key, s in good.items()}
        document.change("Tie", {key: {"settings": new} for key, new in good.items()})
        done = f"Tied {count(len(good), 'scan')} to {model.name}, with E₀ = {used['e0']:.2f} eV."
        if early := sum((new.kmax or 99) < end for new in good.values()):
            done += f" The k-range of {count(early, 'scan')} ends earlier, with the data."
        left = [
            f"{entries[key].name}: Not tied. {why or 'It has another edge, or none.'}"
            for key, why in found
            if key not in good
        ]
        if left or early:
            document.warn("\n".join([done, *left]))
        else:
            document.report(done, problem=False)

    results.jobs.start(Job("Tying", len(entries), steps(), found.extend, finish))


def copy_shell(results: Results) -> None:
    """Give the current first-shell standard and settings to every spectrum of its edge."""
    if (model := results.document.entry) is not None:
        names = (name for name, spec in SPECS.items() if spec.group == "shell")
        values = {name: getattr(model.settings, name) for name in names}
        give_to_edge(results, "The standard", values, standard=model.standard)


def give_to_edge(results: Results, what: str, values: dict[str, Any], **fields: Any) -> None:
    """Give these `values` of settings, and `fields`, to every spectrum of the current edge."""
    document, model = results.document, results.document.entry
    if model is None:
        return
    entries, found = dict(document.entries), list[int | None]()

    def finish(stopped: str) -> None:
        keys = [key for key in found if key is not None and key in document.entries and not stopped]
        settings = {key: replace(document.entries[key].settings, **values) for key in keys}
        document.change("Copy to the edge", {k: {"settings": settings[k], **fields} for k in keys})
        done = f"{what} now applies to {count(len(keys), 'scan')}."
        document.report(stopped or done, problem=bool(stopped))

    def fits(other: Spectrum) -> bool:
        return other.mode == model.spectrum.mode == "chi" or share_an_edge(other, model.spectrum)

    steps = (key if fits(entry.spectrum) else None for key, entry in entries.items())
    results.jobs.start(Job("Copying", len(entries), steps, found.extend, finish))
