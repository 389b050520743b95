"""The shades on µ(E) and χ(k), and the measured points that a repair has replaced."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...engine.results.marks import colour_of_finding, reliable_shades
from ..state.frame import Frame
from .items import Trace, span


def reliable_marks(frame: Frame) -> list[Trace]:
    """The shade of the reliable range, along k."""
    if frame.result is None or not (shades := reliable_shades(frame.result, frame.verdict)):
        return []
    role = shades[0].colour
    label = "reliable" if role == "good" else "above the noise"
    limits = np.ravel([(one.start, one.stop) for one in shades])
    return [replace(span(0, 0, role, label), x=limits)]


def artefact_marks(frame: Frame, x_at: Callable[[float], float | None] = float) -> list[Trace]:
    """A shade over each, at `x_at` of its calibrated energies; that is None off the panel."""
    if (scan := frame.surveyed) is None:
        return []
    marks = []
    for role, label in ("caution", "artefact"), ("repaired", "repaired"):
        limits: list[float] = []
        for one in scan.artefacts:
            right = x_at(one.stop + scan.shift)
            if colour_of_finding(one) == role and right is not None:
                limits += [x_at(one.start + scan.shift) or 0.0, right]
        if limits:
            marks.append(replace(span(0, 0, role, label), x=np.array(limits), working=True))
    return marks


def replaced_points(frame: Frame) -> Trace | None:
    """µ as measured, wherever an automatic repair has changed it or left it out."""
    scan, measured = frame.surveyed, frame.measured
    if scan is None or not (repaired := [a for a in scan.artefacts if a.state == "repaired"]):
        return None
    energy, changed = measured.energy, np.zeros(len(measured.energy), dtype=bool)
    for one in repaired:
        changed |= (energy >= one.start) & (one.is_step | (energy <= one.stop))
    x, y = energy[changed] + scan.shift, measured.mu[changed]
    return Trace(x, y, "faint", "specks", "as measured", working=True)
