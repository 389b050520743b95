"""Whether a given span shows in µ: a glitch of I0, or what a repair has left of an accident."""

from typing import Literal

import numpy as np

from .accidents import Accident, Inspection
from .unexplained.explanation import Explanation
from .unexplained.search import Search

Verdict = Literal["cancels", "survives", "unsure"]
Check = Literal["repaired", "repaired, unsure", "still shows"]

_SHOWS = 4.5  # σ: lower than for a search, since the place is known
_STEP_SHOWS = 6.0  # a false shift would spoil all that follows
_HINTED = 3.5
_DEEP = 0.5  # a dip of I0 through which dark current and harmonics must tell on µ
_VAST = 20.0  # a factor in I0 that is hardly a change of counting time


def verdict(
    inspection: Inspection, start: float, stop: float, stepping: bool, size: float
) -> tuple[Verdict, float]:
    """Whether a change of I0 by the fraction `size` shows in µ, and by how many σ at most."""
    hit = touching(inspection.accidents, start, stop)
    located = _locate(inspection, start, stop, stepping)
    if located is None:
        return "survives" if any(one.sure for one in hit) else "unsure", 0.0
    search, first, last = located
    strict, lenient = (search.judge(first, last, stepping, xanes) for xanes in (True, False))
    residue = abs(lenient.size) / max(_doubt(lenient), 1e-12)
    if stepping:
        shows = abs(strict.step) > _STEP_SHOWS * strict.step_error
    else:
        shows = strict.sigmas > _SHOWS and (strict.size < 0 or search.no_peak(strict))
    if shows or any(one.sure for one in hit):
        return "survives", residue
    hinted = lenient.sigmas > _HINTED and abs(lenient.size) > search.course.slight[first]
    vast = not 1 / _VAST < 1 + size < _VAST if stepping else size < -_DEEP
    return "unsure" if hit or hinted or vast else "cancels", residue


def check(repaired: Inspection, start: float, stop: float, stepping: bool) -> Check:
    """Whether µ is sound over a repair, and whether its neighbours can tell."""
    located = _locate(repaired, start, stop, stepping)
    if located is None:
        return "repaired, unsure"
    search, first, last = located
    what, slight = search.judge(first, last, stepping), search.course.slight[first]
    if abs(what.size) > max(_SHOWS * _doubt(what), slight):
        return "still shows"
    # Within a few times the noise, a bridge is as good as a measurement.
    vague = _doubt(search.judge(first, last, stepping, xanes=False))
    return "repaired, unsure" if vague > 2 * max(slight, 2 * search.noise[first]) else "repaired"


def touching(accidents: tuple[Accident, ...], start: float, stop: float) -> list[Accident]:
    """Those that overlap a span. An edge is no accident to what lies beyond it."""
    overlapping = (one for one in accidents if one.start < stop and start < one.stop)
    return [one for one in overlapping if one.kind != "next edge"]


def _doubt(what: Explanation) -> float:
    return float(max(what.step_error, what.error.max(initial=0.0)))


def _locate(
    inspection: Inspection, start: float, stop: float, stepping: bool
) -> tuple[Search, int, int] | None:
    """The search that went over a span, and the span's cells. None if too little is around it."""
    energy = inspection.spectrum.energy
    low, high = energy.searchsorted(start), energy.searchsorted(stop, side="right")
    for search in inspection.searches:
        course = search.course
        if course.first[0] <= low and high <= course.last[-1]:
            first = int(np.searchsorted(course.last, low, side="right"))
            last, cells = int(np.searchsorted(course.first, high)), len(course.x)
            enough = 2 <= first <= last <= cells - 2 if stepping else first < last
            return (search, first, last) if enough and last - first < cells / 2 else None
    return None
