"""Looks at a scan once. No setting enters, so no slider repeats it."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..elements.table import TabulatedEdge, sibling, stated_edge
from ..faults.artefacts import Artefact, Kind, about_edges, artefact_over, artefacts_of, joined
from ..faults.cells import FEWEST_CELLS, Cells, cells_on, edge_reach
from ..faults.lost_beam import lost_beam, stuck_detector
from ..faults.spikes_and_steps import Search, search
from ..numerics.noise import ORDER, Noise, measure_noise
from ..spectrum import Spectrum
from ..units import Floats, Indices
from .edges import APART, Rise, find_edges, meant_edge
from .jumps import Jumps, find_jumps
from .traces import FOOT, edge_in, edge_past_the_end, ends_the_range

FEWEST_POINTS = 12  # in which an edge can be found

_Dead = tuple[int, int, Kind]  # the first point and the end of a stretch without a measurement


@dataclass(frozen=True, eq=False)
class Survey:
    """All that later stages need to know about a scan. Energies are as measured.

    edges: in order of energy, traces and one just past the end included.
    stated: the edge that the header names.
    jumps: from which the edges were found; None if the scan is too short for one, or a χ(k).
    searches: the model of clean µ for each edge, which can judge any span.
    """

    spectrum: Spectrum
    noise: Noise
    edges: tuple[Rise, ...] = ()
    stated: TabulatedEdge | None = None
    jumps: Jumps | None = None
    artefacts: tuple[Artefact, ...] = ()
    searches: tuple[Search, ...] = ()


@lru_cache(maxsize=4)  # the extraction, the list of glitches and the repairs all ask
def survey(spectrum: Spectrum) -> Survey:
    """The edges, the noise and the artefacts of a scan."""
    energy, mu = spectrum.energy, spectrum.mu
    if spectrum.mode == "chi" or len(energy) < FEWEST_POINTS:
        return Survey(spectrum, _noise(spectrum, [_whole(spectrum)]))
    stated = stated_edge(spectrum.metadata, float(energy[0]), float(energy[-1]))
    jumps, points = find_jumps(energy, mu), np.arange(len(energy))
    edges, doubtful = find_edges(energy, mu, jumps, stated)
    if dead := _dead(spectrum, meant_edge(edges, stated, float(energy[-1]))):
        points = np.delete(points, np.concatenate([points[one[0] : one[1]] for one in dead]))
        if len(points) < FEWEST_POINTS:
            points = np.arange(len(energy))
        jumps = find_jumps(energy[points], mu[points])
        edges, doubtful = find_edges(energy[points], mu[points], jumps, stated)

    # The last edge may lie so near the end that it has no range of its own.
    edges[1:] = [one._replace(extractable=energy[-1] - one.energy > APART / 2) for one in edges[1:]]
    parts = [Search(cells) for cells in _cells(spectrum, points, edges)]
    parts = [search(one.cells) if len(one.cells.x) >= FEWEST_CELLS else one for one in parts]
    searches = [one for one in parts if len(one.cells.x) >= FEWEST_CELLS]
    found = [_dead_artefact(spectrum, one, edges[0].height) for one in dead]
    for one in searches:
        traces, artefacts = _explained(one, edges, doubtful, last=one is parts[-1])
        edges, found = edges + traces, found + artefacts
    own = [one.energy for one in edges if one.extractable]
    found = [about_edges(one, energy, own) for one in joined(spectrum, found)]
    edges.sort(key=lambda one: one.energy)
    noise = _noise(spectrum, parts)
    return Survey(spectrum, noise, tuple(edges), stated, jumps, tuple(found), tuple(searches))


def _dead(spectrum: Spectrum, edge: Rise) -> list[_Dead]:
    """Where nothing was measured. An I0 that falls at a tabulated edge is absorbed, not lost."""
    energy, reach = spectrum.energy, edge_reach(edge.energy)
    dead: list[_Dead] = [
        (first, last, "beam loss")
        for first, last in lost_beam(spectrum)
        if edge.known is None or abs(energy[first] - edge.energy) > reach
    ]
    return dead + [(first, last, "saturation") for first, last in stuck_detector(spectrum)]


def _dead_artefact(spectrum: Spectrum, dead: _Dead, step: float) -> Artefact:
    """Its size is how far µ departs from the line between its neighbours."""
    (first, last, kind), energy, mu = dead, spectrum.energy, spectrum.mu
    ends = [at for at in (first - 1, last) if 0 <= at < len(mu)] or [0]
    away = mu[first:last] - np.interp(energy[first:last], energy[ends], mu[ends])
    return artefact_over(spectrum, first, last, kind, float(away[np.abs(away).argmax()]) / step)


def _cells(spectrum: Spectrum, points: Indices, edges: list[Rise]) -> list[Cells]:
    """Those of each edge in turn, from its foot to that of the next."""
    bounds = spectrum.energy[points].searchsorted([one.energy - FOOT for one in edges[1:]]).tolist()
    all_cells = []
    for edge, first, last in zip(edges, [0, *bounds], [*bounds, len(points)], strict=True):
        earlier = sibling(edge.known, -1)
        if first < last:
            own = points[first:last], edge.energy, edge.height, earlier and earlier.energy
            all_cells.append(cells_on(spectrum, *own))
    return all_cells


def _explained(
    done: Search, edges: list[Rise], doubtful: list[Rise], last: bool
) -> tuple[list[Rise], list[Artefact]]:
    """What a search has found, as traces of other edges and as artefacts."""
    traces: list[Rise] = []
    artefacts, cells = [], done.cells
    faint = [m for m in done.faint if not any(one.near(m.first, m.last, 1) for one in done.found)]
    for misfit in sorted([*done.found, *faint], key=lambda one: one.first):
        if any(0 < cells.edge + cells.above[misfit.first] - one.energy < APART for one in traces):
            continue  # the structure of that edge
        trace = edge_in(done, misfit, [one.known for one in edges + traces], doubtful)
        if trace is None and misfit in faint:
            continue
        if trace is not None and ends_the_range(trace, cells):
            traces += (
                [trace] if last or misfit.last < len(cells.x) else []
            )  # or the next one's foot
        else:
            if trace is not None and not misfit.step:
                at = int(cells.above.searchsorted(trace.energy - cells.edge))
                span = min(misfit.first, at - 1), min(max(misfit.last, at + 1), len(cells.x) - 1)
                misfit = done.judge(*span, stepping=True)
            cause = "" if trace is None else trace.name
            artefacts += [replace(one, cause=cause) for one in artefacts_of(done, misfit)]
    if last and not traces and (past := edge_past_the_end(done, [one.known for one in edges])):
        traces.append(past)
    return traces, artefacts


def _whole(spectrum: Spectrum) -> Search:
    """A curve without an edge, as one whose k begins at its own origin."""
    origin = 0.0 if spectrum.mode == "chi" else float(spectrum.energy[0])
    return Search(cells_on(spectrum, np.arange(len(spectrum.mu)), origin, 1.0, None))


def _noise(spectrum: Spectrum, parts: list[Search]) -> Noise:
    """At each point. It is measured on the cells, so that it holds where points are averaged."""
    columns: list[Floats] = []
    for part in parts:
        cells, clean = part.cells, np.ones(len(part.cells.x), dtype=bool)
        for misfit in part.found:
            clean[misfit.first : misfit.last] = False
        own = clean if part.found and clean.sum() > ORDER else slice(None)
        noise = measure_noise(cells.x[own], part.cleaned[own], cells.bins.counts[own])
        columns.append(np.array([cells.edge + cells.above[own], *(cells.step * n for n in noise)]))
    at, steady, outliers = np.concatenate(columns, axis=1)
    return Noise(np.interp(spectrum.energy, at, steady), np.interp(spectrum.energy, at, outliers))
