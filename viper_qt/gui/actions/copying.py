"""Copy settings from the current spectrum to others."""

from dataclasses import replace

from ...engine.settings import GROUPS, SPECS
from ...engine.units import count
from ..state.document import Document

# An energy shift aligns one scan, so it is copied only when asked for by name.
_OWN = "energy_shift"
COPIES = {"all": "All settings", **GROUPS, _OWN: "Energy shift"}


def copy_settings(document: Document, what: str, everywhere: bool = False) -> None:
    """Copy `what`, a key of COPIES, to the selected spectra or to every one."""
    chosen = document.entries if everywhere else document.selected
    keys = [key for key in chosen if key != document.current]
    if not keys:
        document.report("Select the spectra to copy to in the list, with Ctrl or Shift held down.")
        return
    names = [n for n, spec in SPECS.items() if what in ("all", spec.group) and n != _OWN] or [_OWN]
    values = {name: getattr(document.settings, name) for name in names}
    changed = {key: {"settings": replace(document.entries[key].settings, **values)} for key in keys}
    own = [set(document.entries[key].settings.repairs) for key in keys if "repairs" in values]
    lost = sum(not repairs <= set(document.settings.repairs) for repairs in own)
    document.change("Copy settings", changed)
    done = f"{COPIES[what]}: copied to {count(len(keys), 'other scan')}."
    if lost:
        done += f" That replaced the repairs of {count(lost, 'scan')}; Undo brings them back."
    document.report(done, problem=bool(lost))
