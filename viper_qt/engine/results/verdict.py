"""Is it better now? What a tuning of µ0 has done to |ρ| at low r and to the first peak."""

import math
from typing import NamedTuple

import numpy as np

from ..background.first_peak import first_peak
from ..units import Complexes, Floats

_SIGNIFICANT = 2.0  # σ
_PEAK_HARM = 1 / 6  # of the first peak's height: one neighbour of an octahedron
_PEAK_LOSS = 0.03  # of that height: the least that is worth a word
_LOW_HARM = 0.25  # of that height: a false peak that could be taken for a shell
_SHELL_HARM = 0.25  # of that height: a change of the shells, in amplitude or in phase
_CLEANER = 0.85  # of the residue that there was
_FLANK = 0.45  # Å below the first peak's top, where its own flank ends
_SHELLS = 1.5  # Å above it
_UNCHANGED = 1e-4  # of that height


class Verdict(NamedTuple):
    """A result against a reference.

    residue, residue_before: the rms of |ρ| below r0, over the reference's first peak.
    peak: the relative change of that peak's height.
    residue_sigmas, peak_sigmas: the two changes, in units of the error of |ρ| there.
    words: what the tuning does, as in "This µ0 …". Empty if it changes nothing.
    """

    residue: float
    residue_before: float
    residue_sigmas: float
    peak: float
    peak_sigmas: float
    words: str
    harms: bool


def judge(r: Floats, rho: Complexes, before: Complexes, error: Floats, r0: float) -> Verdict:
    """`error` is that of |ρ| without the distance of this µ0."""
    now, was, error = np.abs(rho), np.abs(before), error + 1e-300
    start, stop = r.searchsorted(first_peak(r, was, min(r0, 1.0)))
    top = start + int(np.argmax(was[start : stop + 1]))
    height, low = float(was[top]) + 1e-300, slice(max(int(r.searchsorted(r0)), 1))
    residue, residue_before, low_error = (_rms(y[low]) for y in (now, was, error))
    change = float(now[start : stop + 1].max() - was[top])
    figures = (
        residue / height,
        residue_before / height,
        (residue - residue_before) / low_error,
        change / height,
        change / float(error[top]),
    )
    flank, end = r.searchsorted((r[top] - _FLANK, r[top] + _SHELLS))
    raised, moved = (now - was)[: max(flank, 1)], np.abs(rho - before)
    at, most = int(np.argmax(raised)), flank + int(np.argmax(moved[flank:end]))

    def harm(size: float, limit: float, place: int) -> bool:
        return size > max(limit * height, _SIGNIFICANT * float(error[place]))

    if harm(-change, _PEAK_HARM, top):
        return Verdict(*figures, "eats the first shell", True)
    if harm(raised[at], _LOW_HARM, at):
        return Verdict(*figures, f"leaves a false peak at {r[at]:.1f} Å", True)
    if harm(change, _PEAK_HARM, top) or harm(moved[most], _SHELL_HARM, most):
        return Verdict(*figures, "distorts the first shell", True)
    if moved.max() < _UNCHANGED * height:
        words = ""
    elif harm(-change, _PEAK_LOSS, top):
        words = "eats some of the first shell"
    elif residue < _CLEANER * residue_before:
        words = "cleans low r"
    elif figures[2] > _SIGNIFICANT:
        words = "leaves some background at low r"
    elif abs(figures[4]) > _SIGNIFICANT:
        words = "changes the first peak slightly"
    else:
        words = "is within the errors"
    return Verdict(*figures, words, False)


def _rms(values: Floats) -> float:
    return math.sqrt(values @ values / len(values)) + 1e-300
