"""Edges that are too weak or too near the end to stand out: traces of other elements.

A rise at a tabulated edge is far likelier to be that edge than a fault, even at 1% of the step.
"""

import numpy as np

from ..elements.table import TabulatedEdge, edges_near, likeliest_edge, sibling
from ..faults.cells import Cells
from ..faults.clean_signal import Misfit
from ..faults.spikes_and_steps import XANES, Search
from ..units import to_k
from .edges import APART, Rise, is_abrupt

FOOT = 30.0  # eV: how far below an edge its tail and its pre-edge peaks disturb the edge before

_HARMLESS = 1.25  # Å⁻²: a step in k²χ whose own fine structure is lost in that of the absorber
_EARLIEST = 6.7  # Å⁻¹
_TRACE = 0.05  # edge steps
_EXTRACTABLE = 0.02  # edge steps
_STRUCTURE = 30.0  # eV after an edge, within which its own peaks are what the search finds
_MOST = 1.5  # times the misfit: a white line makes the fitted step too high
_AROUND = 4  # cells
_EXPLAINS = 0.4  # of what freeing the points gains: the least that the shape of an edge must
_LASTS = 3.0  # σ of the step that is left after a trace's white line,
_WHITE_LINE = 6.0  # which is at most this many times as high
_CLIMB = 0.1  # of its height: an edge at the end of the scan falls back by less on its way up
_FOOT_SHOWS = 4.0  # σ
_UNSEEN = 2.0  # edge steps: how tall an edge is taken to be of which only the foot shows
_FOOT_CELLS, _UPTURN_CELLS = 12, 40
_EDGE_WIDTH = 4.0  # eV: about how far above its tabulated energy an edge is halfway up


def edge_in(
    search: Search, misfit: Misfit, present: list[TabulatedEdge | None], doubtful: list[Rise]
) -> Rise | None:
    """The edge that a misfit above the absorber's own is, if any. It confirms a `doubtful` one."""
    cells, first, last = search.cells, misfit.first, misfit.last
    if cells.above[first] < APART or search.follows_i0(misfit):
        return None
    if last == len(cells.x):
        return _rising_end(search, misfit, present)
    start, stop = cells.edge + cells.above[[first - 1, last]]
    if own := [one for one in doubtful if start - _STRUCTURE < one.energy < stop + _EDGE_WIDTH]:
        return own[0]
    middles = np.arange(
        start - _STRUCTURE, min(stop, start + _STRUCTURE) + _EDGE_WIDTH, _EDGE_WIDTH / 2
    )
    named = [likeliest_edge(middle, present=present, any_level=False) for middle in middles]
    scan = cells.spectrum
    bare_step = misfit.step and is_abrupt(
        scan.energy, scan.mu, (start + stop) / 2, stop - start + FOOT / 2
    )
    if (
        bare_step
        or not any(named)
        or (search.roughness.glitches[first - 1 : last + 1].any() and last - first < 3)
    ):
        return None

    if last - first == 1 and not misfit.step:  # a lone spike, unless µ stays up after it
        after = search.judge(first, last, stepping=True)
        if after.step < _LASTS * after.step_error:
            return None

    # An edge with a white line is tried at each place where one is tabulated.
    middles = middles[[one is not None for one in named]]
    stretch = search.stretch(max(first - _AROUND, 0), last + _AROUND, y=cells.y)
    past = (cells.edge + cells.above[stretch.cells] - middles[:, None]) / (_EDGE_WIDTH / 2)
    rise, white_line = 0.5 + np.arctan(past) / np.pi, 1 / (1 + (past / 2 - 1) ** 2)
    heights, errors, gains = stretch.along(np.stack((rise, white_line), axis=-1))
    best = int(gains.argmax())
    height, middle = float(heights[best]), float(middles[best])
    lasts = height > max(_LASTS * errors[best], abs(misfit.size) / _WHITE_LINE)
    if not lasts or gains[best] < _EXPLAINS * misfit.sigmas**2:
        return None
    known = likeliest_edge(middle, present=present, any_level=False)
    height = min(height, _MOST * abs(misfit.size))
    return Rise(middle, height * cells.step, known, height > _EXTRACTABLE)


def _rising_end(search: Search, misfit: Misfit, present: list[TabulatedEdge | None]) -> Rise | None:
    cells, top = search.cells, int(np.argmax(misfit.excess))
    if (
        misfit.size <= 0
        or not top
        or np.diff(misfit.excess[: top + 1]).min() < -_CLIMB * misfit.size
    ):
        return None
    energy = cells.edge + float(
        cells.above[misfit.first + np.argmax(misfit.excess > misfit.size / 2)]
    )
    places = energy, cells.edge + float(cells.above[-1]) + FOOT / 2
    known = next(
        filter(
            None,
            (
                likeliest_edge(at, None, present, any_level)
                for any_level in (False, True)
                for at in places
            ),
        ),
        None,
    )
    return Rise(energy, _UNSEEN * cells.step, known, False)


def ends_the_range(trace: Rise, cells: Cells) -> bool:
    """A faint one is better repaired as a step, and so is any trace that would leave no EXAFS."""
    k, height = to_k(trace.energy - cells.edge), trace.height / cells.step
    return bool(height * k * k > _HARMLESS and (k > _EARLIEST or height > _TRACE))


def edge_past_the_end(search: Search, present: list[TabulatedEdge | None]) -> Rise | None:
    """An edge whose foot lies in the scan: one of an element that is there, or one that shows."""
    cells, y = search.cells, search.cleaned
    end = cells.edge + float(cells.above[-1])
    near = [one for one in edges_near(end, FOOT) if one.energy > end - _EDGE_WIDTH]
    if not near or cells.above[-1] < 2 * XANES:
        return None
    if own := [one for one in near if one in [sibling(edge, 1) for edge in present]]:
        return Rise(own[0].energy, cells.step, own[0], False)
    known = likeliest_edge(near[0].energy + _EDGE_WIDTH, present=present, any_level=False)
    last = y[-_UPTURN_CELLS:]
    bends = last[6:] - 2 * last[3:-3] + last[:-6]
    if known is None or bends[-1] < max(cells.slight[-1], np.abs(bends[:-3]).max()):  # no upturn
        return None
    tail = 1 / np.maximum(known.energy + _EDGE_WIDTH - cells.edge - cells.above, 1.0) ** 2
    stretch = search.stretch(len(y) - _FOOT_CELLS, len(y), y=y)
    size, error, _ = stretch.along(tail[stretch.cells, None] / tail[-1])
    shows = size > max(_FOOT_SHOWS * error, cells.slight[-1])
    return Rise(known.energy, _UNSEEN * cells.step, known, False) if shows else None
