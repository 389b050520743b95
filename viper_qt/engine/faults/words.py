"""What the user is told of findings and of edges, and why they were called so."""

from collections.abc import Sequence

from ..elements.table import TabulatedEdge
from ..notes import Kind, Note, Severity
from ..units import count
from .findings import Comparison, Finding, Reason, Rise

_MOST = 3  # findings with a sentence of their own; the smaller ones share one
_WIDE = 20.0  # eV, from which both ends of a span are given
_WHAT = {
    "beam loss": "The beam was lost {where}",
    "saturation": "A detector was saturated or stuck {where}",
    "gain change": "The gain of I0 changes {where}, and µ jumps by {size}",
    "step": "µ has a step of {size} {where}",
    "glitch": "A glitch of I0 {where} leaves {size} in µ",
    "spike": "µ has a spike of {size} {where}",
    "disturbance": "µ is disturbed {where}, by up to {size}",
}
_WHAT_WITHOUT_SIZE = {
    "gain change": "I0 has a step {where}",
    "step": "µ has a step {where}",
    "glitch": "I0 has a glitch {where}",
    "spike": "µ has a spike {where}",
}
_DONE = {
    "drop": "That end of the scan is left out.",
    "shift": "It is taken out as background.",
    "scale": "It is scaled away.",
}


def severity_of(finding: Finding) -> Severity:
    """How much it asks of the user. Its colour, and its scan's mark, follow from this."""
    if finding.state in ("cancels", "real") or (
        finding.state == "cut off" and not _is_edge(finding)
    ):
        return Severity.NEWS
    is_dealt_with = finding.state in ("repaired", "repaired, unsure", "cut off")
    return (
        Severity.MENDED
        if is_dealt_with and finding.treatment != "rough repair"
        else Severity.WARNING
    )


def warnings_of(findings: Sequence[Finding]) -> tuple[Note, ...]:
    """A note for each, in order of energy. Of many, the smaller share a note."""
    ranked = sorted(findings, key=lambda one: (-severity_of(one), -abs(one.size or 1)))
    told = ranked if len(ranked) <= _MOST + 1 else ranked[:_MOST]
    notes = [_note(one) for one in findings if one in told]
    for repaired, what in (True, "repaired"), (False, "not repaired"):
        rest = [
            one for one in findings if one not in told and (one.state == "repaired") == repaired
        ]
        if rest:
            places = ", ".join(f"{one.energy:.0f}" for one in rest)
            text = f"µ has {count(len(rest), 'more artefact')}, {what}, at {places} eV."
            place = rest[0].start, rest[-1].stop
            notes.append(Note(text, Kind.ARTEFACT, max(map(severity_of, rest)), place))
    return tuple(notes)


def of_rivals(name: str, rivals: Sequence[TabulatedEdge]) -> tuple[Note, ...]:
    """The question which edge it is, where the scan cannot tell."""
    if not rivals:
        return ()
    others = " or ".join(one.name for one in rivals)
    text = (
        f"The edge is taken to be {name}, but {others} lies at the same energy. The element "
        "decides which bonds and onsets are expected, so choose the edge."
    )
    place = rivals[0].energy, rivals[0].energy
    return (Note(text, Kind.EDGE, Severity.DECISION, place),)


def of_next_edge(edge: Rise, end: float, is_crossed: bool) -> Note:
    """That the automatic range stops at `end`, or that a range set by hand `is_crossed` there."""
    outcome = (
        "The µ0 range runs across it" if is_crossed else f"χ(k) stops before it, at {end:.0f} eV"
    )
    place = end, max(edge.energy, end)
    severity = Severity.WARNING if is_crossed else Severity.MENDED
    return Note(f"A second edge follows: {edge.names}. {outcome}.", Kind.EDGE, severity, place)


def why(finding: Finding) -> str:
    """Each rule that held for it with its numbers, and why the rules before that did not."""
    return "\n\n".join(map(_explained, finding.reasons))


def _is_edge(finding: Finding) -> bool:
    return finding.kind == "next edge"


def _note(finding: Finding) -> Note:
    place = finding.start, finding.stop
    return Note(_told(finding), Kind.ARTEFACT, severity_of(finding), place)


def _told(finding: Finding) -> str:
    start, stop = finding.start, finding.stop
    is_wide = stop - start > _WIDE and finding.kind not in ("spike", "step", "gain change")
    where = f"from {start:.0f} to {stop:.0f} eV" if is_wide else f"at {finding.energy:.0f} eV"
    if finding.state == "still shows":
        return f"µ is still off after the repair {where}. Widen it, or choose another kind."
    if finding.size is None:
        what = _WHAT_WITHOUT_SIZE.get(finding.kind, "µ may be disturbed {where}").format(
            where=where
        )
    else:
        percent = 100 * abs(finding.size)
        digits = 0 if percent >= 2 else 1 if percent >= 0.1 else 2
        size = f"{percent:.{digits}f}% of the edge step"
        what = _WHAT[finding.kind].format(where=where, size=size)
    cause = f", perhaps a trace of {finding.cause}" if finding.cause else ""
    return f"{what}{cause}. {_outcome(finding)}"


def _outcome(finding: Finding) -> str:
    if finding.state == "unsure":
        if finding.size is None:
            return "What µ shows there may be real, or come from that."
        return "It may be real structure."
    if finding.repair is None:
        return "No repair can mend that: do not trust the edge step or the amplitude of χ."
    if finding.state != "repaired":
        return f"It {'lies on the edge, and ' * (finding.treatment == 'leave')}is not repaired."
    if finding.treatment == "rough repair":
        return "It is interpolated, but is too wide for that to bring back the fine structure."
    return _DONE.get(finding.repair.kind, "It is repaired.")


def _explained(reason: Reason) -> str:
    lines = [f"Rule “{reason.rule}”: {reason.says}"]
    lines += [f"• {_sentence(_compared(one))}" for one in reason.comparisons]
    lines += [f"• Not “{rule}”: {_compared(one)}." for rule, one in reason.ruled_out]
    return "\n".join(lines)


def _sentence(clause: str) -> str:
    # Only a Latin letter takes a capital: µ would become another letter.
    return f"{clause[0].upper() if clause[0].isascii() else clause[0]}{clause[1:]}."


def _compared(comparison: Comparison) -> str:
    label, value, above, limit, unit = comparison
    if limit is None:
        return label
    if abs(value) > 1e6:  # as the distance to an edge that is not there
        return f"{label} does not apply"
    unit = "point" if (value, unit) == (1, "points") else unit
    relation = "above" if above else "not above"
    return f"{label} is {value:.3g} {unit}".rstrip() + f", {relation} {limit:.3g}"
