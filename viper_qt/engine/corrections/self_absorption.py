"""Undo the damping of fluorescence by absorption in the sample itself.

A flat, uniform sample of thickness d gives the fluorescence

    F ∝ µ_a/(µ_t + g·µ_f) · [1 − exp(−(µ_t + g·µ_f)·d/sin θ_in)],    g = sin θ_in/sin θ_out

µ_a is the absorption by the edge's own shell, µ_t the total attenuation including µ_a, and µ_f the
total at the emission line. For a thick sample the bracket is 1. The measured curve is matched to
the tables by a polynomial above the edge, which takes up the detectors' efficiency.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from ..edge.normalization import find_edge
from ..elements.attenuation import attenuation
from ..elements.formula import spelled_out
from ..errors import ViperError
from ..notes import Kind, Note, Severity
from ..numerics.mesh import K_STEP, Bins
from ..settings import Settings
from ..survey.surveyed import Surveyed
from ..units import Floats, to_k
from .transmission import STRONG, amplified

_OPAQUE = 1e9  # the depth of a thick sample
_CM_PER_MICRON = 1e-4


@dataclass(frozen=True, eq=False)
class _Sample:
    """A flat, uniform sample, whose fluorescence is x/(β + x)·(1 − exp(−τ·(β + x))).

    x is the edge's absorption over its smooth atomic value: 1 + χ above the edge.
    beta: all other attenuation, on the way in and out, over that atomic value.
    depth: τ, that atomic value times the path of the incident beam.
    """

    beta: Floats
    depth: Floats

    def fluorescence(self, x: Floats | float) -> tuple[Floats, Floats]:
        """The fluorescence, and its derivative by x."""
        total = self.beta + x
        absorbed = -np.expm1(-self.depth * total)
        slope = self.beta * absorbed / total + x * self.depth * (1 - absorbed)
        return x * absorbed / total, slope / total

    def invert(self, y: Floats) -> tuple[Floats, Floats]:
        """x and dx/dy for the fluorescence `y`, given relative to that of x = 1.

        Negative `y` is noise, and follows the tangent at zero. Saturated points get x = NaN.
        """
        unit = self.fluorescence(1.0)[0]
        wanted = np.maximum(y, 0.0) * unit
        wanted[wanted > 1 - 1e-6] = np.nan
        # The thick sample's solution; from below a concave curve, Newton's steps never overshoot.
        x = np.maximum(self.beta * wanted / (1 - wanted), np.minimum(y, 1.0) * (y > 1))
        for _ in range(50):
            value, slope = self.fluorescence(x)
            step = (wanted - value) / slope
            x += step
            if not (np.abs(step) > 1e-6).any():
                break
        gain = unit / slope
        return x + np.minimum(y, 0.0) * gain, gain


def undo_self_absorption(spectrum: Surveyed, settings: Settings) -> Surveyed:
    """Invert the fluorescence of a flat sample point by point, so that the XANES is right too.

    The pre-edge and the smooth level above the edge stay as measured.
    """
    if settings.self_absorption == "none":
        return spectrum
    if spectrum.mode == "transmission":
        raise ViperError(
            "Self-absorption affects fluorescence, but this spectrum was measured in "
            "transmission. Switch the correction off, or choose the fluorescence columns."
        )
    edge = find_edge(spectrum, settings)
    table = attenuation(settings.formula, edge.e0, settings.emission_line)
    sin_in, sin_out = (math.sin(math.radians(a)) for a in (settings.angle_in, settings.angle_out))
    beta = (table.rest + table.emitted * sin_in / sin_out) / table.edge
    depth = np.full(len(beta), _OPAQUE)
    if settings.self_absorption == "finite":
        depth = table.edge * settings.density * settings.thickness * _CM_PER_MICRON / sin_in

    def sample(above: Floats) -> _Sample:
        return _Sample(np.interp(above, table.above, beta), np.interp(above, table.above, depth))

    own = slice(0, int(np.searchsorted(spectrum.energy, edge.end, side="right")))
    above, measured = spectrum.energy[own] - edge.e0, edge.normalized[own]
    end = float(above[-1])
    first = int(np.searchsorted(above, min(50.0, end / 3)))
    bins = Bins(to_k(above[first:]) / K_STEP, np.ones(len(above) - first))
    coarse = bins.mean(above[first:])
    curve = _atomic_level(coarse / end, bins.mean(measured[first:]), sample(coarse), end)
    level = np.polynomial.polynomial.polyval(np.maximum(above, 0.0) / end, curve)
    if level.min() < 0.05:
        raise ViperError(
            "Self-absorption cannot be corrected: above the edge µ falls to its extrapolated "
            "pre-edge. Change the pre-edge range or the form of µb, or trim the scan."
        )
    x, slope = sample(above).invert(measured / level)
    if np.isnan(x).any():
        at = int(np.argmax(np.where(np.isnan(x), measured / level, 0.0)))
        raise ViperError(
            f"At {spectrum.energy[at]:.1f} eV the fluorescence is higher than such a sample can "
            "give, so the sample is more dilute or thinner than stated. Check the formula (it "
            "must include any matrix), the angles and the thickness, and repair any spike there."
        )
    mu, gain, notes = spectrum.mu.copy(), np.ones(len(spectrum.mu)), spectrum.notes
    mu[own], gain[own] = edge.pre_edge[own] + edge.step * level * x, slope
    if re.search(r"[. ][\d./ ]*\(?([HD]2O|NH3)", settings.formula):  # a decimal point, or a hydrate
        notes += (
            Note(
                f"The formula {settings.formula} is read as {spelled_out(settings.formula)}.",
                Kind.CORRECTION,
                Severity.NEWS,
            ),
        )
    if slope.max() > 2 * STRONG:
        notes += (
            Note(
                f"The self-absorption correction amplifies µ {slope.max():.0f} times near "
                f"{spectrum.energy[np.argmax(slope)]:.0f} eV, so a small error in the formula or "
                "the angles changes the result greatly.",
                Kind.CORRECTION,
            ),
        )
    return amplified(spectrum, mu, gain, notes)


def _atomic_level(place: Floats, measured: Floats, sample: _Sample, reach: float) -> Floats:
    """The polynomial in `place` that the fluorescence would follow without fine structure.

    Maxima are damped more than minima, so a plain fit lies too low. The level is raised until
    the corrected fine structure averages to zero.
    """
    degree = min(int(np.searchsorted((100.0, 300.0, 700.0), reach)), (len(place) - 1) // 3)
    basis = np.polynomial.polynomial.polyvander(place, degree)
    fit = np.linalg.pinv(basis)
    curve = fit @ measured
    for _ in range(3):
        level = np.maximum(basis @ curve, 0.05)
        x = sample.invert(measured / level)[0]
        unit, slope = sample.fluorescence(1.0)
        curve = curve + fit @ (level * np.clip(np.nan_to_num(x - 1), -1, 1) * slope / unit)
    return curve
