"""Looks at a scan once: runs the detectors, and puts their candidates before the rules."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..elements.table import TabulatedEdge, sibling, stated_edge
from ..faults.findings import Finding, Rise
from ..numerics.noise import ORDER, Noise, measure_noise
from ..spectrum import Spectrum
from ..units import Floats, Indices
from .artefacts import Collector
from .detectors.cells import FEWEST_CELLS, Cells, cells_on
from .detectors.clean_signal import Misfit
from .detectors.counts import DeadRun, dark_runs, still_runs
from .detectors.deviations import Deviation
from .detectors.i0 import Monitor, monitor_of
from .detectors.jumps import Jumps, find_jumps
from .detectors.search import Search, search
from .edges import find_edges, meant_edge
from .judging import Judgement
from .rules import is_fault, judge
from .thresholds import FOOT, NEAR_EDGE

FEWEST_POINTS = 12  # in which an edge can be found


@dataclass(frozen=True, eq=False)
class Survey:
    """All that later stages need to know about a scan. Energies are as measured.

    monitor: its I0, if it has one.
    edges: in order of energy, traces and one just past the end included.
    stated: the edge that the user or the header names.
    jumps: from which the edges were found; None if the scan is too short for one, or a χ(k).
    artefacts: its faults, in order of energy.
    searches: the model of clean µ for each edge, which can judge any span.
    """

    spectrum: Spectrum
    noise: Noise
    monitor: Monitor | None
    edges: tuple[Rise, ...] = ()
    stated: TabulatedEdge | None = None
    jumps: Jumps | None = None
    artefacts: tuple[Finding, ...] = ()
    searches: tuple[Search, ...] = ()

    def cells_of(self, start: float, stop: float, stepping: bool) -> tuple[Search, int, int] | None:
        """The search that went over a span, and the span's cells. None if too little is around."""
        energy = self.spectrum.energy
        low, high = int(energy.searchsorted(start)), int(energy.searchsorted(stop, side="right"))
        for done in self.searches:
            cells = done.cells
            if cells.points[0] <= low and high <= cells.points[-1] + 1:
                (first, last), count = cells.cells_of(low, high), len(cells.x)
                enough = 2 <= first <= last <= count - 2 if stepping else first < last
                return (done, first, last) if enough and last - first < count / 2 else None
        return None


def survey(
    spectrum: Spectrum, named: TabulatedEdge | None = None, glitch_level: float | None = None
) -> Survey:
    """The edges, the noise and the faults of a scan.

    named: the edge that the user names, in place of the header's.
    glitch_level: the critical level for I0, in place of the automatic one.
    """
    return _survey(spectrum, named, glitch_level)


@lru_cache(maxsize=4)  # the extraction, the list of glitches and the repairs all ask
def _survey(spectrum: Spectrum, named: TabulatedEdge | None, level: float | None) -> Survey:
    energy, monitor = spectrum.energy, monitor_of(spectrum, level)
    if spectrum.mode == "chi" or len(energy) < FEWEST_POINTS:
        whole = _whole(spectrum)
        return Survey(spectrum, _on_points(energy, [whole.cells], [_noise_of(whole)]), monitor)
    stated = named or stated_edge(spectrum.metadata, float(energy[0]), float(energy[-1]))
    jumps, points = find_jumps(energy, spectrum.mu), np.arange(len(energy))
    edges, possible = find_edges(energy, spectrum.mu, jumps, stated)
    if dead := _dead(spectrum, monitor, meant_edge(edges, stated, float(energy[-1]))):
        # What a dead detector reads can outweigh the edge, so the edges are sought anew.
        points = _alive(len(energy), dead)
        jumps = find_jumps(energy[points], spectrum.mu[points])
        edges, possible = find_edges(energy[points], spectrum.mu[points], jumps, stated)
    # The last edge may lie so near the end that it has no range of its own.
    edges[1:] = [one._replace(extractable=energy[-1] - one.energy > NEAR_EDGE) for one in edges[1:]]

    def matters(done: Search, misfit: Misfit) -> bool:
        return is_fault(Deviation(done, misfit, monitor))

    parts, searches, noises = _cells(spectrum, points, edges), [], []
    collector = Collector(spectrum, monitor, edges, possible)
    for judgement in dead:
        collector.add_dead(judgement)
    for cells in parts:
        is_searched = len(cells.x) >= FEWEST_CELLS
        done, passed = search(cells, matters) if is_searched else (Search(cells), [])
        noises.append(noise := _noise_of(done))
        if is_searched:
            searches.append(done)
            of_cells = noise[1] / (cells.step * np.sqrt(cells.bins.counts))
            further = collector.add_search(done, passed, of_cells, is_last=cells is parts[-1])
            if further is not None:
                noise[2] = np.hypot(noise[2], cells.step * further)
    in_order = tuple(sorted(collector.edges, key=lambda one: one.energy))
    noise_on_points, findings = _on_points(energy, parts, noises), collector.findings()
    return Survey(
        spectrum, noise_on_points, monitor, in_order, stated, jumps, findings, tuple(searches)
    )


