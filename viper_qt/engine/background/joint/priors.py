"""What the joint model expects of a spectrum before it has seen one.

`python -m tests.benchmarks.accuracy.tuning [ROUNDS] --data FOLDER` reproduces these values. Each
round lowers the error of µ0 and raises the likelihood of the truth under the band, on the simulated
truth set and thirty further FEFF6 compounds. Measured scans enter through their residue at low r,
and through how far their ends move when they are cut short.

The priors of the trend, the edge, the drift, the onsets and the shortest bond are among those set
by hand. For example, the edge's terms reach further in k than simulated edges need, because
measured scans are more probable that way.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Priors:
    """The priors of the model, all positive.

    Sizes are standard deviations in edge steps. Each `_spread` is the standard deviation of the
    logarithm of a size, which the evidence then sets for each spectrum.
    """

    # The fine structure: bands in r, each with its own amplitude along k.
    shell_size: float = 0.55  # of a band, over the second differences of the data
    usual_bond: float = 1.9  # Å, below which a band is ever less likely,
    short_width: float = 0.19  # Å, by a factor e over this distance
    oxoanion_slack: float = 0.1  # Å above the shortest: the usual bond of a phosphate or the like
    short_spread: float = 1.4  # of all those short bands together
    forbidden: float = 0.4  # Å below the absorber's shortest bond, from which a band fades
    forbidden_width: float = 0.08  # Å, by a further factor e over this distance
    fall: float = 0.74  # Å⁻¹: the decay of the bands beyond 2.5 Å
    damping: float = 0.0038  # Å²: the decay of all bands with k²
    tilt: float = 0.4  # how much further in k the outer bands reach
    chirp: float = 2.4  # scattering lowers the phase by chirp·ln(k + chirp_knee)
    chirp_knee: float = 1.4  # Å⁻¹
    coherence: float = 0.72  # the range of ln k over which a band keeps its phase,
    coherence_tail: float = 0.3  # and half the power by which it loses it further away
    flank: float = 0.095  # what a short bond holds below 1 Å, over its own amplitude
    flank_source: float = 1.38  # Å: the band whose amplitude that follows
    envelope_spread: float = 0.26
    spectrum_spread: float = 0.93
    spectrum_detail: float = 0.18  # the range of ln r over which the spectrum changes
    mixed_spread: float = 0.5  # how far each shell's envelope differs from the common one,
    mixed_k_detail: float = 0.88  # over this range of ln k
    mixed_r_detail: float = 0.7  # and of ln r

    # The drift, over that which the far band suggests.
    drift_size: float = 1.0
    drift_spread: float = 0.8

    # Structure near the edge that is no shell.
    xanes_size: float = 0.57
    xanes_reach: float = 1.7  # Å⁻¹
    xanes_spread: float = 0.15

    # µ0: a parabola in energy,
    trend_slope: float = 0.001  # eV⁻¹
    trend_bend: float = 5e-7  # eV⁻²
    trend_size: float = 0.1  # the most by which each of its terms differs from a first guess
    # undulations of four widths,
    finest_size: float = 5.3e-5
    fine_size: float = 0.00018
    broad_size: float = 0.00092
    broadest_size: float = 0.028
    size_spread: float = 1.6
    width_spread: float = 0.69  # of the ratio between widths a factor e apart
    local_spread: float = 1.0
    low_k_gain: float = 1.6  # ln of the factor by which they grow towards the edge
    low_k_reach: float = 4.2  # Å⁻¹
    low_k_spread: float = 0.51
    roughest: float = 0.0028  # the ceiling of the fine ones,
    roughest_power: float = 2.5  # and the power of the width with which it grows
    # the tail of the edge,
    tail_size: float = 0.05  # of the term that decays over 30 eV
    tail_power: float = 0.72  # of the decay's length, by which the sizes fall
    # its shape,
    edge_size: float = 0.8
    edge_width: float = 0.85  # Å⁻¹
    edge_reach: float = 2.2  # Å⁻¹
    edge_power: float = 2.8  # how abruptly it ends there
    edge_spread: float = 0.63
    reach_spread: float = 1.2
    farthest_reach: float = 2.4  # Å⁻¹: the reach of its ceiling
    # a white line,
    line_size: float = 1.5
    line_reach: float = 1.48  # Å⁻¹
    line_spread: float = 1.0
    # the absorber's multi-electron onsets, each as steps and peaks,
    onset_step: float = 0.002  # for a d or f level 150 eV above the edge
    onset_peak: float = 0.0007
    onset_p_level: float = 0.17  # the share of that for a p level
    onset_power: float = 1.0  # of the energy, by which they fall
    onset_scatter: float = 11.0  # eV: how far from the level of Z + 1 they may lie
    onset_rise: float = 10.0  # eV
    onset_spread: float = 1.0
    # and at most one further step, anywhere.
    step_odds: float = 1.0
    step_size: float = 0.0029  # its mean height is 1.5 times this
    step_width: float = 17.0  # eV


class Start(NamedTuple):
    """Where the search begins: the mean hyperparameters of measured scans, family by family."""

    envelope: tuple[float, ...] = (-0.5, -0.5, -0.2, -0.1, 0.4, 0.1, -0.2, -0.2, -0.1, -0.1)
    spectrum: tuple[float, ...] = (0.6, 0.0, 0.0, 0.2, 0.5, 0.1, -0.7, -0.5, 0.0, -0.2, -0.3, 0.1)
    undulations: tuple[float, ...] = (-0.5, -0.2, 0.0, 0.0, 0.0, -0.1, -0.2, -0.1, -0.1)
    edge: tuple[float, ...] = (-0.4, -0.8)
    line: tuple[float, ...] = (-1.1,)
    white: tuple[float, ...] = (-0.2, -1.4, -0.7)
    drift: tuple[float, ...] = (-0.3,)


PRIORS, START = Priors(), Start()
