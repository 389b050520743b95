"""One list of all that shows in I0 and in µ, with how each stands after the repairs."""

from dataclasses import dataclass, replace

from ..channels.summing import sum_channels
from ..errors import ViperError
from ..faults.findings import Finding, Reason, Rise, State
from ..faults.repairs import suitable_repair
from ..settings import Repair, Settings
from ..spectrum import Spectrum, require_spectrum
from ..survey.choice import Chosen, choose_edge
from ..survey.detectors.i0 import Excursion, Slopes
from ..survey.overrules import survey_under
from ..survey.surveyed import repaired
from ..survey.thresholds import FOOT
from .glitches import excursions_of

OPEN: tuple[State, ...] = ("survives", "still shows")

_CANCELS = Reason("glitch that cancels", "I0 is steep there, but no rule finds a fault in µ.")


@dataclass(frozen=True, eq=False)
class Review:
    """The findings in order of energy, and the search of I0 if there is one.

    measured, repaired: the sum of the channels before and after the `repairs` in force.
    """

    finds: tuple[Finding, ...]
    slopes: Slopes | None
    measured: Spectrum
    repaired: Spectrum
    repairs: tuple[Repair, ...] = ()

    def count(self, *states: State) -> int:
        return sum(one.state in states for one in self.finds)


def review(spectrum: Spectrum, settings: Settings) -> Review:
    """The survey's findings, the edges that follow, and the glitches that left µ alone.

    It judges nothing itself, so it cannot disagree with the extraction's warnings.
    """
    require_spectrum(spectrum)
    scan = sum_channels(spectrum, settings)
    found = survey_under(scan, settings)
    edge, excursions = choose_edge(found, settings), excursions_of(found)
    try:
        after = repaired(found, edge, settings)
    except ViperError:  # the extraction says why
        after = repaired(found, edge, Settings(apply_repairs=False))
    finds = [_listed(one, excursions) for one in after.findings]
    for one in excursions:
        if not any(finding.touches(one.start, one.stop) for finding in found.artefacts):
            finds.append(_cancelled(scan, one, after.repairs))
    if isinstance(edge, Chosen):
        following = (one for one in found.edges if one.energy > edge.end)
        finds += [_next_edge(one, float(scan.energy[-1])) for one in following]
    finds.sort(key=lambda one: one.energy)
    slopes = None if found.monitor is None else found.monitor.slopes
    return Review(tuple(finds), slopes, scan, after, after.repairs)


def deglitched(spectrum: Spectrum, settings: Settings) -> Settings:
    """`settings` with repairs switched on, and one added for all that surely shows in µ.

    The automatic repairs become repairs by hand. Those that were given stay as they are.
    """
    by_hand = replace(settings, apply_repairs=True, isolate_accidents=False)
    wanted = [one.repair for one in review(spectrum, by_hand).finds if one.state in OPEN]
    repairs = (*settings.repairs, *(one for one in wanted if one and one not in settings.repairs))
    return replace(settings, repairs=repairs, apply_repairs=True) if repairs else settings


def _listed(finding: Finding, excursions: list[Excursion]) -> Finding:
    """With the change of I0 at its place."""
    sizes = [one.size for one in excursions if finding.touches(one.start, one.stop)]
    is_rough = finding.state == "repaired" and finding.treatment == "rough repair"
    state = "repaired, unsure" if is_rough else finding.state
    return replace(finding, state=state, in_i0=max(sizes, key=abs, default=None))


def _cancelled(scan: Spectrum, excursion: Excursion, repairs: tuple[Repair, ...]) -> Finding:
    start, stop, energy, size, stays = excursion
    is_repaired = any(one.start <= energy <= one.stop for one in repairs)
    return Finding(
        start,
        stop,
        energy,
        "step" if stays else "glitch",
        None,
        "repaired" if is_repaired else "cancels",
        repair=suitable_repair(scan, start, stop, stays),
        reasons=(_CANCELS,),
        in_i0=size,
    )


def _next_edge(edge: Rise, end: float) -> Finding:
    """Its span holds the rise and the white line, or what the scan has of its foot."""
    start, stop = min(edge.energy, end) - FOOT / 2, min(edge.energy + FOOT / 2, end)
    reasons = () if edge.reason is None else (edge.reason,)
    name = edge.names if edge.known is not None else ""
    return Finding(
        start, stop, edge.energy, "next edge", None, "cut off", reasons=reasons, cause=name
    )
