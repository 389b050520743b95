"""The survey under the user's settings: the user's word on an edge or on a finding wins."""

from dataclasses import replace

from ..elements.table import BY_NAME, TabulatedEdge, nearest_edge
from ..faults.findings import Finding, Reason, Rise
from ..faults.repairs import suitable_repair
from ..settings import Overrule, Settings
from ..spectrum import Spectrum
from .edges import meant_edge
from .scan import Survey, survey

_BY_THE_USER = Reason("overruled", "You have said so.")


def survey_under(spectrum: Spectrum, settings: Settings) -> Survey:
    """It reads three settings: the edge, the critical level of glitches, and the overrules."""
    found = survey(spectrum, _named_edge(spectrum, settings.edge), settings.glitch_level)
    for overrule in settings.overrules:
        found = _overruled(found, overrule)
    return found


def _named_edge(spectrum: Spectrum, name: str) -> TabulatedEdge | None:
    edge = BY_NAME.get(" ".join(name.lower().split()))
    return edge if edge and spectrum.energy[0] < edge.energy < spectrum.energy[-1] else None


def _overruled(found: Survey, overrule: Overrule) -> Survey:
    """What the rules found in the span gives way. The edge that the scan was made for stays."""
    energy, start, stop = found.spectrum.energy, overrule.start, overrule.stop
    if not found.edges or stop <= energy[0] or start >= energy[-1]:
        return found
    extractable = [one for one in found.edges if one.extractable]
    own = meant_edge(extractable, found.stated, float(energy[-1]))
    # The span of an edge past the end of the scan ends with the scan.
    inside = [one for one in found.edges if start <= min(one.energy, energy[-1]) <= stop]
    edges = [one for one in found.edges if one is own or one not in inside]
    replaced = [one for one in found.artefacts if one.touches(start, stop)]
    artefacts = [one for one in found.artefacts if one not in replaced]
    sizes = [one.size for one in replaced if one.size]
    sizes += [one.height / own.height for one in inside if one is not own]
    size, middle = max(sizes, key=abs, default=None), (start + stop) / 2
    if overrule.kind == "edge":
        height, known = abs(size or 0.0) * own.height, nearest_edge(middle)
        edges.append(Rise(middle, height, known, extractable=False, reason=_BY_THE_USER))
    else:
        at = replaced[0].energy if len(replaced) == 1 else middle
        finding = Finding(start, stop, at, overrule.kind, size, "real", reasons=(_BY_THE_USER,))
        if overrule.kind != "structure":
            finding = _to_repair(found.spectrum, finding)
        artefacts.append(finding)
    return replace(
        found,
        edges=tuple(sorted(edges, key=lambda one: one.energy)),
        artefacts=tuple(sorted(artefacts, key=lambda one: one.start)),
    )


def _to_repair(spectrum: Spectrum, finding: Finding) -> Finding:
    energy, start, stop = spectrum.energy, finding.start, finding.stop
    first = int(energy.searchsorted(start))
    if finding.kind == "spike" and energy[first] > stop:  # it was a step between two points
        stop = float(energy[first : first + 2].mean())
    repair = suitable_repair(spectrum, start, stop, stepping=finding.kind == "step")
    return replace(finding, stop=stop, state="survives", treatment="repair", repair=repair)
