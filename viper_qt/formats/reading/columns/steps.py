"""Measure quickly whether a curve has an edge, whatever artefacts it has met."""

from dataclasses import dataclass, replace

import numpy as np

from ....engine.numerics.outliers import median
from ....engine.survey.jumps import find_jumps
from ....engine.units import Floats

FEWEST_POINTS = 12
_SUDDEN = 12.0  # a switch moves a curve this much more in two points than just before or after


@dataclass(frozen=True)
class Step:
    """The largest lasting rise of a curve.

    is_edge: it stands out from the noise, and from the rest of the curve.
    is_sudden: it happens between two points, as a switch of gain does.
    """

    energy: float = 0.0
    size: float = 0.0
    noise: float = np.inf
    is_edge: bool = False
    is_sudden: bool = False

    @property
    def quality(self) -> float:
        return self.size / self.noise


def reach(edge: float) -> float:
    """How far apart (eV) two measures of one edge may lie."""
    return max(4e-3 * edge, 12.0)


def find_step(energy: Floats, curve: Floats) -> Step:
    good = np.abs(curve) < 1e100
    if np.count_nonzero(good) < max(FEWEST_POINTS, len(curve) / 2):
        return Step()
    energy, curve = energy[good], curve[good]
    if not 1e-9 * energy[-1] < energy[-1] - energy[0] < 1e7:
        return Step()
    step = _gradual_if_any(energy, curve)
    # Where a detector has gone dark, its noise alone makes steps.
    above = curve[energy > step.energy]
    is_noise = step.is_edge and len(above) > FEWEST_POINTS and step.size < 3 * noise_of(above)
    return replace(step, is_edge=False) if is_noise else step


def _gradual_if_any(energy: Floats, curve: Floats) -> Step:
    """An edge takes several points to rise, so one that does is preferred to a larger leap."""
    noise, calm = noise_of(curve), without_spikes(curve)
    plain = _largest_rise(energy, calm, noise)
    mended = without_switches(calm, noise)
    if mended is calm:
        return plain
    gradual = _largest_rise(energy, mended, noise)
    if not gradual.is_edge:
        return replace(plain, is_sudden=True)
    # On a coarse mesh, the steepest part of a true edge looks like a switch.
    is_same = plain.is_edge and abs(plain.energy - gradual.energy) < reach(plain.energy) / 4
    return plain if is_same else gradual


def _largest_rise(energy: Floats, curve: Floats, noise: float) -> Step:
    jumps = find_jumps(energy, curve, curved=False)
    best = int(np.argmax(jumps.rise))
    size = float(jumps.rise[best])
    if not size > 1e-9 * np.abs(curve).max():
        return Step()
    noise = max(noise, 1e-9 * size)
    away = np.abs(jumps.energy - jumps.energy[best]) > 3 * jumps.width
    elsewhere = np.sort(np.maximum(np.maximum(jumps.rise, jumps.fall)[away], 0))
    usual = elsewhere[int(0.8 * len(elsewhere))] if len(elsewhere) else 0.0
    is_edge = size > 3 * (usual + noise) and size > 1.2 * jumps.fall.max()
    return Step(float(jumps.energy[best]), size, noise, bool(is_edge))


def grain_of(curve: Floats) -> Floats:
    """The point-to-point noise: fourth differences, which fine structure hardly enters."""
    return np.convolve(curve, np.array([1, -4, 6, -4, 1]) / np.sqrt(70), "valid")


def noise_of(curve: Floats) -> float:
    """σ of the noise, without its largest three tenths: the edge and the glitches."""
    sizes = np.sort(np.abs(grain_of(curve)))
    sizes = sizes[np.isfinite(sizes)]
    return float(sizes[: int(0.7 * len(sizes)) + 1].mean() / 0.474) if len(sizes) else 0.0


def without_spikes(curve: Floats) -> Floats:
    """The running median of five points."""
    around = np.arange(len(curve))[:, None] + np.arange(-2, 3)
    return np.sort(curve.take(around, mode="clip"), axis=1)[:, 2]


def without_switches(curve: Floats, noise: float) -> Floats:
    """The curve joined up across each leap that has calm on both sides; itself if it has none."""
    moves = np.diff(curve)
    if len(moves) < FEWEST_POINTS:
        return curve
    sizes = np.abs(moves)
    leaps = np.abs(moves[2:-3] + moves[3:-2])
    beside = np.maximum.reduce([sizes[:-5], sizes[1:-4], sizes[4:-1], sizes[5:]])
    at = np.flatnonzero(leaps > _SUDDEN * np.maximum(beside, noise + median(sizes))) + 2
    if not len(at):
        return curve
    moves[at] = moves[at + 1] = 0
    return curve[0] + np.concatenate(([0], np.cumsum(moves)))
