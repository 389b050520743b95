"""Simulated copper compounds and their mixtures. `python -m tests.mixture_scans` ships them."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.simulate import K2_PER_EV, fine_structure, step_mesh
from viper_qt import Spectrum

FOLDER = Path(__file__).parents[1] / "resources" / "mixture"
EDGE = 8979.0  # eV
ENERGY = np.round(step_mesh(EDGE, 13.0), 2)
MINUTES = np.arange(0, 60, 5)
RATES = 1 / 11, 1 / 20  # per minute: of CuO → Cu2O, and of Cu2O → Cu


class Compound(NamedTuple):
    """Its edge above the metal's (eV), its peaks (eV above EDGE, width, height) and its shells."""

    shift: float
    peaks: tuple
    shells: tuple


COMPOUNDS = {
    "CuO": Compound(
        8.0, ((6.5, 2.0, 0.2), (18.0, 5.0, 0.35)), ((1.95, 3.2, 0.004), (2.95, 3.0, 0.008))
    ),
    "Cu2O": Compound(
        4.0, ((2.8, 1.6, 0.45), (16.0, 3.5, 0.2)), ((1.85, 1.6, 0.003), (3.02, 6.0, 0.012))
    ),
    "Cu": Compound(
        3.5,
        ((1.8, 1.5, 0.25), (14.5, 3.0, 0.06), (24.0, 3.5, 0.1)),
        ((2.55, 6.0, 0.007), (4.42, 7.0, 0.011)),
    ),
    "Cu2S": Compound(4.5, ((5.0, 3.0, 0.15), (20.0, 7.0, 0.08)), ((2.3, 3.0, 0.008),)),
    "CuSO4": Compound(11.0, ((16.5, 4.0, 0.7),), ((1.97, 3.6, 0.004), (2.35, 1.2, 0.012))),
}

_HEADER = """XDI/1.0
Column.1: energy eV
Column.2: mutrans
Element.symbol: Cu
Element.edge: K
Mono.d_spacing: 3.1356
Scan.start_time: {time}
Sample.name: {name} (simulated)
///
Simulated, not measured: an arctangent, Gaussian peaks and a few shells for each compound.
True shares of the copper: {shares}.
---
energy mutrans"""


def absorption(compound, energy):
    """Its edge step is about 1."""
    above = energy - EDGE
    k = np.sqrt(K2_PER_EV * np.maximum(above - compound.shift, 0))
    atom = (0.5 + np.arctan((above - compound.shift) / 2) / np.pi) * (EDGE / energy) ** 2.7
    peaks = sum(top * np.exp(-(((above - at) / wide) ** 2)) for at, wide, top in compound.peaks)
    return peaks + atom * (1 + fine_structure(k, compound.shells) * -np.expm1(-((k / 2) ** 4)))


def scan(shares, seed=0, noise=1e-3, shift=0.0, name="", energy=ENERGY, compounds=COMPOUNDS):
    """Of a mixture. Its monochromator reads `shift` eV too low."""
    true = energy + shift
    mu = sum(share * absorption(compounds[one], true) for one, share in shares.items())
    mu = 0.6 * (EDGE / true) ** 2.8 + mu + np.random.default_rng(seed).normal(0, noise, len(true))
    return Spectrum(energy, mu, name=name)


def standards(names=COMPOUNDS, **details):
    return [scan({one: 1}, 100 + n, 3e-4, name=one, **details) for n, one in enumerate(names)]


def reduced(minutes):
    """The shares after two first-order steps."""
    first, second = RATES
    oxide = np.exp(-first * minutes)
    between = first / (second - first) * (oxide - np.exp(-second * minutes))
    return {"CuO": oxide, "Cu2O": between, "Cu": 1 - oxide - between}


def _write(folder, name, shares, spectrum, time):
    (FOLDER / folder).mkdir(parents=True, exist_ok=True)
    listed = ", ".join(f"{abs(share):.1%} {one}" for one, share in shares.items())
    header = _HEADER.format(time=time.isoformat(), name=name, shares=listed)
    columns = np.column_stack((spectrum.energy, spectrum.mu))
    np.savetxt(FOLDER / folder / f"{name}.xdi", columns, fmt=("%.2f", "%.5f"), header=header)


def write():
    start = datetime(2026, 1, 1, 12)
    for number, minutes in enumerate(MINUTES.tolist(), 1):
        shares, time = reduced(minutes), start + timedelta(minutes=minutes)
        spectrum = scan(shares, number, noise=2e-3, shift=0.2)
        _write("series", f"reduction_{minutes:02}min", shares, spectrum, time)
    for spectrum in standards():
        name = f"{spectrum.name}_simulated"
        _write("standards", name, {spectrum.name: 1}, spectrum, start - timedelta(hours=2))


if __name__ == "__main__":
    write()
