"""A standard χ(k), brought onto the sample's grid and scale."""

import numpy as np

from ..errors import ViperError
from ..numerics.mesh import Mesh
from ..numerics.transform import usual_transform
from ..settings import Curve
from ..units import Floats
from .first_peak import first_peak


def scaled_standard(
    standard: Curve, scale: float | None, mesh: Mesh, chi: Floats, r0: float
) -> tuple[Floats, float]:
    """The standard on the k grid, and its scale: by default that of the first peak of `chi`."""
    k = mesh.grid.k
    if min(standard.x[-1], mesh.kmax) - max(standard.x[0], mesh.kmin) < 2:
        raise ViperError(
            f"The standard {standard.name} covers k = {standard.x[0]:g}–{standard.x[-1]:g} Å⁻¹, "
            "which hardly overlaps the scan. Choose a χ(k) over the same range."
        )
    values = np.interp(k, standard.x, standard.y, left=0.0, right=0.0) * (k >= mesh.kmin)
    transform = usual_transform(mesh, padded=51.2)
    theirs, ours = np.abs(transform(np.array([values, chi])))
    if not theirs.any():
        raise ViperError(f"The standard {standard.name} is zero throughout. Choose another χ(k).")
    if scale is None:
        low, high = first_peak(transform.r, theirs, r0)
        peak = (transform.r >= low) & (transform.r <= high)
        scale = float(f"{ours[peak].max() / theirs[peak].max():.4g}")
    return scale * values, scale
