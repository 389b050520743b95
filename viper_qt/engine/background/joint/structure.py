"""All that is not µ0: the shells, the structure near the edge, and the noise."""

import math

import numpy as np

from ...units import Floats
from .beliefs import Beliefs
from .cells import Cells
from .sizes import Sizes, bell, profiles

_BANDS = 1 + 0.2 * np.arange(19) * (1 + 0.03 * np.arange(19))  # Å
_FLANK = np.array([0.22, 0.55])  # Å
_NOISE_DOUBT = 0.3


class FineStructure:
    """Σ_r a(k, r)·Re[c_r(k)·exp(2ikr + iφ(k))] on the cells, each c_r a unit Gaussian process.

    c_r stays coherent over a range that grows with k, as a scattering amplitude does. That gives
    each shell a flank towards low r, broad at low k and narrow at high k. Two more bands, below
    1 Å, hold the rest of a short bond's flank, and their size follows that bond's.

    sizes: a(k, r), shape (cells, bands).
    waves: the cosines and sines of the phases, shape (cells, 2, bands).
    coherence: the correlation of c_r between cells.
    short_bonds: the first of the unknowns of `sizes` that raise the bands at low r.
    envelope: roughly the height of the whole.
    """

    def __init__(self, cells: Cells, data: Floats, beliefs: Beliefs) -> None:
        b, k = beliefs, cells.k
        r = _BANDS[math.pi / (2 * cells.width) > _BANDS]
        chirped = 2 * np.outer(k, r) - b.chirp * np.log(k + b.chirp_knee)[:, None]
        phase = np.hstack((2 * np.outer(k, _FLANK), chirped))
        self.waves: Floats = np.stack((np.cos(phase), np.sin(phase)), axis=1)
        along = np.log(k + 0.3) / b.coherence
        apart = np.subtract.outer(along, along) ** 2 / (2 * b.coherence_tail)
        self.coherence: Floats = (1 + apart) ** -b.coherence_tail
        self.envelope = _envelope(k, data, b.damping)

        r = np.append(np.full(len(_FLANK), b.flank_source), r)
        spectrum = -np.logaddexp(0, (b.onset - r) / b.onset_width) - b.fall * np.maximum(r - 2.5, 0)
        spectrum[: len(_FLANK)] += math.log(b.flank)
        tilt = b.tilt * np.outer(np.log((k + 2) / 7), np.log(r / 2.2))
        mean = np.log(b.shell_size * self.envelope)[:, None] + spectrum + tilt
        rows, columns, self.short_bonds = _doubts(k, r, b)
        self.sizes = Sizes(mean, rows, columns)

    def terms(self, sizes: Floats) -> Floats:
        """U such that the covariance is coherence ∘ U·Uᵀ."""
        return (self.waves * sizes[:, None]).reshape(len(sizes), -1)


def white_sizes(k: Floats, noise: Floats, b: Beliefs) -> Sizes:
    """What is independent from cell to cell, shape (2, cells): noise, and near-edge structure."""
    far = (k / b.xanes_reach) ** 2
    mean = np.array([np.log(noise), math.log(b.xanes_size) - far])
    level = np.ones(len(k))
    doubts = _NOISE_DOUBT * level, 2 * b.xanes_doubt * level, b.xanes_doubt * np.minimum(far, 6)
    return Sizes(mean, np.array([[1.0, 0, 0], [0, 1, 1]]), np.column_stack(doubts))


def _envelope(k: Floats, data: Floats, damping: float) -> Floats:
    """The usual decay, scaled to the second differences of the data, in which µ0 is slight."""
    decay = np.exp(-damping * np.minimum(k, 22) ** 2) / (1 + k * k)
    trusted = bell((k[1:-1] - 6.5) / 3) + 1e-9
    ripple = np.sqrt(np.abs(np.diff(data, 2)) / decay[1:-1]) @ trusted / trusted.sum()
    return (ripple**2 + 1e-4) * decay


def _doubts(k: Floats, r: Floats, b: Beliefs) -> tuple[Floats, Floats, int]:
    """How ln a(k, r) may be off: along k, along r, and along both; and the first along r."""
    by_k = np.column_stack(
        (np.ones(len(k)), (k - 7) / 6, b.envelope_doubt * profiles(k, 0, k[-1], 3.0))
    )
    short = b.onset_doubt / (1 + np.exp((r - b.onset) / b.onset_width))
    by_r = np.column_stack(
        (short, b.spectrum_doubt * profiles(np.log(r), 0, 1.8, b.spectrum_detail))
    )
    both_k = b.mixed_doubt * profiles(np.log(k + 2), 1.1, 2.7, b.mixed_k_detail)
    both_r = profiles(np.log(r), 0.3, 1.6, b.mixed_r_detail)
    rows = by_k, np.ones((len(k), by_r.shape[1])), np.repeat(both_k, both_r.shape[1], axis=1)
    columns = np.ones((len(r), by_k.shape[1])), by_r, np.tile(both_r, both_k.shape[1])
    return np.hstack(rows), np.hstack(columns), by_k.shape[1]
