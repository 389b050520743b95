"""What the model of the whole scan expects of µb and of the atom, before it has seen the scan.

`python -m tests.benchmarks.accuracy.tuning --data FOLDER` prints the value of each prior that
gives measured standards the highest evidence. Most are wider here on purpose: they must also suit
scans that are unlike those standards.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MuBPriors:
    """Standard deviations in edge steps, with energies in keV.

    The `_ratio` of a term is its size over the slope of the pre-edge.
    """

    # Real atoms differ from the tables, by decays over 40 and 120 eV, and over 300 eV,
    near_decay: float = 0.06
    far_decay: float = 0.03
    # and below the edge by the tails of the core hole and a white line, and the foot of a peak.
    tail: float = 0.5
    foot: float = 0.01

    # The slope and the bend of the atom's absorption, for each response of the beamline:
    additive: float = 0.01  # as in transmission
    thick_slope: float = 0.08  # the same through a thick or uneven sample
    thick_bend: float = 0.04
    multiplied_slope: float = 0.4  # as in fluorescence and electron yield
    multiplied_bend: float = 0.25

    # µb: a line, a curvature, a cubic, and the decays of scattered light.
    line: float = 0.15
    line_ratio: float = 3.0
    multiplied_line_ratio: float = 0.6
    curvature: float = 0.01
    curvature_ratio: float = 0.15  # beyond that of a power of E
    cubic: float = 0.15  # over the curvature
    decay_ratio: float = 0.04
    multiplied_decay_ratio: float = 0.3

    # All else: drift below the edge, over what a parabola leaves there,
    drift: float = 4.0
    # and above it the shells, slow undulations, and roughness.
    shells: float = 1.0  # times 1/(1 + k²)
    undulations: float = 0.012
    rough_share: float = 0.1  # of the shells
    roughness: float = 3e-4


MU_B_PRIORS = MuBPriors()
