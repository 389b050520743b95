"""Whether scans show the same spectrum, whatever their scale, background and energy shift."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..edge.normalization import PLAIN, find_edge
from ..elements.table import same_edge
from ..errors import ViperError
from ..numerics.interpolation import cell_bounds, points_between, resample
from ..spectrum import Spectrum
from ..survey.surveyed import surveyed
from ..units import Floats, to_energy

_NEAR_EDGE = np.arange(-10.0, 50.0, 1.0)  # eV
_K = np.arange(3.6, 10.0, 0.1)  # Å⁻¹
_MESH = np.concatenate((_NEAR_EDGE, to_energy(_K)))
_NEAR_EDGE_LIMIT = 0.015  # edge steps, rms: what repeats stay below, and compounds exceed
_EXAFS_LIMIT = 0.12  # of k²χ, rms: what some 100 K does to it
_NOISES = 2.5  # times the white noise that repeats may differ by, since they drift too
_FEWEST = 20  # points of a region, from which it is compared
_APART = 2.0  # times as far as within them: groups that are distinct, and no stretches of a run


class _Print(NamedTuple):
    """The normalised µ and the variance of its noise on `_MESH`, which are NaN beyond the scan."""

    e0: float
    values: Floats
    variance: Floats


def distances(spectra: Sequence[Spectrum]) -> Floats:
    """Between each pair, beyond their noise. Repeats lie within 1. A scan with no edge has NaN."""
    prints = [_print(one) for one in spectra]
    found = np.zeros((len(prints), len(prints)))
    for row, one in enumerate(prints):
        for column, other in enumerate(prints[:row]):
            apart = np.nan if one is None or other is None else _distance(one, other)
            found[row, column] = found[column, row] = apart
    return found


def kinds(apart: Floats) -> list[list[int]]:
    """Groups in which all are alike, the largest first."""
    left, groups, alike = list(range(len(apart))), [], apart <= 1
    while left:
        centre = max(left, key=lambda one: alike[one, left].sum())
        group = [centre]
        for one in sorted(left, key=lambda one: np.nan_to_num(apart[centre, one], nan=np.inf)):
            if one != centre and alike[one, group].all():
                group.append(one)
        groups.append(sorted(group))
        left = [one for one in left if one not in group]
    return sorted(groups, key=len, reverse=True)


def has_majority(groups: list[list[int]]) -> bool:
    """Whether most scans are of the first of these `kinds`, and each of the rest stands alone."""
    largest, *others = groups
    return len(largest) > max(len(others), 1) and all(len(group) == 1 for group in others)


def mixed_kinds(apart: Floats) -> list[list[int]]:
    """The groups of like scans, if there are several and that is more than a stray or two."""
    groups = kinds(np.nan_to_num(apart))
    return [] if has_majority(groups) else groups


def repeats_among(apart: Floats) -> list[list[int]]:
    """The sets of repeats. Stray scans stay with a majority, and a gradual change gives none."""
    groups = kinds(apart)
    sets = [group for group in groups if len(group) > 1]
    for group in sets:
        others = [one for one in range(len(apart)) if one not in group]
        nearest = np.nan_to_num(apart[np.ix_(group, others)], nan=np.inf).min(initial=np.inf)
        if nearest < _APART * np.median(apart[np.ix_(group, group)].max(1)) and len(others) > 1:
            return []
    return [list(range(len(apart)))] if has_majority(groups) else sets


def _print(spectrum: Spectrum) -> _Print | None:
    if spectrum.mode == "chi":
        return None
    try:
        scan = surveyed(spectrum, PLAIN)
        edge = find_edge(scan, PLAIN)
    except ViperError:
        return None
    energy = edge.e0 + _MESH
    points = np.maximum(points_between(scan.energy, cell_bounds(energy)), 1)
    variance = np.interp(energy, scan.energy, (scan.noise / edge.step) ** 2) / points
    inside = (energy > scan.energy[0]) & (energy < edge.end)
    values = np.where(inside, resample(scan.energy, edge.normalized, energy), np.nan)
    return _Print(edge.e0, values, variance)


def _distance(one: _Print, other: _Print) -> float:
    if not same_edge(one.e0, other.e0):
        return np.inf
    mean, apart = (one.values + other.values) / 2, one.values - other.values
    variance, found = one.variance + other.variance, 0.0
    if (near := np.flatnonzero(np.isfinite(mean[: len(_NEAR_EDGE)]))).size >= _FEWEST:
        x, y = _MESH[near], mean[near]
        left = _without(np.array([x**0, x, y, np.gradient(y)]), apart[near])
        found = _excess(left, variance[near]) / _NEAR_EDGE_LIMIT
    if (far := np.flatnonzero(np.isfinite(mean[len(_NEAR_EDGE) :]))).size >= _FEWEST:
        k, far = _K[far], far + len(_NEAR_EDGE)
        place = 2 * (k - k[0]) / (k[-1] - k[0]) - 1
        smooth = np.polynomial.chebyshev.chebvander(place, 2 + len(k) // 16).T * k**2
        signal = _without(smooth, mean[far] * k**2)
        shift = np.gradient(signal) / k
        left = _without(np.vstack((smooth, shift)), apart[far] * k**2)
        strength = float(np.sqrt(np.mean(signal**2))) + 1e-12
        found = max(found, _excess(left, variance[far] * k**4) / (_EXAFS_LIMIT * strength))
    return found


def _without(terms: Floats, values: Floats) -> Floats:
    return values - np.linalg.lstsq(terms.T, values)[0] @ terms


def _excess(left: Floats, variance: Floats) -> float:
    return float(np.sqrt(max(np.mean(left**2) - _NOISES**2 * variance.mean(), 0)))
