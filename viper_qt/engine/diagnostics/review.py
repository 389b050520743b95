"""One list of all that shows in I0 and in µ, with how each stands after the repairs."""

from dataclasses import dataclass, replace

import numpy as np

from ..channels.summing import sum_channels
from ..errors import ViperError
from ..faults.artefacts import Artefact, State, about_edges, artefact_over
from ..faults.glitches import Glitch, Slopes, search_i0
from ..faults.lost_beam import positive_i0
from ..faults.spikes_and_steps import Search
from ..settings import Repair, Settings
from ..spectrum import Spectrum, require_spectrum
from ..survey.scan import Survey, survey
from ..survey.surveyed import Chosen, choose_edge, repaired
from ..survey.traces import FOOT
from ..units import Floats

OPEN: tuple[State, ...] = ("survives", "still shows")

_SHOWS = 4.5  # σ: lower than for a search, since the place is known
_STEP_SHOWS = 6.0  # σ
_HINTED = 3.5  # σ
_DEEP = 0.5  # a dip of I0 through which dark current and harmonics must tell on µ
_VAST = 20.0  # a factor in I0 that is hardly a change of counting time
_AS_MEASURED = 4.0  # times the noise: within that, an interpolation is as good as a measurement


@dataclass(frozen=True, eq=False)
class Review:
    """The finds in order of energy, and the search of I0 if there is one.

    measured, repaired: the sum of the channels before and after the `repairs` in force.
    """

    finds: tuple[Artefact, ...]
    slopes: Slopes | None
    measured: Spectrum
    repaired: Spectrum
    repairs: tuple[Repair, ...] = ()

    def count(self, *states: State) -> int:
        return sum(one.state in states for one in self.finds)


def find_glitches(
    spectrum: Spectrum, level: float | None = None, *, steps: bool = False
) -> list[Glitch]:
    """List the glitches of I0, and say of each whether it shows in µ.

    A glitch is where |d ln I0/dE|, less its smooth trend, exceeds a critical level. That level
    is raised wherever the noise of I0 would reach it.

    Parameters
    ----------
    spectrum : Spectrum
        A scan that has `i0`.
    level : float, optional
        The critical level, in eV⁻¹. By default it is the lowest that the noise allows.
    steps : bool, optional
        Whether to list the lasting steps of I0 too.

    Returns
    -------
    list of Glitch
        In order of energy.

    Raises
    ------
    ViperError
        If the spectrum has no I0, or the level is out of range.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> found = viper_qt.find_glitches(spectrum)
    >>> repairs = [viper_qt.Repair(one.start, one.stop) for one in found if one.survives]
    >>> len(found), len(repairs)
    (4, 2)
    """
    glitches = search_i0(spectrum, level).found
    return [one for one in _judged(survey(spectrum), glitches) if steps or one.kind == "glitch"]


def review(spectrum: Spectrum, settings: Settings) -> Review:
    """What the survey and the search of I0 find, judged again after the repairs in force."""
    require_spectrum(spectrum)
    scan = sum_channels(spectrum, settings)
    found, slopes = survey(scan), None
    if positive_i0(scan) is not None:
        slopes = search_i0(scan, settings.glitch_level)
    finds, edge = (
        _finds(found, () if slopes is None else slopes.found),
        choose_edge(found, settings),
    )
    try:
        after = repaired(found, edge, settings)
    except ViperError:  # the extraction says why
        after = repaired(found, edge, Settings(apply_repairs=False))
    if after.repairs:
        finds = _checked(
            found, finds, np.interp(scan.energy, after.energy, after.mu), after.repairs
        )
    if isinstance(edge, Chosen):
        finds += [
            Artefact(at - FOOT, at, at, "next edge", None, "cut off")
            for at in (one.energy for one in found.edges if one.energy > edge.end)
        ]
    finds.sort(key=lambda one: one.energy)
    return Review(tuple(finds), slopes, scan, after, after.repairs)


def deglitched(spectrum: Spectrum, settings: Settings) -> Settings:
    """`settings` with repairs switched on, and one added for all that surely shows in µ.

    The automatic repairs become repairs by hand. Those that were given stay as they are.
    """
    by_hand = replace(settings, apply_repairs=True, isolate_accidents=False)
    wanted = [one.repair for one in review(spectrum, by_hand).finds if one.state in OPEN]
    repairs = (*settings.repairs, *(one for one in wanted if one and one not in settings.repairs))
    return replace(settings, repairs=repairs, apply_repairs=True) if repairs else settings


def _judged(found: Survey, glitches: tuple[Glitch, ...]) -> list[Glitch]:
    """Say of each whether it shows in µ. Glitches that disturb µ together become one."""
    left = list(glitches)
    for artefact in found.artefacts:
        cluster = [g for g in left if g.kind == "glitch" and artefact.touches(g.start, g.stop)]
        if len(cluster) > 1:
            start, stop = (
                min(cluster[0].start, artefact.start),
                max(cluster[-1].stop, artefact.stop),
            )
            whole = replace(max(cluster, key=lambda one: abs(one.size)), start=start, stop=stop)
            left = [one for one in left if one not in cluster] + [whole]
    return [_verdict(found, one) for one in sorted(left, key=lambda one: one.energy)]


