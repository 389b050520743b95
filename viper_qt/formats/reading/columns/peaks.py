"""Tell a scan that shows peaks and no edge: an emission line, or Bragg reflections.

A scan with neither is not refused, since it may be a blank, or may have stopped below its edge.
"""

from dataclasses import replace

import numpy as np

from ....engine.numerics.outliers import median, running_median
from .signals import Signal

_ENDS = 0.08  # of the points at each end, whose level is the baseline
_TALL = 15.0  # times the noise, for a peak
_HIGH = 0.15  # of the baseline; a blank's ripples and the traces of its glitches are lower
_HIGH_THROUGH = 0.03  # the same in transmission, where µ has no natural zero
_WIDEST = 0.35  # of the scan's points, at half a peak's height; a curved background is wider
_LASTING = 0.04  # of its height: the least step that the tallest white line leaves behind
_SOFT = 2000.0  # eV; below it, white lines can hide their edge, or a scan can end between them


def peak_without_edge(signal: Signal, is_labelled: bool) -> float | None:
    """The energy of the tallest peak, if the signal only rises to peaks and falls back."""
    has_edge, readings = signal.step.is_edge, [signal]
    if signal.mode == "transmission" and (has_edge or not is_labelled):
        # It may be a detector's line, whose falling flank passes for the edge of a chamber.
        readings = [replace(signal, mode="fluorescence"), *([] if has_edge else readings)]
    return next(filter(None, (_peak_of(one, has_edge) for one in readings)), None)


def _peak_of(signal: Signal, has_edge: bool) -> float | None:
    whole = signal.curve(signal.probe)
    known = np.isfinite(whole)
    energy, curve = signal.probe.energy[known], whole[known]
    if (few := int(_ENDS * len(curve))) < 2:
        return None
    first, last = median(curve[:few]), median(curve[-few:])
    if has_edge and (energy[0] < _SOFT or abs(last - first) > _LASTING * np.ptp(curve)):
        return None
    baseline = np.interp(energy, energy[[few // 2, -1 - few // 2]], [first, last])
    above = running_median(curve, 2) - baseline
    top = int(above.argmax())
    height = above[top]
    least = _HIGH_THROUGH if signal.mode == "transmission" else _HIGH * abs(baseline[top])
    is_tall = height > max(_TALL * signal.probe.noise(whole), least)
    is_narrow = np.mean(above > height / 2) < _WIDEST and few < top < len(curve) - few
    if not (is_tall and is_narrow):
        return None
    # On a falling background both ends can be level, but an edge still lifts all that follows it.
    lift = median(above[top:]) - median(above[:top])
    is_soft_edge = energy[0] < _SOFT and last - first > _LASTING * height
    return None if lift > _LASTING * height or is_soft_edge else float(energy[top])
