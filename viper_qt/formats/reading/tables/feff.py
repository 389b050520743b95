"""FEFF's path files (feffNNNN.dat), which hold the parts of χ(k) rather than χ(k)."""

import re
from dataclasses import replace

import numpy as np

from ....engine.errors import ViperError
from .table import Table

_PATH_LINE = re.compile(r"\d+\s+(\d+\.\d*)\s+(\d+\.\d*)\s.*nleg, deg, reff")
_SIGMA2 = 0.003  # Å²: a stiff first shell, since the file has no disorder
_K_STEP = 0.05


def path_as_chi(table: Table, header: list[str]) -> Table:
    """The table of a path as χ(k); any other table as it is.

    χ = N·|f|·red/(k·R²) · exp(−2R/λ − 2σ²k²) · sin(2kR + 2φc + φ), with the smooth parts
    interpolated from FEFF's coarse grid.
    """
    found = next(filter(None, map(_PATH_LINE.match, header)), None)
    if found is None or len(table.labels) != 7:
        return table
    from scipy.interpolate import CubicSpline

    degeneracy, distance = float(found[1]), float(found[2])
    coarse, central, size, phase, reduction, free_path, _ = table.values
    usable = np.isfinite(table.values).all() and (np.diff(coarse) > 0).all() and distance > 0
    if not (usable and len(coarse) > 3 and 1 < coarse[-1] < 100):
        raise ViperError("Its FEFF path is damaged. Run FEFF again.")
    k = _K_STEP * np.arange(1, int(coarse[-1] / _K_STEP + 1e-6) + 1)
    smooth = size * reduction, np.unwrap(central) + np.unwrap(phase), free_path
    size, phase, free_path = CubicSpline(coarse, smooth, axis=1)(k)
    damping = np.exp(-2 * distance / free_path - 2 * _SIGMA2 * k**2)
    chi = degeneracy * size / (k * distance**2) * damping * np.sin(2 * k * distance + phase)
    return replace(table, values=np.array([k, chi]), labels=("k", "chi"), lines=None)
