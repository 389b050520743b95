"""The paths that suit a spectrum, and the element that suits it best."""

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, TypeVar

from ...engine.analysis.shells.fitting import fit_model, fit_to
from ...engine.analysis.shells.model import Constraints, ShellModel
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
from ...engine.analysis.shells.parameters import with_settings
from ...engine.analysis.shells.results import ShellFit
from ...engine.elements.table import NUMBERS, TabulatedEdge
from ...engine.errors import ViperError
from ...engine.feff_path import FeffPath
from ...engine.results.extraction import Extraction
from ...engine.settings import Settings
from .cluster import SPACING, STEPS, Cluster
from .running import Progress, computed

T = TypeVar("T")
Steps = Generator[Progress, None, T]
Wanted = Sequence[Neighbour | FeffPath]  # a path among them stays as it is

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


def model_for(
    result: Extraction, wanted: Wanted, constraints: tuple[Constraints, ...], settings: Settings
) -> Steps[ShellModel]:
    """With each neighbour's path at the distance that a fit with them gives."""
    if all(isinstance(one, FeffPath) for one in wanted):
        return ShellModel(tuple(wanted), constraints)  # type: ignore[arg-type]
    absorber, starts = absorber_of(result), list(wanted)
    for index, (one, own) in enumerate(zip(wanted, with_settings(constraints, settings), strict=True)):
        if isinstance(one, Neighbour) and one.distance is None:
            if isinstance(own.r, float):
                distance = _within(own.r, *DISTANCES)
            elif index == 0:
                distance = yield from _first_distance(result, one.element, settings, len(wanted))
            else:
                raise ViperError(
                    f"Shell {index + 1} needs a rough distance: that of its peak in |ρ|, and about "
                    "0.4 Å more."
                )
            starts[index] = Neighbour(one.element, distance)

    model = ShellModel((yield from _paths(absorber, starts)), constraints)
    for _ in range(_ROUNDS):
        try:
            shells = fit_model(result, model, settings).shells
        except ViperError:  # the paths are good all the same, once the range or a value is changed
            break
        moved = [_moved(start, shell.r) for start, shell in zip(starts, shells, strict=True)]
        apart = (abs(new.distance - old.distance) for new, old in zip(moved, model.paths, strict=True))
        if max(apart) <= _SETTLED:
            break
        model = replace(model, paths=(yield from _paths(absorber, moved)))
    return model


def ranking(result: Extraction, settings: Settings) -> Steps[list[Candidate]]:
    """The likely neighbours, each fitted to the first peak, with the best first."""
    elements, (*lower, peak) = likely_neighbours(result), peaks_of(result, settings)
    if lower:  # the heaviest element has the highest side lobe
        heaviest = max(elements, key=NUMBERS.__getitem__)
        tried = yield from _fits_at(peak, [heaviest], result, settings)
        peak = peak if explains(tried[heaviest], lower[0]) else lower[0]
    fits = yield from _fits_at(peak, elements, result, settings)
    return ranked(fits, absorber_of(result).element)


def _first_distance(
    result: Extraction, element: str, settings: Settings, shells: int
) -> Steps[float]:
    """That of the likelier of the peaks which may be the first shell."""
    distances = [distance_of(peak) for peak in peaks_of(result, settings)]
    if len(distances) == 1:
        return distances[0]
    if shells > 1:  # the range is that of the whole model
        settings = replace(settings, shell_rmax=None)
    trials = [Neighbour(element, distance) for distance in distances]
    costs: dict[float, float] = {}
    for later, path in enumerate((yield from _rough_paths(absorber_of(result), trials))):
        try:
            fit = fit_to(result, path, settings)
            costs[_moved(trials[later], fit.r).distance] = cost_of(fit) + later * _LATER
        except ViperError:
            costs[path.distance] = math.inf
    return min(costs, key=costs.__getitem__)


def _fits_at(
    peak: float, elements: list[str], result: Extraction, settings: Settings
) -> Steps[dict[str, ShellFit]]:
    settings, problem = for_ranking(result, settings, peak), ""
    trials = [Neighbour(element, distance_of(peak)) for element in elements]
    fits: dict[str, ShellFit] = {}
    for path in (yield from _rough_paths(absorber_of(result), trials)):
        try:
            fits[path.neighbour] = fit_to(result, path, settings)
        except ViperError as error:
            problem = str(error)
    if not fits:
        raise ViperError(problem)
    return fits


def _moved(start: Any, r: float) -> Any:
    """A neighbour at the fitted `r`, as far as its leash allows."""
    if not isinstance(start, Neighbour) or start.distance is None:
        return start
    r = _within(r, start.distance - _LEASH, start.distance + _LEASH)
    return Neighbour(start.element, round(_within(r, *DISTANCES), 3))


def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _rough_paths(absorber: TabulatedEdge, trials: Sequence[Any]) -> Steps[list[FeffPath]]:
    """Each as a first shell of its own, from the nearest cluster. That finds its distance."""
    clusters = [Cluster(absorber, one.element, round(one.distance / SPACING)) for one in trials]
    found = yield from computed(clusters)
    return [
        replace(found[cluster].to(one.element, cluster.step), distance=one.distance)
        for cluster, one in zip(clusters, trials, strict=True)
    ]


def _paths(absorber: TabulatedEdge, wanted: Wanted) -> Steps[tuple[FeffPath, ...]]:
    """The nearest neighbour sets the potentials for all, between those of two clusters."""
    neighbours: list[Any] = [one for one in wanted if isinstance(one, Neighbour)]
    nearest = min(neighbours, key=lambda one: one.distance)
    others = {one.element for one in neighbours} - {absorber.element, nearest.element}
    step, share = _step_below(nearest.distance)
    low, high, *ahead = (
        Cluster(absorber, nearest.element, at, tuple(sorted(others)))
        for at in (step, step + 1, *((step - 1, step + 2) if share < 0.5 else (step + 2, step - 1)))
        if at in STEPS
    )
    found = yield from computed([low, high], ahead)

    def path_to(one: Any) -> FeffPath:
        if one is nearest:
            return between(found[low].to(one.element, step), found[high].to(one.element, step + 1), share)
        below, part = _step_below(one.distance)
        in_low, in_high = (
            between(found[cluster].to(one.element, below), found[cluster].to(one.element, below + 1), part)
            for cluster in (low, high)
        )
        return between(in_low, in_high, share)

    return tuple(one if isinstance(one, FeffPath) else replace(path_to(one), distance=one.distance) for one in wanted)


def _step_below(distance: float) -> tuple[int, float]:
    """And the share of a step by which the `distance` lies above it."""
    step = math.floor(distance / SPACING + 1e-9)
    return step, distance / SPACING - step
