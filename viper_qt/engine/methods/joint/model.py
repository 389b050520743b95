"""The three parts of the joint model: µ0, fine structure and noise.

Each is a sum of terms with independent Gaussian weights, whose sizes are themselves uncertain.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...units import Floats, to_energy
from .beliefs import Beliefs
from .cells import Cells

_WIDTHS = 0.4 * 2.0 ** np.arange(4)  # Å⁻¹, of the undulations
_DECAYS = np.array([2.0, 5.0, 12.0, 30.0, 75.0])  # eV, of the terms that shape the edge
_TREND_SIZE = 0.03
_FLANK = np.array([0.22, 0.55])  # Å
_STEP_MEAN = 1.5  # of a step's height, in its standard deviations
_LARGEST = 6.0  # ln of a size


@dataclass(frozen=True, eq=False)
class Sizes:
    """Sizes exp(mean + design @ z), for parameters z whose prior is the unit normal."""

    mean: Floats
    design: Floats

    def __call__(self, z: Floats) -> Floats:
        logs = self.mean + (self.design @ z).reshape(self.mean.shape)
        return np.exp(np.clip(logs, -40.0, _LARGEST))


def parabola(k: Floats, kmax: float) -> Floats:
    """The columns 1, x and x², for x from −1 to 1 in energy."""
    return np.vander(2 * (k / kmax) ** 2 - 1, 3)


class Shapes:
    """The terms of µ0 as columns, one row for each of `k`.

    fixed: a parabola in energy and the decays from the edge, at their sizes. α spares them.
    bumps: Gaussians in k, of unit height, with `sizes`.
    gauge: the weights of the squared sizes in 1/α.
    steps: the multi-electron steps that may be there, at their size, with `step_odds` as ln.
    """

    def __init__(self, k: Floats, beliefs: Beliefs) -> None:
        b, kmax, energy = beliefs, float(k[-1]), to_energy(k)[:, None]
        decays = np.exp(-np.minimum(energy / _DECAYS, 50)) * (b.tail_size * (30 / _DECAYS) ** 0.85)
        self.fixed: Floats = np.hstack((_TREND_SIZE * parabola(k, kmax), decays))

        rows = [np.arange(0, kmax + width, width) for width in _WIDTHS]
        counts = [len(row) for row in rows]
        centres, widths = np.concatenate(rows), np.repeat(_WIDTHS, counts)
        broad = np.log(widths / _WIDTHS[2])
        low_k = np.exp(-centres / b.low_k_reach) * (1 - 0.6 * broad)
        usual = np.log([b.finest_size, b.fine_size, b.broad_size, b.broadest_size])
        doubts = np.column_stack(
            (
                np.full(len(centres), b.size_doubt),
                b.width_doubt * broad,
                b.low_k_doubt * low_k,
                b.local_doubt * _profiles(centres, 0, kmax, 4.0),
            )
        )
        edge = np.arange(0, 5, 0.8 * b.edge_width)
        design = np.zeros((len(centres) + len(edge), doubts.shape[1] + 2))
        design[: len(centres), 2:] = doubts
        design[len(centres) :, 0], design[len(centres) :, 1] = b.edge_doubt, b.reach_doubt * edge
        mean = np.concatenate(
            (
                np.repeat(usual, counts) + b.low_k_gain * low_k,
                math.log(b.edge_size) - (edge / b.edge_reach) ** b.edge_power,
            )
        )
        self.sizes = Sizes(mean, design)
        gauge = (widths <= _WIDTHS[2]) * (centres >= min(3.0, kmax / 2)) * widths / kmax
        self.gauge: Floats = np.append(gauge, np.zeros(len(edge)))
        widths = np.append(widths, np.full(len(edge), b.edge_width))
        self.bumps = _bell(np.subtract.outer(k, np.append(centres, edge)) / (1.5**0.5 * widths))

        places = np.tile(np.arange(3.0, 12.0, 0.2), (2, 1))
        odds = np.exp(-(((places - 7.0) / 2.5) ** 2) / 2)
        widths = b.step_width * np.array([[0.6], [1.6]]) + 0 * places
        inside = places < kmax - 1
        self.step_odds: Floats = np.log(b.step_odds * odds[inside] / odds.sum())
        turn = np.tanh((energy - to_energy(places[inside])) / widths[inside])
        self.steps: Floats = b.step_size / 2 * turn


class Step:
    """The posterior of the one step that µ0 may hold: a mixture over its place and width.

    For each step s and the covariance K of all else, `match` is sᵀK⁻¹d and `power` is sᵀK⁻¹s.

    evidence: ln of the factor by which allowing a step raises the evidence.
    mean, square: the first two moments of each step's weight.
    """

    def __init__(self, odds: Floats, match: Floats, power: Floats) -> None:
        precision = 1 + np.maximum(power, 0)
        height = (match + _STEP_MEAN) / precision
        logs = odds + (precision * height**2 - _STEP_MEAN**2 - np.log(precision)) / 2
        self.evidence = float(np.logaddexp.reduce(logs, initial=0.0))
        chance = np.exp(logs - self.evidence)
        self.mean: Floats = chance * height
        self.square: Floats = chance * (height**2 + 1 / precision)

    def deviations(self, columns: Floats) -> Floats:
        """Z such that Z·Zᵀ is the covariance of `columns` @ weights."""
        root = np.sqrt(self.square + 1e-300)
        unit = self.mean / root
        shrink = 1 / (1 + math.sqrt(max(1 - unit @ unit, 0)))
        return columns * root - np.outer(columns @ self.mean, shrink * unit)


class FineStructure:
    """Σ_r a(k, r)·Re[c_r(k)·exp(2ikr + iφ(k))] on the cells, each c_r a unit Gaussian process.

    c_r stays coherent over a range that grows with k, as a scattering amplitude does. That gives
    each shell a flank towards low r, broad at low k and narrow at high k.

    sizes: a(k, r), shape (cells, bands).
    waves: the cosines and sines of the phases, shape (cells, 2, bands).
    coherence: the correlation of c_r between cells.
    envelope: roughly the height of the whole.
    """

    def __init__(self, cells: Cells, data: Floats, beliefs: Beliefs) -> None:
        b, k = beliefs, cells.k
        index = np.arange(30)
        r = 1 + 0.2 * index * (1 + 0.03 * index)
        r = r[r < min(math.pi / (2 * cells.width), 7.0)]
        chirped = 2 * np.outer(k, r) - b.chirp * np.log(k + 2)[:, None]
        phase = np.hstack((2 * np.outer(k, _FLANK), chirped))
        self.waves: Floats = np.stack((np.cos(phase), np.sin(phase)), axis=1)
        along = np.log(k + 0.3) / b.coherence
        self.coherence: Floats = (1 + np.subtract.outer(along, along) ** 2) ** -0.5

        decay = np.exp(-0.008 * np.minimum(k, 22) ** 2) / (1 + k * k)
        trusted = _bell((k[1:-1] - 6.5) / 3) + 1e-9
        ripple = np.sqrt(np.abs(np.diff(data, 2)) / decay[1:-1]) @ trusted / trusted.sum()
        self.envelope: Floats = (ripple**2 + 1e-4) * decay

        r = np.append(np.full(len(_FLANK), b.flank_source), r)
        spectrum = -np.logaddexp(0, (b.onset - r) / b.onset_width) - b.fall * np.maximum(r - 2.5, 0)
        spectrum[: len(_FLANK)] += math.log(b.flank)
        by_k = np.column_stack(
            (np.ones(len(k)), (k - 7) / 6, b.envelope_doubt * _profiles(k, 0, k[-1], 3.0))
        )
        by_r = b.spectrum_doubt * _profiles(np.log(r), 0, 1.8, b.spectrum_detail)
        mixed = np.kron(
            b.mixed_doubt * _profiles(np.log(k + 2), 1.1, 2.7, 0.7),
            _profiles(np.log(r), 0.3, 1.6, 0.45),
        )
        self.sizes = Sizes(
            np.log(b.shell_size * self.envelope)[:, None] + spectrum,
            np.hstack((np.repeat(by_k, len(r), 0), np.tile(by_r, (len(k), 1)), mixed)),
        )

    def terms(self, sizes: Floats) -> Floats:
        """U such that the covariance is coherence ∘ U·Uᵀ."""
        return (self.waves * sizes[:, None]).reshape(len(sizes), -1)


def white_sizes(k: Floats, noise: Floats, beliefs: Beliefs) -> Sizes:
    """What is independent from cell to cell, shape (2, cells): noise, and near-edge structure."""
    far = (k / beliefs.xanes_reach) ** 2
    design = np.zeros((2, len(k), 3))
    design[0, :, 0] = 0.3
    design[1, :, 1] = 2 * beliefs.xanes_doubt
    design[1, :, 2] = beliefs.xanes_doubt * np.minimum(far, 6)
    mean = np.array([np.log(noise), math.log(beliefs.xanes_size) - far])
    return Sizes(mean, design.reshape(-1, 3))


def _profiles(x: Floats, start: float, stop: float, width: float) -> Floats:
    """Overlapping bells from `start` to `stop`, whose squares sum to about 1."""
    centres = np.arange(start - width / 2, stop + width, width)
    return _bell(np.subtract.outer(x, centres) / width) / 1.12


def _bell(x: Floats) -> Floats:
    # The offset makes far tails exactly zero: subnormal numbers slow matrix products badly.
    return np.exp(-np.minimum(x * x, 40.0)) - np.exp(-40.0)
