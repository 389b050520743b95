"""FEFF's path files (feffNNNN.dat), which hold the parts of χ(k) rather than χ(k)."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.analysis.shells.feff_path import DAMAGED, TABLES, FeffPath
from ....engine.elements.table import SYMBOLS
from ....engine.errors import ViperError
from .table import Table

_PATH_LINE = re.compile(r"(\d{1,3})\s+(\d+\.\d*)\s+(\d+\.\d*)\s.*nleg, deg, reff")
_ABSORBER = re.compile(r"Abs +Z= ?(\d{1,3})\b(?:.*\s([K-O][IV\d]*) +shell)?")
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4", "V": "5"}  # FEFF 6 writes LIII for L3
_SIGMA2 = 0.003  # Å²: a stiff first shell, since the file has no disorder
_K_STEP = 0.05


def path_as_chi(table: Table, header: list[str]) -> Table:
    """The table of a path as χ(k), with the `path` itself; any other table as it is.

    χ = N·|f|·red/(k·R²) · exp(−2R/λ − 2σ²k²) · sin(2kR + 2φc + φ), with the smooth parts
    interpolated from FEFF's coarse grid.
    """
    found = next(filter(None, map(_PATH_LINE.match, header)), None)
    if found is None or len(table.labels) != 7:
        return table
    from scipy.interpolate import CubicSpline

    path = _path(table, header, int(found[1]), float(found[2]), float(found[3]))
    k, r = _K_STEP * np.arange(1, int(path.k[-1] / _K_STEP + 1e-6) + 1), path.distance
    smooth = path.amplitude, path.phase, path.free_path
    size, phase, free_path = CubicSpline(path.k, smooth, axis=1)(k)
    damping = np.exp(-2 * r / free_path - 2 * _SIGMA2 * k**2)
    chi = path.degeneracy * size / (k * r**2) * damping * np.sin(2 * k * r + phase)
    return replace(table, values=np.array([k, chi]), labels=("k", "chi"), lines=None, path=path)


def _path(table: Table, header: list[str], legs: int, degeneracy: float, r: float) -> FeffPath:
    if not np.isfinite(table.values).all():
        raise ViperError(DAMAGED)
    k, central, size, phase, reduction, free_path, momentum = table.values
    absorber = next(filter(None, map(_ABSORBER.match, header)), None)
    element, edge = (SYMBOLS.get(int(absorber[1]), ""), absorber[2] or "") if absorber else ("", "")
    edge = edge[:1] + _ROMAN.get(edge[1:], edge[1:])
    tables = k, size * reduction, np.unwrap(central) + np.unwrap(phase), free_path, momentum
    named: dict[str, Any] = dict(zip(TABLES, tables, strict=True))
    return FeffPath("", element, edge, legs, degeneracy, r, **named)
