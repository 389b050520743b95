"""A shell that is named by its element: which path it needs, and which element fits best."""

import math
import numbers
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...elements.bonds import closest_approach
from ...elements.formula import composition
from ...elements.table import NUMBERS, TabulatedEdge, edge_of, stated_edge
from ...errors import ViperError
from ...results.extraction import Extraction, workings_of
from ...settings import Settings
from ...survey.surveyed import Surveyed
from .feff_path import TABLES, FeffPath
from .fitting import range_about
from .model import ShellModel
from .peaks import PEAK_BELOW, first_peaks
from .results import PARAMETERS, ModelFit, ShellFit, details_of
from .standards import COMPUTED_E0, standard_of

DISTANCES = (1.2, 6.0)  # Å: from carbon monoxide's bond to beyond any shell that stands alone
_EXPLAINED = 0.5  # of a peak: the most that a fit may leave of it
_RENEW = 0.1  # Å between R and a path, which changes N by about a twentieth
_COMMON = ("O", "S")
_MOST_CANDIDATES = 6
_FORMULAS = ("sample.formula", "sample.stoichiometry", "sample.name")

_ABOVE = 3.2  # the range above the peak, over Δk; more lets the next shell decide the ranking
_UNCOMMON = 2.0  # ln of the odds against the other elements of a formula, which are mostly cations
_CLOSE = 1.5  # ln of the odds within which two elements fit about equally well
_BEST_FIT = 0.01  # the R-factor below which theory cannot tell one fit from another
_E0_SPREAD = 9.0  # eV: the scatter of ΔE0 about COMPUTED_E0, over measured standards
_NUMBER = (1.0, 12.0)  # the neighbours that one shell can have
_NUMBER_SLACK = 0.3  # in ln N: by how much a fit may lie outside of those
_SIGMA2 = (0.001, 0.015)  # Å²: from an oxoanion to a disordered shell
_SIGMA2_SLACK = 0.002  # Å²
_APPROACH_SLACK = 0.06  # Å: by how much a fit may lie below the closest approach of two atoms
_TOO_CLOSE = 3.0  # times that slack, beyond which a pair is no candidate at all


@dataclass(frozen=True)
class Neighbour:
    """A standard for `fit_shell` and `fit_shells`: one element, whose path FEFF computes.

    Parameters
    ----------
    element : str
        The symbol of the neighbouring atoms, from Li to Cf.
    distance : float, optional
        About where the shell lies, in Å. For a first shell it may be left out, and is then found
        from the first peak of |ρ|.
        It is only the start of the fit; the argument `r` fixes the distance.

    Raises
    ------
    ViperError
        If the symbol is unknown, or the distance lies outside 1.2–6 Å.

    Examples
    --------
    >>> viper_qt.Neighbour("o", 2)
    Neighbour(element='O', distance=2.0)
    """

    element: str
    distance: float | None = None

    def __post_init__(self) -> None:
        symbol = self.element.strip().capitalize() if isinstance(self.element, str) else ""
        if symbol in ("H", "He"):
            raise ViperError(f"{symbol} scatters too weakly to be fitted. Name a heavier element.")
        if symbol not in NUMBERS:
            raise ViperError(
                f"Unknown neighbour {self.element!r:.40}. Give the symbol of one element from Li "
                "to Cf, such as O or Fe."
            )
        object.__setattr__(self, "element", symbol)
        if (distance := self.distance) is not None:
            low, high = DISTANCES
            if not (isinstance(distance, numbers.Real) and low <= distance <= high):
                raise ViperError(
                    f"The neighbour's distance is {distance!r:.40}; it must be a number between "
                    f"{low:g} and {high:g} Å."
                )
            object.__setattr__(self, "distance", float(distance))


class Candidate(NamedTuple):
    """An element that was tried. A `close` one fits about as well as the best, or is that."""

    element: str
    fit: ShellFit
    close: bool


def absorber_of(result: Extraction) -> TabulatedEdge:
    scan = workings_of(result).prepared
    if isinstance(scan, Surveyed) and scan.mode != "chi":
        found = scan.chosen.known or edge_of(scan, result.e0)
        why = f"No tabulated edge lies near E0 = {result.e0:.0f} eV. Calibrate the energy"
    else:
        found = stated_edge(scan.metadata, 0.0, math.inf)
        why = "This χ(k) does not name its absorber. Open its scan"
    if found is None:
        raise ViperError(f"A path needs the absorbing element. {why}, or use a path file.")
    return found


def peaks_of(result: Extraction, settings: Settings) -> list[float]:
    """Where |ρ| may have its first shell, within the range of the settings."""
    start = max(settings.shell_rmin or 0.0, result.used.get("r0") or 1.0)
    inside = result.r <= max(settings.shell_rmax or math.inf, start + 0.5)
    curve = result.r[inside], np.abs(result.rho[inside]), result.rho_error[inside]
    return first_peaks(*curve, start, absorber_of(result).element)


def distance_of(peak: float) -> float:
    return round(float(np.clip(peak + PEAK_BELOW, *DISTANCES)), 3)