def _dead(spectrum: Spectrum, monitor: Monitor | None, edge: Rise) -> list[Judgement[DeadRun]]:
    """The stretches in which nothing was measured."""
    candidates: list[DeadRun] = [*still_runs(spectrum)]
    if monitor is not None:
        candidates += dark_runs(spectrum, monitor.values, edge.energy if edge.known else None)
    return [judgement for judgement in map(judge, candidates) if judgement.outcome is not None]


def _alive(count: int, dead: list[Judgement[DeadRun]]) -> Indices:
    """The points outside those stretches, or all if too few are."""
    alive = np.ones(count, dtype=bool)
    for run in (judgement.candidate for judgement in dead):
        alive[run.first : run.last] = False
    return np.flatnonzero(alive) if alive.sum() >= FEWEST_POINTS else np.arange(count)


def _cells(spectrum: Spectrum, points: Indices, edges: list[Rise]) -> list[Cells]:
    """Those of each edge in turn, from its foot to that of the next."""
    feet = [one.energy - FOOT for one in edges[1:]]
    bounds = spectrum.energy[points].searchsorted(feet).tolist() if feet else []
    all_cells = []
    for edge, first, last in zip(edges, [0, *bounds], [*bounds, len(points)], strict=True):
        earlier = sibling(edge.known, -1)
        if first < last:
            own = points[first:last], edge.energy, edge.height, earlier and earlier.energy
            all_cells.append(cells_on(spectrum, *own))
    return all_cells


def _whole(spectrum: Spectrum) -> Search:
    """A curve without an edge, as one whose k begins at its own origin."""
    origin = 0.0 if spectrum.mode == "chi" else float(spectrum.energy[0])
    return Search(cells_on(spectrum, np.arange(len(spectrum.mu)), origin, 1.0, None))


def _noise_of(done: Search) -> Floats:
    """Rows of the cells' energies, the noise of one point, and the further error of outliers.

    It is measured on the cells, so that it holds where points are averaged, and without faults.
    """
    cells, clean = done.cells, np.ones(len(done.cells.x), dtype=bool)
    for misfit in done.found:
        clean[misfit.first : misfit.last] = False
    if not done.found or clean.sum() <= ORDER:
        noise = measure_noise(cells.x, done.cleaned, cells.bins.counts)
    else:
        noise = measure_noise(cells.x[clean], done.cleaned[clean], cells.bins.counts[clean])
        noise = Noise(*(np.interp(cells.above, cells.above[clean], one) for one in noise))
    return np.array([cells.edge + cells.above, *(cells.step * one for one in noise)])


def _on_points(energy: Floats, parts: list[Cells], noises: list[Floats]) -> Noise:
    """The range of an edge may reach into the foot of the next, and keeps its own noise there."""
    steady, outliers = (np.interp(energy, noises[0][0], row) for row in noises[0][1:])
    for cells, (at, *rows) in zip(parts[1:], noises[1:], strict=True):
        own = slice(int(energy.searchsorted(cells.edge - FOOT / 2)), None)
        outliers[int(energy.searchsorted(at[0])) :] = 0
        steady[own], outliers[own] = (np.interp(energy[own], at, row) for row in rows)
    return Noise(steady, outliers)
