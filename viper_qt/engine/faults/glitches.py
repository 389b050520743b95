"""Glitches and lasting steps, found where |d ln I0/dE| exceeds a critical level."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import ViperError
from ..numerics.mesh import Bins
from ..settings import SPECS, Repair, Settings
from ..spectrum import Spectrum, require_spectrum
from ..units import Floats, Mask
from .glitch_in_mu import Judge

_CELL = 6e-5  # of the energy: a denser scan is averaged over this, less than a glitch's width
_REACH = 20.0  # eV on each side that give the trend, and hold a glitch with its tails
_SIDES = (15, 60)  # the fewest and the most points for that
_NOISE = 20  # half the points in a window that measures the noise
_SIGMAS = 5.0
_LEAST = 2e-3  # the smallest change of ln I0 between two points that is listed automatically
_TAIL = 0.3
_MAD = 1.4826  # σ over the median absolute deviation


@dataclass(frozen=True)
class Glitch:
    """A short excursion of I0, or a lasting step.

    start, stop: a span that holds the affected points, in eV as measured; a `Repair` takes it.
    energy: the centre, in eV as measured.
    size: the relative change of I0; −0.05 is a dip of 5%.
    survives: whether it shows in µ, above the noise and the fine structure.
    residue: its size in µ over the local noise.
    """

    start: float
    stop: float
    energy: float
    size: float
    kind: Literal["glitch", "step"]
    survives: bool
    residue: float


@dataclass(frozen=True, eq=False)
class Survey:
    """What was found, and why: something is listed wherever `slope` exceeds `threshold`.

    energy: midway between neighbouring points, as measured.
    slope: |d ln I0/dE| in eV⁻¹, without the smooth trend of I0.
    level: the critical level.
    threshold: the level, raised where the noise of I0 over the step width exceeds it.
    """

    energy: Floats
    slope: Floats
    level: float
    threshold: Floats
    found: tuple[Glitch, ...]


def find_glitches(
    spectrum: Spectrum, level: float | None = None, *, steps: bool = False
) -> list[Glitch]:
    """The glitches of I0, in order of energy; with `steps`, its lasting steps too.

    `level` is the critical |d ln I0/dE| in eV⁻¹, automatic if None. Raises ViperError if the
    spectrum has no I0.
    """
    return [one for one in survey(spectrum, level).found if steps or one.kind == "glitch"]


def deglitched(spectrum: Spectrum, settings: Settings) -> Settings:
    """`settings` with repairs switched on, and one added for all that survives in µ."""
    repairs = list(settings.repairs)
    for one in survey(spectrum, settings.glitch_level).found:
        step = one.kind == "step"
        if one.survives and not any(
            (old.kind == "shift" and old.start <= one.stop and one.start <= old.stop)
            if step
            else old.start <= one.energy <= old.stop
            for old in settings.repairs
        ):
            repairs.append(Repair(one.start, one.stop, "shift" if step else "smooth"))
    if len(repairs) == len(settings.repairs) == 0:
        return settings
    return replace(settings, repairs=tuple(repairs), apply_repairs=True)


def survey(spectrum: Spectrum, level: float | None = None) -> Survey:
    """Search I0 at the critical `level`, or at the lowest that its noise allows."""
    level = SPECS["glitch_level"].checked("The critical level", level)
    energy, i0, mu = _channels(spectrum)
    widths = np.diff(energy)
    rises = np.diff(np.log(i0))
    side = int(np.clip(_REACH / widths.mean(), *_SIDES))
    # In points and not in eV, since counting times change from point to point.
    stretch = widths / _running_median(widths, side)
    excess = rises - stretch * _running_median(rises, side)
    # Across a gap in the scan the trend itself is uncertain.
    least = np.maximum(_SIGMAS * _scatter(excess), _LEAST) * np.maximum(stretch / 2, 1) / widths
    automatic = float(f"{max(least.min(), SPECS['glitch_level'].limits[0]):.3g}")
    level = automatic if level is None else level
    threshold = np.maximum(level, least * min(level / automatic, 1.0))
    slope = np.abs(excess) / widths
    found = _describe(energy, mu, spectrum.mode, excess, slope > threshold, side)
    return Survey(energy[:-1] + widths / 2, slope, level, threshold, found)


def _channels(spectrum: Spectrum) -> tuple[Floats, Floats, Floats]:
    """Energy, a positive I0 and µ, averaged where the scan is dense."""
    require_spectrum(spectrum)
    usual = 0.0 if spectrum.i0 is None else float(np.median(spectrum.i0))
    if spectrum.i0 is None or usual == 0:
        raise ViperError(
            "Glitches cannot be detected without I0, and this spectrum "
            f"{'has none' if spectrum.i0 is None else 'has zeros for it'}: in µ alone they look "
            "like fine structure. Choose the I0 column, or mark the spans to repair by hand."
        )
    columns = np.array((spectrum.energy, np.maximum(spectrum.i0 / usual, 1e-4), spectrum.mu))
    energy = spectrum.energy
    cell = min(_CELL * np.abs(energy).max(), (energy[-1] - energy[0]) / 100)
    if np.median(np.diff(energy)) < cell / 2:
        columns = Bins(energy / cell, np.ones(len(energy))).mean(columns)
    return columns[0], columns[1], columns[2]


def _describe(
    energy: Floats, mu: Floats, mode: str, excess: Floats, steep: Mask, side: int
) -> tuple[Glitch, ...]:
    """Sort the steep intervals into steps and glitches, and give each its extent."""
    if not steep.any():
        return ()
    # A running median follows a step and passes over a glitch.
    lasting = np.diff(_running_median(_summed(excess), side))
    stepping = steep & (lasting * excess > 0.5 * excess**2)
    while True:
        away, hit = _excursions(excess, steep, stepping, side)
        # The flank of a wide glitch can drag the median along, and pass for a step.
        beside = _running_max(np.abs(away) * hit, 6) * _running_max(hit * 1.0, 1)
        flank = stepping & (np.abs(excess) < 2 * np.maximum(beside[:-1], beside[1:]))
        if not flank.any():
            break
        stepping &= ~flank

    response = -mu if mode == "fluorescence" else np.ones(len(mu))
    judge = Judge(energy, mu, ~hit, response)
    bounds = np.concatenate((energy[:1], (energy[1:] + energy[:-1]) / 2, energy[-1:]))
    bounds[[0, -1]] += bounds[[0, -1]] - bounds[[1, -2]]
    found = []
    for first, last in _runs(hit):
        part = away[first:last]
        size = part[np.argmax(np.abs(part))]
        centre = np.average(energy[first:last], weights=part**4 + 1e-300)
        residue, survives = judge.verdict(first, last, False, size)
        span = float(bounds[first]), float(bounds[last]), float(centre)
        found.append(Glitch(*span, float(np.expm1(size)), "glitch", survives, residue))
    for first, last in _runs(stepping):
        size = excess[first:last].sum()
        low, high = float(energy[first]), float(energy[last])
        inset = 0.1 * float(np.diff(energy[first : last + 1]).min())
        residue, survives = judge.verdict(first + 1, last, True, size)
        span = low + inset, high - inset, (low + high) / 2
        found.append(Glitch(*span, float(np.expm1(size)), "step", survives, residue))
    return tuple(sorted(found, key=lambda one: one.energy))


def _excursions(excess: Floats, steep: Mask, stepping: Mask, side: int) -> tuple[Floats, Mask]:
    """How far ln I0 lies from its smooth course without steps, and the points of the glitches."""
    levelled = _summed(np.where(stepping, 0.0, excess))
    away = levelled - _running_median(levelled, side)
    depth = np.abs(away)
    at = np.flatnonzero(steep & ~stepping)
    seeds = np.zeros(len(away), dtype=bool)
    seeds[at + (depth[at + 1] > depth[at])] = True
    # From its steep intervals, a glitch extends over the points that lie nearly as far out.
    off = seeds | (depth > np.maximum(2.5 * _scatter(away), _TAIL * _running_max(depth * seeds, 3)))
    hit = np.zeros(len(away), dtype=bool)
    for first, last in _runs(off):
        hit[first:last] = seeds[first:last].any()
    # One sound point parts two glitches only if both lie clearly on one side of the course.
    parted = (away[:-2] * away[2:] > 0) & (np.minimum(depth[:-2], depth[2:]) > _LEAST)
    hit[1:-1] |= hit[:-2] & hit[2:] & ~parted
    return away, hit


def _runs(mask: Mask) -> list[list[int]]:
    """The first index and the end of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()


def _summed(rises: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum(rises)))


def _scatter(values: Floats) -> Floats:
    """The robust σ about zero before or after each point, whichever is larger."""
    local = np.pad(_running_median(np.abs(values), _NOISE), _NOISE, mode="edge")
    return _MAD * np.maximum(local[: -2 * _NOISE], local[2 * _NOISE :])


def _running_max(values: Floats, side: int) -> Floats:
    return sliding_window_view(np.pad(values, side), 2 * side + 1).max(1)


def _running_median(values: Floats, side: int) -> Floats:
    windows = sliding_window_view(np.pad(values, side, mode="reflect"), 2 * side + 1)
    return np.partition(windows, side, axis=1)[:, side]
