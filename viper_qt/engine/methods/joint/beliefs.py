"""What the joint model expects of a spectrum before it has seen one."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Beliefs:
    """The priors of the model. docs/joint.md says how they were chosen.

    Sizes are standard deviations in edge steps. Each `_doubt` is the standard deviation of the
    logarithm of a size, which the evidence then sets for each spectrum.
    """

    # The fine structure: bands in r, each with its own amplitude along k.
    shell_size: float = 0.6  # of a band, over the second differences of the data
    onset: float = 1.8  # Å, below which a band is ever less likely,
    onset_width: float = 0.14  # Å, by a factor e over this distance
    fall: float = 0.65  # Å⁻¹: the decay of the bands beyond 2.5 Å
    chirp: float = 3.3  # scattering lowers the phase by chirp·ln(k + 2)
    coherence: float = 0.6  # the range of ln k over which a band keeps its phase
    flank: float = 0.12  # what a short bond holds below 1 Å, over its own amplitude
    flank_source: float = 1.45  # Å: the band whose amplitude that follows
    envelope_doubt: float = 0.26
    spectrum_doubt: float = 1.6
    spectrum_detail: float = 0.165  # the range of ln r over which the spectrum changes
    mixed_doubt: float = 0.6  # how far each shell's envelope departs from the common one

    # Structure near the edge that is no shell.
    xanes_size: float = 0.15
    xanes_reach: float = 1.67  # Å⁻¹
    xanes_doubt: float = 0.35

    # µ0: undulations of four widths,
    finest_size: float = 5e-5
    fine_size: float = 2e-4
    broad_size: float = 1.2e-3
    broadest_size: float = 6e-3
    size_doubt: float = 1.4
    width_doubt: float = 1.0  # of the ratio between widths a factor e apart
    local_doubt: float = 0.5
    low_k_gain: float = 1.2  # ln of the factor by which they grow towards the edge
    low_k_reach: float = 3.6  # Å⁻¹
    low_k_doubt: float = 0.5
    # the shape of the edge,
    tail_size: float = 0.028  # of the term that decays over 30 eV
    edge_size: float = 0.37
    edge_width: float = 0.6  # Å⁻¹
    edge_reach: float = 2.05  # Å⁻¹
    edge_power: float = 3.0
    edge_doubt: float = 0.5
    reach_doubt: float = 0.5
    # and at most one multi-electron step.
    step_odds: float = 1.0
    step_size: float = 0.004  # its mean height is 1.5 times this
    step_width: float = 17.0  # eV


BELIEFS = Beliefs()
