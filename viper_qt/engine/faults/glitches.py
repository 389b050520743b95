"""Glitches and lasting steps, found where |d ln I0/dE| exceeds a critical level."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..errors import ViperError
from ..numerics.mesh import Bins
from ..numerics.outliers import local_scatter, running_median, runs
from ..settings import SPECS
from ..spectrum import Spectrum, require_spectrum
from ..units import Floats, Mask
from .lost_beam import positive_i0

_CELL = 6e-5  # of the energy: a denser scan is averaged over this, less than a glitch's width
_REACH = 20.0  # eV on each side that give the trend, and hold a glitch with its tails
_SIDES = (15, 60)  # the fewest and the most points for that
_NOISE = 20  # half the points in a window that measures the noise
_SIGMAS = 5.0
_LEAST = 2e-3  # the smallest change of ln I0 between two points that is listed automatically
_TAIL = 0.3


@dataclass(frozen=True)
class Glitch:
    """A short excursion of I0, or a lasting step in it. `find_glitches` lists them.

    Attributes
    ----------
    start, stop : float
        A span that holds the affected points, in eV as measured. A `Repair` takes it.
    energy : float
        The centre, in eV as measured.
    size : float
        The relative change of I0: −0.05 is a dip of 5%.
    kind : {"glitch", "step"}
        It is a step if I0 stays at its new level.
    survives : bool
        Whether it surely shows in µ, above the noise and the fine structure.
    residue : float
        How far µ is off there, in units of the uncertainty of an interpolation across the span.
    unsure : bool
        Whether it neither surely survives nor surely cancels.
    verdict : {"survives", "unsure", "cancels"}
        The same two answers in one word.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> [glitch.verdict for glitch in viper_qt.find_glitches(spectrum)]
    ['cancels', 'survives', 'cancels', 'survives']
    """

    start: float
    stop: float
    energy: float
    size: float
    kind: Literal["glitch", "step"]
    survives: bool
    residue: float
    unsure: bool = False

    @property
    def verdict(self) -> Literal["cancels", "survives", "unsure"]:
        return "survives" if self.survives else "unsure" if self.unsure else "cancels"


@dataclass(frozen=True, eq=False)
class Slopes:
    """What was found, and why: something is listed wherever `slope` exceeds `threshold`.

    energy: midway between neighbouring points, as measured.
    slope: |d ln I0/dE| in eV⁻¹, without the smooth trend of I0.
    level: the critical level.
    threshold: the level, raised where the noise of I0 over the step width exceeds it.
    found: the glitches and steps, before µ has been asked whether they show in it.
    """

    energy: Floats
    slope: Floats
    level: float
    threshold: Floats
    found: tuple[Glitch, ...]


def search_i0(spectrum: Spectrum, level: float | None = None) -> Slopes:
    """Search I0 at the critical `level`, or at the lowest that its noise allows."""
    level = SPECS["glitch_level"].checked("The critical level", level)
    energy, i0 = _channels(spectrum)
    widths = np.diff(energy)
    rises = np.diff(np.log(i0))
    side = int(np.clip(_REACH / widths.mean(), *_SIDES))
    # In points and not in eV, since counting times change from point to point.
    stretch = widths / running_median(widths, side)
    excess = rises - stretch * running_median(rises, side)
    # Across a gap in the scan the trend itself is uncertain.
    least = (
        np.maximum(_SIGMAS * local_scatter(np.abs(excess), _NOISE), _LEAST)
        * np.maximum(stretch / 2, 1)
        / widths
    )
    automatic = float(f"{max(least.min(), SPECS['glitch_level'].limits[0]):.3g}")
    level = automatic if level is None else level
    threshold = np.maximum(level, least * min(level / automatic, 1.0))
    slope = np.abs(excess) / widths
    found = tuple(_describe(energy, excess, slope > threshold, side))
    return Slopes(energy[:-1] + widths / 2, slope, level, threshold, found)


def _channels(spectrum: Spectrum) -> tuple[Floats, Floats]:
    """Energy and a positive I0, averaged where the scan is dense."""
    require_spectrum(spectrum)
    i0 = positive_i0(spectrum)
    if i0 is None:
        raise ViperError(
            "Glitches cannot be detected without I0, and this spectrum "
            f"{'has none' if spectrum.i0 is None else 'has zeros for it'}. Choose the I0 column, "
            "or mark the spans to repair by hand. An extraction warns of artefacts in µ itself."
        )
    columns = np.array((spectrum.energy, i0))
    energy = spectrum.energy
    cell = min(_CELL * np.abs(energy).max(), (energy[-1] - energy[0]) / 100)
    if np.median(np.diff(energy)) < cell / 2:
        columns = Bins(energy / cell, np.ones(len(energy))).mean(columns)
    return columns[0], columns[1]


def _describe(energy: Floats, excess: Floats, steep: Mask, side: int) -> list[Glitch]:
    """Sort the steep intervals into steps and glitches, and give each its extent."""
    if not steep.any():
        return []
    # A running median follows a step and passes over a glitch.
    lasting = np.diff(running_median(_summed(excess), side))
    stepping = steep & (lasting * excess > 0.5 * excess**2)
    while True:
        away, hit = _excursions(excess, steep, stepping, side)
        # The flank of a wide glitch can drag the median along, and pass for a step.
        beside = _running_max(np.abs(away) * hit, 6) * _running_max(hit * 1.0, 1)
        flank = stepping & (np.abs(excess) < 2 * np.maximum(beside[:-1], beside[1:]))
        if not flank.any():
            break
        stepping &= ~flank

    bounds = np.concatenate((energy[:1], (energy[1:] + energy[:-1]) / 2, energy[-1:]))
    bounds[[0, -1]] += bounds[[0, -1]] - bounds[[1, -2]]
    found = []
    for first, last in runs(hit):
        part = away[first:last]
        size = part[np.argmax(np.abs(part))]
        centre = np.average(energy[first:last], weights=part**4 + 1e-300)
        span = float(bounds[first]), float(bounds[last]), float(centre)
        found.append(Glitch(*span, float(np.expm1(size)), "glitch", False, 0.0))
    for first, last in runs(stepping):
        size = excess[first:last].sum()
        low, high = float(energy[first]), float(energy[last])
        inset = 0.1 * float(np.diff(energy[first : last + 1]).min())
        span = low + inset, high - inset, (low + high) / 2
        found.append(Glitch(*span, float(np.expm1(size)), "step", False, 0.0))
    return sorted(found, key=lambda one: one.energy)


def _excursions(excess: Floats, steep: Mask, stepping: Mask, side: int) -> tuple[Floats, Mask]:
    """How far ln I0 lies from its smooth course without steps, and the points of the glitches."""
    levelled = _summed(np.where(stepping, 0.0, excess))
    away = levelled - running_median(levelled, side)
    depth = np.abs(away)
    at = np.flatnonzero(steep & ~stepping)
    seeds = np.zeros(len(away), dtype=bool)
    seeds[at + (depth[at + 1] > depth[at])] = True
    # From its steep intervals, a glitch extends over the points that lie nearly as far out.
    off = seeds | (
        depth
        > np.maximum(2.5 * local_scatter(depth, _NOISE), _TAIL * _running_max(depth * seeds, 3))
    )
    hit = np.zeros(len(away), dtype=bool)
    for first, last in runs(off):
        hit[first:last] = seeds[first:last].any()
    # One clean point parts two glitches only if both lie clearly on one side of the course.
    parted = (away[:-2] * away[2:] > 0) & (np.minimum(depth[:-2], depth[2:]) > _LEAST)
    hit[1:-1] |= hit[:-2] & hit[2:] & ~parted
    return away, hit


def _summed(rises: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum(rises)))


def _running_max(values: Floats, side: int) -> Floats:
    return maximum_filter1d(values, 2 * side + 1, mode="constant")
