"""The path that suits a spectrum, and the element that suits it best."""

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import Any, TypeVar

from ...engine.analysis.shells.fitting import ShellFit, fit_to
from ...engine.analysis.shells.neighbours import (
    DISTANCES,
    Candidate,
    Neighbour,
    absorber_of,
    between,
    cost_of,
    distance_of,
    explains,
    for_ranking,
    likely_neighbours,
    peaks_of,
    ranked,
)
from ...engine.elements.table import NUMBERS
from ...engine.errors import ViperError
from ...engine.feff_path import FeffPath
from ...engine.results.extraction import Extraction
from ...engine.settings import Settings
from .cluster import Pair
from .running import Progress, computed

T = TypeVar("T")
Steps = Generator[Progress, None, T]

_SPACING = 0.2  # Å between the distances for which FEFF is run
_SETTLED = 0.003  # Å between the path and the fitted R
_ROUNDS = 5
_LATER = 2.0  # ln of the odds by which the first of two peaks is preferred
_LEASH = 0.5  # Å from the start: a fit that runs further has left the peak


def finished(steps: Generator[Any, None, T]) -> T:
    """Wait for the result."""
    with closing(steps):
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return end.value


def path_for(result: Extraction, neighbour: Neighbour, settings: Settings) -> Steps[FeffPath]:
    """The path at the distance that a fit with it gives."""
    pair = Pair(absorber_of(result), neighbour.element, 0.0)
    if given := neighbour.distance or settings.shell_r:
        starts = [min(max(given, DISTANCES[0]), DISTANCES[1])]
    else:
        starts = [distance_of(peak) for peak in peaks_of(result, settings)]
    path = yield from _best_start(result, [pair._replace(distance=d) for d in starts], settings)
    low, high = max(path.distance - _LEASH, DISTANCES[0]), min(path.distance + _LEASH, DISTANCES[1])
    for turn in range(_ROUNDS):
        try:
            r = round(min(max(fit_to(result, path, settings).r, low), high), 3)
        except ViperError:  # the path is good all the same, once the range or a value is changed
            break
        if turn and abs(r - path.distance) <= _SETTLED:
            break
        path = yield from _interpolated(pair._replace(distance=r))
    return path


def ranking(result: Extraction, settings: Settings) -> Steps[list[Candidate]]:
    """The likely neighbours, each fitted to the first peak, with the best first."""
    elements, (*lower, peak) = likely_neighbours(result), peaks_of(result, settings)
    if lower:  # the heaviest element has the highest side lobe
        heaviest = max(elements, key=NUMBERS.__getitem__)
        (tried,) = yield from _ranking_at(peak, [heaviest], result, settings)
        peak = peak if explains(tried.fit, lower[0]) else lower[0]
    return (yield from _ranking_at(peak, elements, result, settings))


def _best_start(result: Extraction, pairs: list[Pair], settings: Settings) -> Steps[FeffPath]:
    costs: dict[FeffPath, float] = {}
    for later, pair in enumerate(pairs):
        path = yield from _nearest(pair)
        try:
            costs[path] = cost_of(fit_to(result, path, settings)) + later * _LATER
        except ViperError:
            costs[path] = math.inf
    return min(costs, key=costs.__getitem__)


def _ranking_at(
    peak: float, elements: list[str], result: Extraction, settings: Settings
) -> Steps[list[Candidate]]:
    absorber, settings, problem = absorber_of(result), for_ranking(result, settings, peak), ""
    fits: dict[str, ShellFit] = {}
    for element in elements:
        path = yield from _nearest(Pair(absorber, element, distance_of(peak)))
        try:
            fits[element] = fit_to(result, path, settings)
        except ViperError as error:
            problem = str(error)
    if not fits:
        raise ViperError(problem)
    return ranked(fits, absorber.element)


def _nearest(pair: Pair) -> Steps[FeffPath]:
    """From one run of FEFF, which is good enough to find the distance."""
    path = yield from computed(_at(pair, round(pair.distance / _SPACING)))
    return replace(path, distance=pair.distance)


def _interpolated(pair: Pair) -> Steps[FeffPath]:
    below = math.floor(pair.distance / _SPACING + 1e-9)
    low = yield from computed(_at(pair, below))
    high = yield from computed(_at(pair, below + 1))
    return between(low, high, pair.distance)


def _at(pair: Pair, steps: int) -> Pair:
    return pair._replace(distance=round(steps * _SPACING, 1))
