"""Simulated scans with a known µ0: any χ(k) on a random edge, mesh, range, drift and noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tests.benchmarks import few, times
from tests.simulate import K2_PER_EV, SHARED, even_mesh, step_mesh
from viper_qt import Spectrum


@dataclass(frozen=True)
class Compound:
    """`chi(k, rng)` draws the disorder. `bond` is the shortest distance, in Å."""

    name: str
    e0: float
    edge: str
    bond: float
    chi: Callable


@dataclass(frozen=True)
class Case:
    """A scan and its truth: `mu0` includes µb, and `signal` is µ − µ0 without the noise."""

    compound: str
    bond: float
    spectrum: Spectrum
    e0: float
    mu0: np.ndarray
    signal: np.ndarray

    @property
    def k(self):
        """Where errors are measured."""
        return np.arange(
            3, min(14, np.sqrt(K2_PER_EV * (self.spectrum.energy[-1] - self.e0))), 0.05
        )

    def on_k(self, values):
        above = self.spectrum.energy - self.e0
        return np.interp(self.k, np.sqrt(K2_PER_EV * above[above > 0]), values[above > 0])


def simulated(compounds, each, seed=0, kmax=(8, 20)):
    """`each` scans of every compound, which end within the range `kmax`."""
    return [
        scan(compound, kmax, np.random.default_rng([seed, number, *compound.name.encode()]))
        for compound in few(compounds)
        for number in range(times(each))
    ]


def scan(compound, ends, rng):
    e0, kmax = compound.e0, rng.uniform(*ends)
    energy = [
        step_mesh(e0, kmax, rng.choice([0.04, 0.05, 0.07])),
        even_mesh(e0, 1.0, kmax),
        even_mesh(e0, 0.25, kmax),
    ][rng.choice(3, p=[0.6, 0.2, 0.2])]
    if len(energy) > 2000:  # the points of a continuous scan are not evenly spaced
        energy = energy + rng.uniform(-0.1, 0.1, len(energy))
    above = energy - e0
    edge = above - rng.uniform(-3, 4)  # E0 is never quite the middle of the step
    atom = _atom(edge, compound, rng) + _shake_up(edge, rng) + _excitations(edge, rng)
    signal = atom * _faded(compound, edge - rng.uniform(-3, 5), rng)
    drift = _between(rng, 2e-4, 6e-3) * np.sin(above / _between(rng, 130, 600) + rng.uniform(0, 7))
    mu0 = rng.uniform(0.2, 2) * (e0 / energy) ** 2.8 - rng.uniform(0, 1) + atom + drift
    noise = _between(rng, 3e-5, 2e-3) * (1 + rng.uniform(0, 1.5) * np.maximum(above, 0) / 1000)
    mu = mu0 + signal + noise * rng.normal(size=len(energy))
    return Case(compound.name, compound.bond, Spectrum(energy, mu), e0, mu0, signal)


def _faded(compound, above, rng):
    """χ, which sets in over the first 1–2 Å⁻¹."""
    k = np.sqrt(K2_PER_EV * np.maximum(above, 0))
    return compound.chi(k, rng) * -np.expm1(-((k / rng.uniform(0.8, 2.0)) ** 4))


def _atom(above, compound, rng):
    """A lifetime-broadened step that decays as a power of E, with a white line and a slow tail."""
    width = rng.uniform(1, 2.5) + compound.e0 / 10_000
    step = 0.5 + np.arctan(above / width) / np.pi
    decay = (1 + above / compound.e0) ** -rng.uniform(2.3, 3)
    tail = rng.normal(0, 0.04) * np.exp(-np.maximum(above, 0) / _between(rng, 25, 150))
    height = rng.uniform(0.5, 2.5) if compound.edge == "L3" else max(rng.uniform(-1, 1.8), 0)
    x = (above - rng.uniform(3, 10)) / (width + rng.uniform(0.5, 3))
    wings = rng.uniform(0, 0.6)
    return step * (decay + tail) + height * ((1 - wings) * np.exp(-x * x) + wings / (1 + x * x))


def _shake_up(above, rng):
    """In half of the scans, a peak or valley of a few per cent just past the white line."""
    x = (above - rng.uniform(12, 45)) / rng.uniform(6, 18)
    return rng.choice(2) * rng.normal(0.01, 0.03) * np.exp(-x * x)


def _excitations(above, rng):
    """None, one or two multi-electron steps, half of which relax again."""
    total = np.zeros(len(above))
    for _ in range(rng.choice(3, p=[0.45, 0.45, 0.1])):
        past = above - rng.uniform(3.5, 11) ** 2 / K2_PER_EV
        step = (1 + np.tanh(past / _between(rng, 5, 30))) / 2
        relaxed = np.exp(-np.maximum(past, 0) / rng.choice([300, np.inf]))
        total += _between(rng, 0.002, 0.012) * step * relaxed
    return total


def _between(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def transplanted(compounds, each, seed=0):
    """The compounds' χ on the backgrounds, meshes and noise levels of the truth set."""
    hosts, cases = few(_truth()), []
    for compound in compounds:
        rng = np.random.default_rng([seed, *compound.name.encode()])
        for number in rng.choice(len(hosts), times(each), replace=False):
            host, atom = hosts[number]
            energy, noise = host.spectrum.energy, np.std(host.spectrum.mu - host.mu0 - host.signal)
            signal = atom * _faded(compound, energy - host.e0, rng)
            spectrum = Spectrum(energy, host.mu0 + signal + noise * rng.normal(size=len(energy)))
            cases.append(Case(compound.name, compound.bond, spectrum, host.e0, host.mu0, signal))
    return cases


def truth_set():
    """The spectra of the data folder's truth/, which another simulator made."""
    return [case for case, _ in few(_truth())]


def _truth():
    for path in sorted((SHARED / "truth").glob("*.dat")):
        known = path.with_suffix(".truth")
        e0 = float(known.read_text().partition("\n")[0].partition("=")[2])
        _, pre_edge, mu0, chi = np.loadtxt(known).T
        spectrum, name = Spectrum(*np.loadtxt(path).T), path.stem.partition("_")[0]
        yield Case(name, np.nan, spectrum, e0, mu0, (mu0 - pre_edge) * chi), mu0 - pre_edge
