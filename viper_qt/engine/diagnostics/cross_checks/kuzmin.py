"""Staged polynomials, then a smoothing spline (Kuzmin)."""

import numpy as np
from numpy.polynomial import Chebyshev

from ...errors import ViperError
from ...numerics.smoothing import Smoother
from .interface import Found, Given

_KWEIGHT = 2
_DEGREE_IN_E = 3
_DEGREE_IN_K = 5
_SPLINE_R = 0.7  # in units of r0


def kuzmin(given: Given) -> Found:
    """µ0 = P(E) + [Q(k) + S(k)]/k², each stage fitted to what the earlier ones leave.

    P is a cubic in energy; Q is a quintic and S a smoothing spline through the k²-weighted
    remainder. They act on µ less the prior, above the near-edge region.
    """
    mesh = given.mesh
    first = int(np.searchsorted(mesh.k, 0.8 * given.start))
    k, energy = mesh.k[first:], mesh.energy[first:]
    if len(k) <= 2 * _DEGREE_IN_K:
        raise ViperError("Too few points lie above the near-edge region. Widen the µ0 range.")
    values, spacing, weight = (
        (mesh.values - given.problem.prior)[first:],
        np.gradient(k),
        k**_KWEIGHT,
    )
    curve = Chebyshev.fit(energy, values, _DEGREE_IN_E, w=np.sqrt(spacing))(energy)
    curve += (
        Chebyshev.fit(k, (values - curve) * weight, _DEGREE_IN_K, w=np.sqrt(spacing))(k) / weight
    )
    spline = Smoother(k, (values - curve) * weight, spacing)
    curve += spline.mean((2 * _SPLINE_R * given.r0) ** -4) / weight
    return Found(given.joined(k, curve))
