"""Whether a scan opens to a good result, by crude checks that apply alike to every program."""

import numpy as np

from viper_qt import ViperError
from viper_qt.engine.elements.table import stated_edge
from viper_qt.engine.numerics.transform import hanning

from .curves import SILL
from .programs import PROGRAMS

NEEDED_SPAN = 150.0  # eV above the edge; a shorter scan holds no EXAFS
EDGE_WITHIN = (-15.0, 40.0)  # eV about the tabulated edge, for chemical shift and calibration
LATE, GROWTH = 8.0, 2.0  # Å⁻¹, and the factor by which the windowed k²χ may grow beyond it
FAULTS = ("wrong edge, or no result", "false peak at low r", "artefact in the transform")


def edge_of(scan):
    """The tabulated edge that the header names."""
    edge = stated_edge(scan.metadata, scan.energy[0], scan.energy[-1])
    if edge is None:
        raise ValueError(f"{scan.name} needs Element.symbol and Element.edge in its header.")
    return edge


def has_exafs(scan):
    return scan.energy[-1] >= edge_of(scan).energy + NEEDED_SPAN


def faults_of(scan, program):
    """Whether each of `FAULTS` holds."""
    try:
        found = program(scan)
    except ViperError:
        return True, False, False
    if not EDGE_WITHIN[0] < found.e0 - edge_of(scan).energy < EDGE_WITHIN[1]:
        return True, False, False
    k = found.k
    inside = np.abs(found.chi * k**2) * hanning(k, found.kmin, found.kmax, SILL)
    return (
        False,
        found.has_false_peak(),
        inside[k > LATE].max(initial=0) > GROWTH * inside[k <= LATE].max(),
    )


def opening(scans):
    """For each program, a row of `FAULTS` for each scan."""
    return {
        name: np.array([faults_of(scan, program) for scan in scans])
        for name, program in PROGRAMS.items()
    }
