"""All that is not µ0: the shells, the structure near the edge, and the noise."""

import math
from functools import lru_cache

import numpy as np

from ...units import Floats
from .cells import Layout
from .priors import START, Priors
from .sizes import Sizes, bell, padded, profiles

_BANDS = 1 + 0.2 * np.arange(19) * (1 + 0.03 * np.arange(19))  # Å
_FLANK = np.array([0.22, 0.55])  # Å
_NOISE_SPREAD = 0.3
_WHITE_ROWS = np.array([[1.0, 0, 0], [0, 1, 1]])
_FORBIDDEN = 2.0  # ln of the most by which a band is lowered, since the element may be mistaken


class FineStructure:
    """Σ_r a(k, r)·Re[c_r(k)·exp(2ikr + iφ(k))] on the cells, each c_r a unit Gaussian process.

    c_r stays coherent over a range that grows with k, as a scattering amplitude does. That gives
    each shell a flank towards low r, broad at low k and narrow at high k. Two more bands, below
    1 Å, hold the rest of a short bond's flank, and their size follows that bond's.

    All of it depends only on the layout of the cells, and on the absorber's shortest bond.

    waves: the cosines and sines of the phases, shape (cells, 2, bands).
    coherence: the correlation of c_r between cells.
    short_bonds: the first of the hyperparameters that raise the bands at low r.
    """

    def __init__(self, layout: Layout, bond: float, priors: Priors) -> None:
        b, k, r = priors, layout.k, _BANDS
        chirped = 2 * np.outer(k, r) - b.chirp * np.log(k + b.chirp_knee)[:, None]
        phase = np.hstack((2 * np.outer(k, _FLANK), chirped))
        self.waves: Floats = np.stack((np.cos(phase), np.sin(phase)), axis=1)
        along = np.log(k + 0.3) / b.coherence
        apart = np.subtract.outer(along, along) ** 2 / (2 * b.coherence_tail)
        self.coherence: Floats = (1 + apart) ** -b.coherence_tail

        r = np.append(np.full(len(_FLANK), b.flank_source), r)
        spectrum = -np.logaddexp(0, (b.usual_bond - r) / b.short_width) - b.fall * np.maximum(
            r - 2.5, 0
        )
        spectrum -= np.minimum(
            np.logaddexp(0, (bond - b.forbidden - r) / b.forbidden_width), _FORBIDDEN
        )
        spectrum[: len(_FLANK)] += math.log(b.flank)
        self._decay = np.exp(-b.damping * np.minimum(k, 22) ** 2) / (1 + k * k)
        trusted = bell((k[1:-1] - 6.5) / 3) + 1e-9
        self._trusted = trusted / trusted.sum()
        tilt = b.tilt * np.outer(np.log((k + 2) / 7), np.log(r / 2.2))
        self._mean = np.log(b.shell_size * self._decay)[:, None] + spectrum + tilt
        self._rows, self._columns, self.short_bonds = _spreads(k, r, b)
        self.start = np.concatenate(
            (
                padded(START.envelope, self.short_bonds),
                padded(START.spectrum, self._rows.shape[1] - self.short_bonds),
            )
        )
        far = (k / b.xanes_reach) ** 2
        self._xanes, level = math.log(b.xanes_size) - far, np.ones(len(k))
        self._white = np.column_stack(
            (_NOISE_SPREAD * level, 2 * b.xanes_spread * level, b.xanes_spread * np.minimum(far, 6))
        )

    def scaled_to(self, data: Floats) -> tuple[Floats, Sizes]:
        """Roughly the envelope of the whole, and a(k, r) with shape (cells, bands).

        The usual decay is scaled to the second differences of the data, in which µ0 is slight.
        """
        bends = np.abs(data[2:] - 2 * data[1:-1] + data[:-2])
        scale = float(np.sqrt(bends / self._decay[1:-1]) @ self._trusted) ** 2 + 1e-4
        return scale * self._decay, Sizes(self._mean + math.log(scale), self._rows, self._columns)

    def white_sizes(self, noise: Floats) -> Sizes:
        """Noise and near-edge structure, shape (2, cells). They are independent between cells."""
        return Sizes(np.array([np.log(noise), self._xanes]), _WHITE_ROWS, self._white)

    def terms(self, sizes: Floats) -> Floats:
        """U such that the covariance is coherence ∘ U·Uᵀ."""
        return (self.waves * sizes[:, None]).reshape(len(sizes), -1)


structure_for = lru_cache(maxsize=12)(FineStructure)


def _spreads(k: Floats, r: Floats, b: Priors) -> tuple[Floats, Floats, int]:
    """How ln a(k, r) may be off: along k, along r, and along both; and the first along r."""
    by_k = np.column_stack(
        (np.ones(len(k)), (k - 7) / 6, b.envelope_spread * profiles(k, 0, k[-1], 3.0))
    )
    short = b.short_spread / (1 + np.exp((r - b.usual_bond) / b.short_width))
    by_r = np.column_stack(
        (short, b.spectrum_spread * profiles(np.log(r), 0, 1.8, b.spectrum_detail))
    )
    both_k = b.mixed_spread * profiles(np.log(k + 2), 1.1, 2.7, b.mixed_k_detail)
    both_r = profiles(np.log(r), 0.3, 1.6, b.mixed_r_detail)
    rows = by_k, np.ones((len(k), by_r.shape[1])), np.repeat(both_k, both_r.shape[1], axis=1)
    columns = np.ones((len(r), by_k.shape[1])), by_r, np.tile(both_r, both_k.shape[1])
    return np.hstack(rows), np.hstack(columns), by_k.shape[1]
