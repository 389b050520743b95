"""The accidents of a scan: what they are, where, and which repair each takes."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from ..edge.search import median
from ..settings import Repair, RepairKind
from ..spectrum import Spectrum, require_spectrum
from ..units import Floats, Indices
from .dead_stretches import dark_stretches, still_stretches
from .unexplained.course import FEWEST_CELLS, follow
from .unexplained.landmarks import Landmarks, find_landmarks
from .unexplained.search import Search, Unexplained

Kind = Literal[
    "beam loss", "saturation", "next edge", "gain change", "step", "glitch", "spike", "disturbance"
]

_WIDEST_SPIKE = 3  # cells
_TOGETHER = 3  # points: finds with fewer sound ones between them are one
_FOOT = 7  # times the narrowest peak: how far an edge reaches before it stands out
_OWN_EDGE = 100.0  # eV: an edge with more of the scan after it can be extracted in its own right
_LEAST_PRE_EDGE = 20.0  # eV


@dataclass(frozen=True)
class Accident:
    """Something in a scan that neither µ0, nor fine structure, nor noise can explain.

    start, stop: a span that holds the affected points, in eV as measured.
    energy: where it is largest, or where it begins if it lasts.
    size: how far µ is off, in edge steps.
    sure: False if real structure might look the same.
    repair: what mends it; None if nothing does, or nothing needs to.
    """

    start: float
    stop: float
    energy: float
    kind: Kind
    size: float
    sure: bool
    repair: Repair | None


@dataclass(frozen=True)
class _Span:
    """Points `first` to `last` − 1 are off, most at `peak`. If `stepping`, so is all after them."""

    first: int
    last: int
    peak: int
    kind: Kind
    size: float
    stepping: bool = False
    sure: bool = True


class Inspection:
    """The `accidents` of one scan, and the `searches` that found them, one for each edge.

    repairs: those that the scan has had. Their points are not measured, and are passed over.
    """

    def __init__(self, spectrum: Spectrum, repairs: tuple[Repair, ...] = ()) -> None:
        self.spectrum = spectrum
        self.searches: list[Search] = []
        self.accidents: tuple[Accident, ...] = ()
        if spectrum.mode == "chi" or len(spectrum.energy) < FEWEST_CELLS:
            return
        self._i0 = positive_i0(spectrum)
        alive = np.ones(len(spectrum.energy), dtype=bool)
        for one in repairs:
            alive[(spectrum.energy >= one.start) & (spectrum.energy <= one.stop)] = False
        spans = [span for span in self._dead() if alive[span.first : span.last].any()]
        for span in spans:
            alive[span.first : span.last] = False
        edges = self._search(np.flatnonzero(alive))
        spans += [self._named(search, one) for search in self.searches for one in search.found]
        found = [self._accident(span) for span in _joined(spans)]
        self.accidents = tuple(sorted(found + edges, key=lambda one: one.start))

    def _dead(self) -> list[_Span]:
        mu, i0, i1 = self.spectrum.mu, self._i0, self.spectrum.i1
        dark = [] if i0 is None else dark_stretches(mu, i0, i1)
        channels = [counts for counts in (self.spectrum.i0, i1) if counts is not None]
        still = [run for counts in channels or [mu] for run in still_stretches(counts)]
        spans = [_Span(first, last, first, "beam loss", 0.0) for first, last in dark]
        return spans + [_Span(first, last, first, "saturation", 0.0) for first, last in still]

    def _search(self, points: Indices) -> list[Accident]:
        """Search the points of each edge in turn. Gives the edges after the first."""
        energy, mu, edges = self.spectrum.energy, self.spectrum.mu, []
        while len(points) >= FEWEST_CELLS:
            marks = find_landmarks(energy[points], mu[points])
            search, own = self._over(points, marks) if marks.highest else None, len(points)
            if marks.end is not None and (search is None or search.has_next_edge()):
                own = int(energy[points].searchsorted(marks.end)) or 1
                search = self._over(points[:own], marks)
            if search is not None:
                self.searches.append(search)
            points = points[own:]
            if len(points):
                edges.append(self._next_edge(points, marks.step))
                if edges[-1].repair is not None:
                    break
        return edges

    def _over(self, points: Indices, marks: Landmarks) -> Search | None:
        if len(points) < FEWEST_CELLS:
            return None
        course = follow(self.spectrum, self._i0, points, marks)
        return Search(course) if len(course.x) >= FEWEST_CELLS else None

    def _next_edge(self, points: Indices, step: float) -> Accident:
        energy, mu = self.spectrum.energy, self.spectrum.mu
        near = points[energy[points] < energy[points[0]] + _OWN_EDGE]
        size = float(mu[near].max() - mu[near[0]])
        half = int(near[np.argmax(mu[near] >= mu[near[0]] + size / 2)])
        return self._accident(_Span(int(points[0]), len(mu), half, "next edge", size / step))

    def _named(self, search: Search, found: Unexplained) -> _Span:
        course, what = search.course, found.what
        cells = what.last - what.first
        first = int(course.first[what.first])
        last = int(course.last[what.last - 1]) if cells else first
        peak = first
        if cells and not what.step:
            cell = what.first + int(np.argmax(np.abs(what.excess)))
            points = np.arange(course.first[cell], course.last[cell])
            peak = int(points[np.argmax(self.spectrum.mu[points] * what.size)])
        if cells and last - first > cells:  # its flanks may lie diluted in the next cells
            first = int(course.first[max(what.first - 1, 0)])
            last = int(course.last[min(what.last, len(course.x) - 1)])
        shaken = search.shaken[max(what.first - 1, 0) : what.last + 1].any()
        kind: Kind = "spike" if cells <= _WIDEST_SPIKE else "disturbance"
        if search.is_edge(what):
            energy = self.spectrum.energy
            foot = int(energy.searchsorted(energy[first] - _FOOT * course.narrowest))
            return _Span(foot, len(energy), (first + last) // 2, "next edge", what.size)
        if what.step:
            kind = (
                "gain change" if self._i0_explains(first, last, what.step * course.step) else "step"
            )
        elif shaken:
            kind = "glitch"
        return _Span(first, last, peak, kind, what.step or what.size, bool(what.step), found.sure)

    def _i0_explains(self, first: int, last: int, step: float) -> bool:
        """Whether I0 alone makes this step of µ."""
        if self._i0 is None:
            return False
        change = float(np.log(self._i0[min(last, len(self._i0) - 1)] / self._i0[first - 1]))
        if self.spectrum.mode == "fluorescence":
            change = float(self.spectrum.mu[first - 1] * np.expm1(-change))
        return abs(change - step) < abs(step) / 4

    def _accident(self, span: _Span) -> Accident:
        energy, first, last = self.spectrum.energy, span.first, span.last
        to_the_end, from_the_start = last > len(energy) - _TOGETHER, first < _TOGETHER
        first, last = 0 if from_the_start else first, len(energy) if to_the_end else last
        start, stop = span_of(energy, first, last)
        kind: RepairKind | None = "smooth"
        if to_the_end or from_the_start:
            kind = "drop"
            if span.kind == "next edge":
                kind = None if stop - energy[span.peak] > _OWN_EDGE else kind
            elif not self.searches or self._takes_the_edge(start, stop):
                kind = None
        elif span.stepping:
            kind = step_repair(self.spectrum, first, last)
        at = float(energy[span.peak]) if first < last else (start + stop) / 2
        repair = None if kind is None else Repair(start, stop, kind)
        return Accident(
            start, stop, at, span.kind, span.size or self._off(first, last), span.sure, repair
        )

    def _takes_the_edge(self, start: float, stop: float) -> bool:
        """Whether dropping an end of the scan would leave no edge to normalise."""
        course, energy = self.searches[0].course, self.spectrum.energy
        edge = course.edge
        return stop > edge - _LEAST_PRE_EDGE if start < energy[0] else start < edge

    def _off(self, first: int, last: int) -> float:
        """How far µ departs within a dead stretch from the line between its neighbours."""
        energy, mu = self.spectrum.energy, self.spectrum.mu
        ends = [at for at in (first - 1, last) if 0 <= at < len(mu)]
        if not (ends and self.searches and first < last):
            return 0.0
        away = mu[first:last] - np.interp(energy[first:last], energy[ends], mu[ends])
        return float(away[np.argmax(np.abs(away))]) / self.searches[0].course.step


@lru_cache(maxsize=4)  # the extraction, the list of finds and the repairs all ask
def inspect(spectrum: Spectrum) -> Inspection:
    return Inspection(spectrum)


def find_accidents(spectrum: Spectrum) -> list[Accident]:
    """What neither µ0, nor fine structure, nor noise can explain in a scan, in order of energy."""
    require_spectrum(spectrum)
    return list(inspect(spectrum).accidents)


def positive_i0(spectrum: Spectrum) -> Floats | None:
    """I0 over its usual value, and above zero. None if the spectrum has none, or zeros."""
    if spectrum.i0 is None:
        return None
    usual = median(np.abs(spectrum.i0)) * np.sign(spectrum.i0.sum())
    return np.maximum(spectrum.i0 / usual, 1e-4) if usual else None


def span_of(energy: Floats, first: int, last: int) -> tuple[float, float]:
    """Energies that enclose just the points `first` to `last` − 1, or lie between two points."""
    if first == last:
        inset = 0.1 * (energy[first] - energy[first - 1])
        return float(energy[first - 1] + inset), float(energy[first] - inset)
    before = energy[first - 1] if first else 2 * energy[0] - energy[1]
    after = energy[last] if last < len(energy) else 2 * energy[-1] - energy[-2]
    return float(before + energy[first]) / 2, float(energy[last - 1] + after) / 2


def step_repair(spectrum: Spectrum, first: int, last: int) -> RepairKind:
    """A change of gain adds to ln(I0/I1), but multiplies a yield."""
    positive = spectrum.mu[max(first - 5, 0) : first].min() > 0 < spectrum.mu[last : last + 5].min()
    return "scale" if spectrum.mode == "fluorescence" and positive else "shift"


def _joined(spans: list[_Span]) -> list[_Span]:
    """Spans that touch become one, named after the most telling of them."""
    order = get_args(Kind)
    joined: list[_Span] = []
    for span in sorted(spans, key=lambda one: one.first):
        if not joined or span.first - joined[-1].last >= _TOGETHER:
            joined.append(span)
            continue
        old = joined.pop()
        pair = old, span
        main = min(
            pair,
            key=lambda one: (
                one is span and old.kind == "next edge",
                order.index(one.kind),
                -abs(one.size),
            ),
        )
        stepping, sure = old.stepping or span.stepping, old.sure or span.sure
        last = max(old.last, span.last)
        joined.append(_Span(old.first, last, main.peak, main.kind, main.size, stepping, sure))
    return joined
