"""What the user is told about artefacts."""

from collections.abc import Sequence

from ..notes import Kind, Note, Severity
from ..units import count
from .artefacts import Artefact

_MOST = 3  # artefacts with a sentence of their own; the smaller ones share one
_WIDE = 20.0  # eV, from which both ends of a span are given
_WHAT = {
    "beam loss": "The beam was lost {where}.",
    "saturation": "A detector was saturated or stuck {where}.",
    "gain change": "The gain of I0 changes {where}, and µ jumps by {size}.",
    "step": "µ has a step of {size} {where}.",
    "glitch": "A glitch of I0 {where} leaves {size} in µ.",
    "spike": "µ has a spike of {size} {where}.",
    "disturbance": "µ is disturbed {where}, by up to {size}.",
}
_DONE = {
    "drop": "That end of the scan is left out.",
    "shift": "It is taken out as background.",
    "scale": "It is scaled away.",
}


def warnings_of(artefacts: Sequence[Artefact]) -> tuple[Note, ...]:
    """A line for each, in order of energy. Of many repaired ones, the smaller share a line."""
    ranked = sorted(artefacts, key=lambda one: (one.state == "repaired", -abs(one.size or 1)))
    told = ranked if len(ranked) <= _MOST + 1 else ranked[:_MOST]
    lines = [_note(one) for one in artefacts if one in told]
    for repaired, what in (True, "repaired"), (False, "not repaired"):
        rest = [a for a in artefacts if a not in told and (a.state == "repaired") == repaired]
        if rest:
            places = ", ".join(f"{one.energy:.0f}" for one in rest)
            text = f"µ has {count(len(rest), 'more artefact')}, {what}, at {places} eV."
            lines.append(Note(text, Kind.ARTEFACT, max(map(severity_of, rest))))
    return tuple(lines)


def _note(artefact: Artefact) -> Note:
    place = artefact.start, artefact.stop
    return Note(_told(artefact), Kind.ARTEFACT, severity_of(artefact), place)


def severity_of(artefact: Artefact) -> Severity:
    if artefact.state == "cancels":
        return Severity.NEWS
    dealt_with = artefact.state in ("repaired", "repaired, unsure", "cut off")
    return Severity.MENDED if dealt_with else Severity.WARNING


def _told(artefact: Artefact) -> str:
    start, stop, repair = artefact.start, artefact.stop, artefact.repair
    wide = stop - start > _WIDE and artefact.kind not in ("spike", "step", "gain change")
    where = f"from {start:.0f} to {stop:.0f} eV" if wide else f"at {artefact.energy:.0f} eV"
    percent = 100 * abs(artefact.size or 0)
    size = f"{percent:.{0 if percent >= 2 else 1 if percent >= 0.1 else 2}f}% of the edge step"
    what = _WHAT[artefact.kind].format(where=where, size=size)
    if artefact.cause:
        what = f"{what[:-1]}, perhaps a trace of {artefact.cause}."
    if artefact.state == "unsure":
        return f"{what} It may be real structure."
    if repair is None:
        return f"{what} No repair can mend that: do not trust the edge step or the amplitude of χ."
    if artefact.state == "repaired":
        return f"{what} {_DONE.get(repair.kind, 'It is repaired.')}"
    return f"{what} It {'lies on the edge, and ' * artefact.on_edge}is not repaired."
