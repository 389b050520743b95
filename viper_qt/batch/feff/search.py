"""The paths that suit a spectrum, and the element that suits it best."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...engine.analysis.shells.feff_path import FeffPath
from ...engine.analysis.shells.fitting import fit_model, fit_to
from ...engine.analysis.shells.model import Constraints, ShellModel
from ...engine.analysis.shells.neighbours import (
    DISTANCES,
    Candidate,
    Neighbour,
    absorber_of,
    cost_of,
    distance_of,
    explains,
    for_ranking,
    likely_neighbours,
    peak_of,
    peaks_of,
    ranked,
    wanted_for,
)
from ...engine.analysis.shells.parameters import with_settings
from ...engine.analysis.shells.results import ShellFit
from ...engine.elements.table import NUMBERS
from ...engine.errors import ViperError
from ...engine.results.extraction import Extraction
from ...engine.settings import Settings
from .paths import Site, paths_to, rough_paths
from .steps import Steps

Wanted = Sequence[Neighbour | FeffPath]  # a path among them stays as it is

_SETTLED = 0.003  # Å between the path and the fitted R
_ROUNDS = 5
_LATER = 2.0  # ln of the odds by which the first of two peaks is preferred
# Å by which R usually lies below the distance that its peak suggests. A start between the right
# two clusters saves a second wait for FEFF.
_NEARER_IF_LIGHT, _NEARER_IF_HEAVY = 0.03, 0.1
_LAST_LIGHT = NUMBERS["Ca"]
_LEASH = 0.5  # Å from the start: a fit that runs further has left the peak


def model_for(
    result: Extraction, wanted: Wanted, constraints: tuple[Constraints, ...], settings: Settings
) -> Steps[ShellModel]:
    """With each neighbour's path at the distance that a fit with them gives."""
    files = tuple(one for one in wanted if isinstance(one, FeffPath))
    if len(files) == len(wanted):
        return ShellModel(files, constraints)
    absorber, starts = (
        absorber_of(result),
        (yield from _starts(result, wanted, constraints, settings)),
    )
    model = fitted = ShellModel((yield from paths_to(absorber, starts)), constraints)
    for _ in range(_ROUNDS):
        try:
            shells = fit_model(result, model, settings).shells
        except ViperError:  # the paths are good all the same, once the range or a value is changed
            return fitted
        fitted = model
        moved = [
            _moved(start, shell.r) if isinstance(start, Site) else start
            for start, shell in zip(starts, shells, strict=True)
        ]
        pairs = zip(moved, model.paths, strict=True)
        if all(abs(new.distance - old.distance) <= _SETTLED for new, old in pairs):
            break
        model = replace(model, paths=(yield from paths_to(absorber, moved)))
    return model


def with_shell_at(
    peak: float, element: str, model: ShellModel | None, result: Extraction, settings: Settings
) -> Steps[ShellModel]:
    """The `model` with one more shell, whose path has its own peak where the data have this one."""
    wanted, constraints = _before_one_more(model)
    rough = Neighbour(element, distance_of(peak))
    starts = yield from _starts(result, [*wanted, rough], constraints, settings)
    *_, path = yield from paths_to(absorber_of(result), starts)
    placed = Neighbour(element, _within(path.distance + peak - peak_of(path, result), *DISTANCES))
    return (yield from with_neighbour(placed, model, result, settings))


def with_neighbour(
    neighbour: Neighbour, model: ShellModel | None, result: Extraction, settings: Settings
) -> Steps[ShellModel]:
    """The `model` with one more shell, which starts at the neighbour's distance."""
    wanted, constraints = _before_one_more(model)
    return (yield from model_for(result, [*wanted, neighbour], constraints, settings))


def ranking(result: Extraction, settings: Settings) -> Steps[list[Candidate]]:
    """The likely neighbours, each fitted to the first peak, with the best first."""
    elements, (*lower, peak) = likely_neighbours(result), peaks_of(result, settings)
    if lower:  # the heaviest element has the highest side lobe
        heaviest = max(elements, key=NUMBERS.__getitem__)
        tried = yield from _fits_at(peak, [heaviest], result, settings)
        peak = peak if explains(tried[heaviest], lower[0]) else lower[0]
    fits = yield from _fits_at(peak, elements, result, settings)
    return ranked(fits, absorber_of(result).element)


def _before_one_more(model: ShellModel | None) -> tuple[Wanted, tuple[Constraints, ...]]:
    """The model's neighbours, and its constraints followed by those of a free shell."""
    wanted, constraints = (wanted_for(model), model.constraints) if model else ([], ())
    return wanted, (*constraints, Constraints())


def _starts(
    result: Extraction, wanted: Wanted, constraints: tuple[Constraints, ...], settings: Settings
) -> Steps[list[Site | FeffPath]]:
    """Each neighbour with a distance: its own, a fixed one, or that of the first peak."""
    starts: list[Site | FeffPath] = []
    for one, own in zip(wanted, with_settings(constraints, settings), strict=True):
        if isinstance(one, FeffPath):
            starts.append(one)
        elif isinstance(own.r, float):
            starts.append(Site(one.element, _within(own.r, *DISTANCES)))
        elif one.distance is not None:
            starts.append(Site(one.element, one.distance))
        elif not starts:
            alone = settings if len(wanted) == 1 else replace(settings, shell_rmax=None)
            starts.append((yield from _first_site(result, one.element, alone)))
        else:
            raise ViperError(
                f"Shell {len(starts) + 1} needs a rough distance, which is about 0.4 Å more than "
                "that of its peak in |ρ|."
            )
    return starts


def _first_site(result: Extraction, element: str, settings: Settings) -> Steps[Site]:
    """At the likelier of the peaks that may be the first shell."""
    sites = [Site(element, distance_of(peak)) for peak in peaks_of(result, settings)]
    if len(sites) == 1:
        nearer = _NEARER_IF_HEAVY if NUMBERS[element] > _LAST_LIGHT else _NEARER_IF_LIGHT
        return _moved(sites[0], sites[0].distance - nearer)
    costs: dict[Site, float] = {}
    for later, path in enumerate((yield from rough_paths(absorber_of(result), sites))):
        try:
            fit = fit_to(result, path, settings)
            costs[_moved(sites[later], fit.r)] = cost_of(fit) + later * _LATER
        except ViperError:
            costs[sites[later]] = math.inf
    return min(costs, key=costs.__getitem__)


def _fits_at(
    peak: float, elements: list[str], result: Extraction, settings: Settings
) -> Steps[dict[str, ShellFit]]:
    settings, problem = for_ranking(result, settings, peak), ""
    sites = [Site(element, distance_of(peak)) for element in elements]
    fits: dict[str, ShellFit] = {}
    for path in (yield from rough_paths(absorber_of(result), sites)):
        try:
            fits[path.neighbour] = fit_to(result, path, settings)
        except ViperError as error:
            problem = str(error)
    if not fits:
        raise ViperError(problem)
    return fits


def _moved(start: Site, r: float) -> Site:
    """To the fitted `r`, as far as its leash allows."""
    r = _within(r, start.distance - _LEASH, start.distance + _LEASH)
    return Site(start.element, round(_within(r, *DISTANCES), 3))


def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
