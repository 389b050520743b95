"""Copy settings from the current spectrum to others, or tie a series to it."""

from collections.abc import Generator, Iterable
from dataclasses import replace
from functools import partial

from ...engine.errors import ViperError
from ...engine.repeats.series.sharing import share_an_edge, tied
from ...engine.settings import GROUPS, SPECS, Settings
from ...engine.units import count
from ..state.document import Document
from ..state.jobs import Job
from ..state.results import Results
from ..state.worker import attempt

Tied = tuple[int, Settings | ViperError | None]

# These belong to one scan, so they are copied only when asked for by name.
_OWN = "energy_shift", "edge_step"
COPIES = {"all": "All settings", **GROUPS, **{name: SPECS[name].label for name in _OWN}}


def copy_settings(document: Document, what: str, everywhere: bool = False) -> None:
    """Copy `what`, a key of COPIES, to the selected spectra or to every one."""
    chosen = document.entries if everywhere else document.selected
    keys = [key for key in chosen if key != document.current]
    if not keys:
        document.report("Select the spectra to copy to in the list, with Ctrl or Shift held down.")
        return
    names = [n for n, spec in SPECS.items() if what in ("all", spec.group) and n not in _OWN]
    values = {name: getattr(document.settings, name) for name in names or [what]}
    changed = {key: {"settings": replace(document.entries[key].settings, **values)} for key in keys}
    own = [set(document.entries[key].settings.repairs) for key in keys if "repairs" in values]
    lost = sum(not repairs <= set(document.settings.repairs) for repairs in own)
    document.change("Copy settings", changed)
    done = f"{COPIES[what]}: copied to {count(len(keys), 'other scan')}."
    if lost:
        done += f" That replaced the repairs of {count(lost, 'scan')}; Undo brings them back."
    document.report(done, problem=bool(lost))


def tie(results: Results, keys: Iterable[int]) -> None:
    """Give the E0 and the ranges of the current scan to those of `keys` that have its edge."""
    document, frame, model = results.document, results.frame, results.document.entry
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
        document.change("Tie", {key: {"settings": new} for key, new in good.items()})
        done = f"Tied {count(len(good), 'scan')} to {model.name}, with E₀ = {used['e0']:.2f} eV."
        if early := sum((new.kmax or 99) < used.get("kmax", 0) for new in good.values()):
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