def _verdict(found: Survey, glitch: Glitch) -> Glitch:
    stepping = glitch.kind == "step"
    states = [one.state for one in found.artefacts if one.touches(glitch.start, glitch.stop)]
    survives = "survives" in states
    if (place := _locate(found, glitch.start, glitch.stop, stepping)) is None:
        return replace(glitch, survives=survives, unsure=not survives)
    search, first, last = place
    strict, lenient = (search.judge(first, last, stepping, xanes) for xanes in (True, False))
    if stepping:
        survives |= abs(strict.step) > _STEP_SHOWS * strict.step_error and search.is_sure(strict)
        vast = not 1 / _VAST < 1 + glitch.size < _VAST
    else:
        survives |= strict.sigmas > _SHOWS and (strict.size < 0 or search.is_sure(strict))
        vast = glitch.size < -_DEEP
    hinted = lenient.sigmas > _HINTED and abs(lenient.size) > search.cells.slight[first]
    unsure = not survives and bool(states or hinted or vast)
    residue = abs(lenient.size) / max(lenient.uncertainty, 1e-12)
    return replace(glitch, survives=survives, unsure=unsure, residue=residue)


def _finds(found: Survey, glitches: tuple[Glitch, ...]) -> list[Artefact]:
    """The artefacts of µ with the glitches that caused them, and the glitches that caused none."""
    scan, judged, finds = found.spectrum, _judged(found, glitches), []
    for one in found.artefacts:
        own = [glitch.size for glitch in judged if one.touches(glitch.start, glitch.stop)]
        kind = "glitch" if own and one.kind in ("spike", "disturbance") else one.kind
        finds.append(replace(one, kind=kind, in_i0=max(own, key=abs, default=None)))
    edges = [one.energy for one in found.edges if one.extractable]
    for glitch in judged:
        if not any(one.touches(glitch.start, glitch.stop) for one in found.artefacts):
            first, last = scan.energy.searchsorted((glitch.start, glitch.stop)).tolist()
            one = artefact_over(scan, first, last, glitch.kind, None, glitch.kind == "step")
            one = replace(one, energy=glitch.energy, state=glitch.verdict, in_i0=glitch.size)
            finds.append(about_edges(one, scan.energy, edges))
    return finds


def _checked(
    found: Survey, finds: list[Artefact], mu: Floats, repairs: tuple[Repair, ...]
) -> list[Artefact]:
    """The finds as the repairs leave them in `mu`, and the repairs that may have done harm."""
    checked = []
    for one in finds:
        if own := [r for r in repairs if one.touches(r.start, r.stop)]:
            start, stop = (
                min(one.start, *(r.start for r in own)),
                max(one.stop, *(r.stop for r in own)),
            )
            dropped = any(r.kind == "drop" and r.start <= start and stop <= r.stop for r in own)
            state = "repaired" if dropped else _state(found, mu, start, stop, one.is_step)
            one = replace(one, state=state)
        checked.append(one)
    low, high = found.spectrum.energy[[0, -1]]
    for r in repairs:
        idle = not any(one.touches(r.start, r.stop) for one in finds)
        if idle and r.kind != "drop" and low < r.start <= r.stop < high:
            state = _state(found, mu, r.start, r.stop, r.kind in ("shift", "scale"))
            if state != "repaired":
                centre = (r.start + r.stop) / 2
                checked.append(Artefact(r.start, r.stop, centre, "repair", None, state))
    return checked


def _state(found: Survey, mu: Floats, start: float, stop: float, stepping: bool) -> State:
    """Whether the repaired `mu` is clean over a span, and whether its neighbours can tell."""
    if (place := _locate(found, start, stop, stepping)) is None:
        return "repaired, unsure"
    search, first, last = place
    y, slight = search.cells.mean(mu) / search.cells.step, search.cells.slight[first]
    left = search.judge(first, last, stepping, y=y)
    if abs(left.size) > max(_SHOWS * left.uncertainty, slight):
        return "still shows"
    vague = search.judge(first, last, stepping, xanes=False, y=y).uncertainty
    good = max(2 * slight, _AS_MEASURED * search.roughness.usual[0, first])
    return "repaired, unsure" if vague > good else "repaired"


def _locate(
    found: Survey, start: float, stop: float, stepping: bool
) -> tuple[Search, int, int] | None:
    """The search that went over a span, and the span's cells. None if too little is around it."""
    energy = found.spectrum.energy
    low, high = int(energy.searchsorted(start)), int(energy.searchsorted(stop, side="right"))
    for search in found.searches:
        cells = search.cells
        if cells.points[0] <= low and high <= cells.points[-1] + 1:
            (first, last), count = cells.cells_of(low, high), len(cells.x)
            enough = 2 <= first <= last <= count - 2 if stepping else first < last
            return (search, first, last) if enough and last - first < count / 2 else None
    return None
