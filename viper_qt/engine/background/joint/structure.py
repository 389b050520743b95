"""All that is not µ0: the shells, the structure near the edge, and the noise.

The fine structure is a sum over bands from r = 1 to 6.5 Å, with the amplitudes a(k, r) and the
phases ψᵣ(k) = 2kr − chirp·ln(k + chirp_knee). Its covariance is

    F(k, k′) = C(k, k′)·Σᵣ a(k, r)·a(k′, r)·cos(ψᵣ(k) − ψᵣ(k′))
    C(k, k′) = (1 + Δ²/(2·tail·coherence²))^−tail,    Δ = ln((k + 0.3)/(k′ + 0.3))

Before the fit, a falls as exp(−damping·k²)/(1 + k²), and along r on either side of 1.9–2.5 Å.
"""

import math
from functools import lru_cache

import numpy as np

from ...elements.bonds import has_short_bonds, shortest_bond
from ...units import Floats
from .cells import KEPT_LAYOUTS, Layout
from .priors import START, Priors
from .sizes import Sizes, Spreads, TableSpreads, bell, padded, profiles

_BANDS = 1 + 0.2 * np.arange(19) * (1 + 0.03 * np.arange(19))  # Å
_FLANK = np.array([0.22, 0.55])  # Å
_NOISE_SPREAD = 0.3
_FORBIDDEN = 2.0  # ln of the most by which a band is lowered, since the element may be mistaken


class FineStructure:
    """Σ_r a(k, r)·Re[c_r(k)·exp(2ikr + iφ(k))] on the cells, each c_r a unit Gaussian process.

    c_r stays coherent over a range that grows with k, as a scattering amplitude does. That gives
    each shell a flank towards low r, broad at low k and narrow at high k. Two more bands, below
    1 Å, hold the rest of a short bond's flank, and their size follows that bond's.

    All of it depends only on the layout of the cells. The absorber enters with its sizes.

    waves: the cosines and sines of the phases, shape (2, bands, cells).
    coherence: the correlation of c_r between cells.
    short_bonds: the first of the hyperparameters that raise the bands at low r.
    """

    def __init__(self, layout: Layout, priors: Priors) -> None:
        b, k = priors, layout.k
        chirped = 2 * np.outer(_BANDS, k) - b.chirp * np.log(k + b.chirp_knee)
        phase = np.vstack((2 * np.outer(_FLANK, k), chirped))
        self.waves: Floats = np.array([np.cos(phase), np.sin(phase)])
        along = np.log(k + 0.3) / b.coherence
        apart = np.subtract.outer(along, along) ** 2 / (2 * b.coherence_tail)
        self.coherence: Floats = (1 + apart) ** -b.coherence_tail

        r = np.append(np.full(len(_FLANK), b.flank_source), _BANDS)
        self._r, self._priors = r, priors
        spectrum = -b.fall * np.maximum(r - 2.5, 0)
        spectrum[: len(_FLANK)] += math.log(b.flank)
        self._decay = np.exp(-b.damping * np.minimum(k, 22) ** 2) / (1 + k * k)
        trusted = bell((k[1:-1] - 6.5) / 3) + 1e-9
        self._trusted = trusted / trusted.sum()
        tilt = b.tilt * np.outer(np.log(r / 2.2), np.log((k + 2) / 7))
        self._mean = np.log(b.shell_size * self._decay) + spectrum[:, None] + tilt
        self._spreads, self.short_bonds = _spreads(k, r, b)
        self.start = np.concatenate(
            (
                padded(START.envelope, self.short_bonds),
                padded(START.spectrum, self._spreads.matrix.shape[1] - self.short_bonds),
            )
        )
        far = (k / b.xanes_reach) ** 2
        self._xanes, white = math.log(b.xanes_size) - far, np.zeros((2, len(k), 3))
        white[0, :, 0], white[1, :, 1] = _NOISE_SPREAD, 2 * b.xanes_spread
        white[1, :, 2] = b.xanes_spread * np.minimum(far, 6)
        self._white = Spreads(white.reshape(-1, 3))

    def scaled_to(self, data: Floats, element: str | None) -> tuple[Floats, Sizes]:
        """Roughly the envelope of the whole, and a(k, r) with shape (bands, cells).

        The usual decay is scaled to the second differences of the data, in which µ0 is slight.
        Bands fade gently below the absorber's usual bond, and fast below its shortest.
        """
        b, bends = self._priors, np.abs(data[2:] - 2 * data[1:-1] + data[:-2])
        scale = float(np.sqrt(bends / self._decay[1:-1]) @ self._trusted) ** 2 + 1e-4
        bond = shortest_bond(element)
        usual = bond + b.oxoanion_slack if has_short_bonds(element) else b.usual_bond
        unusual = np.logaddexp(0, (usual - self._r) / b.short_width)
        fading = np.logaddexp(0, (bond - b.forbidden - self._r) / b.forbidden_width)
        spectrum = math.log(scale) - unusual - np.minimum(fading, _FORBIDDEN)
        return scale * self._decay, Sizes(self._mean + spectrum[:, None], self._spreads)

    def white_sizes(self, noise: Floats) -> Sizes:
        """The noise of each cell, then its near-edge structure. Cells are independent in both."""
        return Sizes(np.concatenate((np.log(noise), self._xanes)), self._white)

    def covariance(self, sizes: Floats) -> Floats:
        """coherence ∘ Uᵀ·U, for the waves U at these `sizes`."""
        waves = self._scaled(sizes)
        return (waves.T @ waves) * self.coherence

    def traces(self, sizes: Floats, matrix: Floats) -> Floats:
        """½ tr(matrix · ∂covariance/∂ ln size) for each of `sizes`."""
        waves = self._scaled(sizes)
        both = (waves @ (matrix * self.coherence)) * waves
        return both[: len(sizes)] + both[len(sizes) :]

    def _scaled(self, sizes: Floats) -> Floats:
        return (self.waves * sizes).reshape(2 * len(sizes), -1)


structure_for = lru_cache(maxsize=KEPT_LAYOUTS)(FineStructure)


def _spreads(k: Floats, r: Floats, b: Priors) -> tuple[TableSpreads, int]:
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
    of_k = by_k, np.ones((len(k), by_r.shape[1])), np.repeat(both_k, both_r.shape[1], axis=1)
    of_r = np.ones((len(r), by_k.shape[1])), by_r, np.tile(both_r, both_k.shape[1])
    return TableSpreads(np.hstack(of_r), np.hstack(of_k)), by_k.shape[1]
