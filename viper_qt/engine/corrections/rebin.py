"""A continuous scan averaged onto the mesh of a step scan."""

from dataclasses import replace

import numpy as np

from ..errors import ViperError
from ..numerics.interpolation import points_between
from ..numerics.mesh import K_STEP, Bins
from ..settings import Settings
from ..spectrum import MIN_POINTS, arrays_of
from ..survey.surveyed import Surveyed
from ..units import Floats, to_energy, to_k

_COARSE = 5.0  # eV, below the edge
_FINE = 0.5  # eV, across it
_FINE_SHARE = 6e-5  # of the edge energy, where that is less: low edges are sharper
_NEAR = 30.0  # eV on each side of the edge


def rebin(spectrum: Surveyed, settings: Settings) -> Surveyed:
    """Average over 5 eV below the edge, up to 0.5 eV across it, and 0.05 Å⁻¹ above.

    Each mean lies at the mean energy of its points, so nothing is interpolated and a slope
    causes no error. I0 and I1 become the counts of the whole bin.
    """
    if not settings.rebin:
        return spectrum
    energy, edge = (
        spectrum.energy,
        spectrum.chosen.energy,
    )  # not E0, so the bins hold still in a drag
    bounds = _bounds(energy[0] - edge, energy[-1] - edge, edge)
    position = np.interp(energy, bounds, np.arange(len(bounds)))
    bins = Bins(position, np.ones(len(energy)))
    if len(bins.starts) == len(energy):
        return spectrum
    if len(bins.starts) < MIN_POINTS:
        raise ViperError(
            f"The scan covers only {energy[-1] - energy[0]:.3g} eV, too little to rebin. "
            "Switch rebinning off, and check that the energies are in eV."
        )
    columns = arrays_of(spectrum)
    columns.update({name: bins.mean(values) for name, values in columns.items()})
    for name in columns.keys() & {"noise", "mu_error"}:
        columns[name] = np.sqrt(bins.mean(getattr(spectrum, name) ** 2) / bins.counts)
    # Whole numbers of points alternate from bin to bin, and would look like glitches in I0.
    cells = bins.mean(position).astype(int)
    share = np.maximum(points_between(energy, bounds), 1)[np.minimum(cells, len(bounds) - 2)]
    for name in columns.keys() & {"i0", "i1"}:
        columns[name] = columns[name] * share
    return replace(spectrum, **columns)


def _bounds(low: float, high: float, edge: float) -> Floats:
    """Limits of the bins, for a scan from `low` to `high` eV above the `edge`."""
    fine = min(max(_FINE_SHARE * edge, 0.1), _FINE)
    below = -np.arange(_NEAR + _COARSE, max(-low, _NEAR) + 2 * _COARSE, _COARSE)[::-1]
    across = np.linspace(-_NEAR, _NEAR, round(2 * _NEAR / fine), endpoint=False)
    above = to_energy(np.arange(to_k(_NEAR), to_k(max(high, _NEAR)) + 2 * K_STEP, K_STEP))
    return edge + np.concatenate((below, across, above))