def peak_of(path: FeffPath, result: Extraction) -> float:
    """Where |ρ| of the path lies, with this spectrum's window."""
    return standard_of(path).peak(result.k, workings_of(result).window.transform)


def explains(fit: ShellFit, peak: float) -> bool:
    """Whether the fitted shell accounts for a `peak` of |ρ| beside it."""
    curves = details_of(fit).curves
    at = np.abs(curves.window.transform.r - peak).argmin()
    return bool(abs(curves.data[at] - curves.fit[at]) < _EXPLAINED * abs(curves.data[at]))


def needs_new_paths(model: ShellModel, fit: ModelFit) -> bool:
    """Whether an R that is fixed or a true shell's lies too far from its computed path."""
    for path, shell in zip(model.paths, fit.shells, strict=True):
        far = abs(shell.r - path.distance) > _RENEW and DISTANCES[0] <= shell.r <= DISTANCES[1]
        meant = not shell.r_error or shell.amplitude > 3 * shell.amplitude_error
        if path.neighbour and far and meant:
            return True
    return False


def wanted_for(model: ShellModel, fit: ModelFit | None = None) -> list[Neighbour | FeffPath]:
    """What to ask for to make the `model` anew: each computed path at its distance in the `fit`."""
    distances = [shell.r for shell in fit.shells] if fit else [p.distance for p in model.paths]
    return [
        Neighbour(path.neighbour, float(np.clip(distance, *DISTANCES))) if path.neighbour else path
        for path, distance in zip(model.paths, distances, strict=True)
    ]


def between(low: FeffPath, high: FeffPath, share: float) -> FeffPath:
    """The path that lies this `share` of the way from one to another.

    The amplitude of FEFF's nearest path would jump by up to a tenth from one to the next.
    """
    distance = low.distance + share * (high.distance - low.distance)
    tables: dict[str, Any] = {}
    for name in TABLES[1:]:
        own = np.array(getattr(low, name))
        change = np.interp(low.k, high.k, getattr(high, name)) - own
        if name == "phase":
            tables[name] = np.unwrap(own + share * np.angle(np.exp(1j * change)))
        else:
            tables[name] = own + share * change
    return replace(low, distance=distance, **tables)


def likely_neighbours(result: Extraction) -> list[str]:
    """O, S, the absorber itself, and the other elements of the sample's formula."""
    absorber = absorber_of(result).element
    header = {key.lower(): text for key, text in workings_of(result).measured.metadata.items()}
    found = dict.fromkeys((*_COMMON, absorber))
    for text in result.settings.formula, *(str(header.get(key, "")) for key in _FORMULAS):
        for word in re.split(r"[\s,;_]+", text)[:20]:
            with suppress(ViperError):
                if absorber in (atoms := composition(word)):  # or it is some other word
                    found |= dict.fromkeys(element for element in atoms if element in NUMBERS)
    return list(found)[:_MOST_CANDIDATES]


def for_ranking(result: Extraction, settings: Settings, peak: float) -> Settings:
    """All four numbers free, and one range about the `peak` for every element."""
    span = result.used["kmax"] - result.used["kmin"]
    rmin, rmax = range_about([peak], span, settings, _ABOVE)
    free: dict[str, Any] = dict.fromkeys(f"shell_{name}" for name in (*PARAMETERS, "n"))
    return replace(settings, shell_rmin=rmin, shell_rmax=rmax, shell_third_cumulant=False, **free)


def ranked(fits: dict[str, ShellFit], absorber: str) -> list[Candidate]:
    """The likeliest first. A pair far shorter than the sum of its radii is left out."""
    costs = {}
    for element, fit in fits.items():
        overlap = max(closest_approach(absorber, element) - fit.r, 0.0) / _APPROACH_SLACK
        if overlap < _TOO_CLOSE:
            uncommon = element not in (*_COMMON, absorber)
            costs[element] = cost_of(fit) + overlap**2 / 2 + _UNCOMMON * uncommon
    if not costs:
        raise ViperError(
            f"The first peak lies too near {absorber} for any of {', '.join(fits)}. It may be an "
            "artefact of µ₀: set the range of the fit about the first true peak."
        )
    order = sorted(costs, key=costs.__getitem__)
    return [Candidate(one, fits[one], costs[one] < costs[order[0]] + _CLOSE) for one in order]


def cost_of(fit: ShellFit) -> float:
    """−ln of the probability of a fit, up to a constant.

    A wrong element can follow the data too, but only with numbers that no sample has.
    """
    misfit = (fit.independent_points - 4) / 2 * math.log(fit.r_factor + _BEST_FIT)
    number = math.log(max(fit.n or 0.0, 1e-3))
    strains = (
        (fit.delta_e0 - COMPUTED_E0) / _E0_SPREAD,
        (number - np.clip(number, *np.log(_NUMBER))) / _NUMBER_SLACK,
        (fit.sigma2 - np.clip(fit.sigma2, *_SIGMA2)) / _SIGMA2_SLACK,
    )
    return misfit + float(np.sum(np.square(strains))) / 2
