"""How well the edge of another element explains a deviation of µ, or the end of the scan.

Such an edge is too weak or too near the end to stand out as a rise. But a rise at a tabulated edge
is far likelier to be that edge than a fault, even at 1% of the step.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...elements.table import TabulatedEdge, plausibility, possible_edges, shift_limits, sibling
from ...faults.findings import Rise
from ...units import Floats, to_k
from ..thresholds import FOOT
from .candidate import measure
from .clean_signal import Misfit, Stretch
from .deviations import Deviation
from .rises import intervals_near
from .search import Search, without

_HALF_WIDTH = 2.0  # eV: of the rise of the model's edge, and the spacing of its trial places
_AROUND = 4  # cells beside a deviation, over which that edge is fitted
_FOOT_CELLS = 40  # at the end of the scan, over which its foot is fitted
_BEND = 3  # cells between the three values that give a bend
_WHITE_LINE = 1.5  # times a deviation's height: a white line makes the fitted step too high
_TALLEST = 20.0  # edge steps: a foot is not explained by a taller edge further away
_ROUNDING = 1e-6  # eV
_AS_GOOD = 0.8  # of the best gain: real edges differ so much from the model that this may fit too


class EdgeFit(NamedTuple):
    """The edge that fits best: where it is halfway up, and its height in edge steps.

    odds: the tabulated edges that fit about as well, each against the likeliest, which is first.
    plausibility: that of the likeliest; an ordinary element at its usual energy has 1.
    """

    middle: float
    height: float
    error: float
    gain: float
    odds: dict[TabulatedEdge, float]
    plausibility: float


@dataclass(eq=False)
class Trace:
    """A deviation, as the edge of another element.

    present: the elements that are known to be there.
    possible: rises at tabulated edges that strong fine structure could have made too.
    """

    deviation: Deviation
    present: Collection[str]
    possible: Collection[Rise]

    def __post_init__(self) -> None:
        self._search, self._misfit = self.deviation.search, self.deviation.misfit
        self._cells = cells = self._search.cells
        sides = cells.above.take((self._misfit.first - 1, self._misfit.last), mode="clip")
        self._start, self._stop = (cells.edge + sides).tolist()
        # What the search finds may be the edge itself, or the peaks that follow it.
        self._middles = self._start - FOOT, min(self._stop, self._start + FOOT) + 2 * _HALF_WIDTH

    @measure("its distance above the edge")
    def above_edge(self) -> float:
        return float(self._cells.above[self._misfit.first])

    @measure("what the change of I0 alone leaves unexplained")
    def beyond_i0(self) -> float:
        return self.deviation.beyond_i0

    @measure("µ also rises there as it does at an edge", "the search for edges has not seen it")
    def confirmed(self) -> bool:
        return self._rise is not None

    @measure("an edge is tabulated there", "no edge is tabulated there")
    def tabulated(self) -> bool:
        return self.confirmed or bool(self._edges)

    @measure("its second largest change between points")
    def second_interval(self) -> float:
        if not self._misfit.step:
            return math.inf
        scan, start, stop = self._cells.spectrum, self._start, self._stop
        reach = stop - start + FOOT / 2
        return intervals_near(scan.energy, scan.mu, (start + stop) / 2, reach).second

    @measure("its width")
    def width(self) -> float:
        return self.deviation.width

    @measure("I0 has a glitch there", "no glitch of I0 is found there")
    def at_glitch(self) -> bool:
        return self.deviation.at_glitch

    @measure("the significance of its step")
    def step(self) -> float:
        """A lone spike can pass for a white line, so its step is also measured without one."""
        first, last = self._misfit.first, self._misfit.last
        sigmas = math.inf
        if last - first == 1 and not self._misfit.step:
            after = self._search.stretch(first, last).freed(first, last, stepping=True)
            sigmas = after.step / after.step_error
        return min(sigmas, self.fit.height / self.fit.error) if sigmas > 0 else sigmas

    @measure("the plausibility of its element at that energy")
    def plausibility(self) -> float:
        return self.fit.plausibility

    @measure("its step")
    def step_share(self) -> float:
        return self.fit.height / self.deviation.height

    @measure("what the shape of an edge explains")
    def explained(self) -> float:
        return self.fit.gain / self._misfit.sigmas**2

    @measure("its height")
    def height(self) -> float:
        if self._rise is not None:
            return self._rise.height / self._cells.step
        return min(self.fit.height, _WHITE_LINE * self.deviation.height)

    @measure("its place in k")
    def k(self) -> float:
        return float(to_k(self.middle - self._cells.edge))

    @measure("its height in k²χ")
    def in_chi(self) -> float:
        return self.height * self.k**2

    @property
    def middle(self) -> float:
        return self.fit.middle if self._rise is None else self._rise.energy

    @property
    def odds(self) -> dict[TabulatedEdge, float]:
        return self.fit.odds if self._rise is None else dict(self._rise.odds)

    @cached_property
    def fit(self) -> EdgeFit:
        """An edge with a white line of any height, at each place where one is tabulated."""
        cells, misfit = self._cells, self._misfit
        low, high = max(misfit.first - _AROUND, 0), misfit.last + _AROUND
        stretch = self._search.stretch(low, high, y=cells.y)
        middles = _tabulated_places(self._edges, *self._middles)
        shapes = np.stack(_shapes(cells.edge + cells.above[stretch.cells], middles), axis=-1)
        heights, errors, gains = stretch.along(shapes)
        return _best(middles, heights, errors, gains, self._edges, self.present)

    @cached_property
    def _edges(self) -> list[TabulatedEdge]:
        return possible_edges(*self._middles, self.present, any_level=False)

    @cached_property
    def _rise(self) -> Rise | None:
        low, high = self._start - FOOT, self._stop + 2 * _HALF_WIDTH
        return next((one for one in self.possible if low < one.energy < high), None)


@dataclass(eq=False)
class Foot:
    """The end of a search's cells, as the foot of an edge.

    present: the tabulated edges that are known to be there.
    """

    search: Search
    present: Collection[TabulatedEdge]

    def __post_init__(self) -> None:
        cells, found = self.search.cells, self.search.found
        self.end = cells.edge + float(cells.above[-1])
        self._elements = {one.element for one in self.present}
        # What the search has found in the very last cells, if anything.
        self.misfit = found[-1] if found and found[-1].last == len(cells.x) else None

    @measure("its distance above the edge")
    def above_edge(self) -> float:
        cells = self.search.cells
        return float(cells.above[-1 if self.misfit is None else self.misfit.first])

    @measure("how far µ falls back on its way up")
    def setback(self) -> float:
        """It is infinite unless the search has found the last cells to rise."""
        if self.misfit is None or self.misfit.size <= 0:
            return math.inf
        climb = np.diff(self.misfit.excess[: int(self.misfit.excess.argmax()) + 1])
        return -float(climb.min()) / self.misfit.size if len(climb) else math.inf

    @measure("the distance to the next edge of an element that is there")
    def to_sibling(self) -> float:
        return math.inf if self.sibling is None else self.sibling.energy - self.end

    @measure("the significance of an edge's foot")
    def significance(self) -> float:
        fit = self.fit
        return 0.0 if fit is None else fit.height / fit.error

    @measure("the upturn in k²χ")
    def in_chi(self) -> float:
        if self.fit is None:
            return 0.0
        return float(self.upturn(self.fit)[-1] * to_k(self.search.cells.above[-1]) ** 2)

    @measure("the last bend of µ over the largest before it")
    def bend(self) -> float:
        """The model of clean µ can take the last swing of a strong first shell for a foot."""
        last = self.search.cleaned[-_FOOT_CELLS:]
        bends = last[2 * _BEND :] - 2 * last[_BEND:-_BEND] + last[: -2 * _BEND]
        return float(bends[-1] / (np.abs(bends[:-_BEND]).max() + 1e-300))

    @cached_property
    def sibling(self) -> TabulatedEdge | None:
        following = filter(None, (sibling(edge, 1) for edge in self.present))
        beyond = (edge for edge in following if edge.energy > self.end - 2 * _HALF_WIDTH)
        return min(beyond, key=lambda edge: edge.energy, default=None)

    @cached_property
    def fit(self) -> EdgeFit | None:
        """The foot of a tabulated edge, in µ without its faults. None if no edge is near."""
        low, high = self.end - 2 * _HALF_WIDTH, self.end + FOOT + 2 * _HALF_WIDTH
        if not (edges := possible_edges(low, high, self._elements, any_level=False)):
            return None
        middles = _tabulated_places(edges, low, high)
        return self._fitted(middles, edges, self.search.cleaned)

    def upturn(self, fit: EdgeFit) -> Floats:
        """How far that edge lifts each cell over the last `FOOT` eV, in edge steps."""
        cells = self.search.cells
        energy = np.maximum(cells.edge + cells.above, self.end - FOOT)
        shape = np.add(*_shapes(energy, np.array([fit.middle])))[0]
        return fit.height * (shape - shape[0])

    def rise(self, misfit: Misfit) -> EdgeFit:
        """The edge that makes the last cells rise, wherever it lies and whatever its level."""
        cells = self.search.cells
        low = cells.edge + float(cells.above[misfit.first]) - 2 * _HALF_WIDTH
        middles = np.arange(low, self.end + FOOT, _HALF_WIDTH)
        edges = possible_edges(low, self.end + FOOT, self._elements)
        return self._fitted(middles, edges, without(cells, self.search.found[:-1]))

    def _fitted(self, middles: Floats, edges: list[TabulatedEdge], y: Floats) -> EdgeFit:
        """A foot cannot tell the step from the white line, so the two are taken as equally tall."""
        cells = self.search.cells
        stretch: Stretch = self.search.stretch(max(len(y) - _FOOT_CELLS, 0), len(y), (0, 0), y)
        step, white_line = _shapes(cells.edge + cells.above[stretch.cells], middles)
        heights, errors, gains = stretch.along((step + white_line)[..., None])
        gains = np.where((heights > 0) & (heights < _TALLEST), gains, -gains)
        return _best(middles, heights, errors, gains, edges, self._elements)


def _tabulated_places(edges: list[TabulatedEdge], low: float, high: float) -> Floats:
    """The trial places between two energies at which one of the edges could be halfway up."""
    least, most = shift_limits(low)
    middles = np.append(np.arange(low, high, _HALF_WIDTH), high)
    shifts = middles - np.array([[edge.energy] for edge in edges])
    return middles[((shifts >= least - _ROUNDING) & (shifts <= most + _ROUNDING)).any(0)]


def _shapes(energy: Floats, middles: Floats) -> tuple[Floats, Floats]:
    """A unit step and a unit white line at these energies, with a row for each of the `middles`."""
    past = (energy - middles[:, None]) / _HALF_WIDTH
    return 0.5 + np.arctan(past) / np.pi, 1 / (1 + (past / 2 - 1) ** 2)


def _best(
    middles: Floats,
    heights: Floats,
    errors: Floats,
    gains: Floats,
    edges: list[TabulatedEdge],
    present: Collection[str],
) -> EdgeFit:
    """The best trial. An edge's weight is that of its most plausible place that fits as well."""
    best = int(gains.argmax())
    middle, height, error, gain = (float(one[best]) for one in (middles, heights, errors, gains))
    shares = gains / gain if gain > 0 else 1.0 * (gains == gain)
    good = [
        (at, share)
        for at, share in zip(middles.tolist(), shares.tolist(), strict=True)
        if share > _AS_GOOD
    ]
    least, most = shift_limits(middle)
    weights = {}
    for edge in edges:
        own = (
            plausibility(edge, at, present) * (share - _AS_GOOD) / (1 - _AS_GOOD)
            for at, share in good
            if least <= at - edge.energy <= most
        )
        if weight := max(own, default=0.0):
            weights[edge] = weight
    return EdgeFit(
        middle, height, error, gain, as_odds(weights), max(weights.values(), default=0.0)
    )


def as_odds(weights: dict[TabulatedEdge, float]) -> dict[TabulatedEdge, float]:
    """The likeliest edge first, and each with its weight over that one's."""
    ranked = sorted(weights, key=lambda edge: -weights[edge])
    return {edge: weights[edge] / weights[ranked[0]] for edge in ranked}
