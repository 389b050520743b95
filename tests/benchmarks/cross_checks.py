"""The error of µ0 by each cross-check and each method, on the simulated spectra of known truth.

    python -m tests.benchmarks.cross_checks

The error is the rms of the k²-weighted error of µ0 over that of the k²-weighted fine structure,
for 3 ≤ k < 14 Å⁻¹. It needs ../shared/data. That set has no temperature pairs, so Stern's second
scan is made here from the true curves, with σ² raised by 0.003 Å² and fresh noise.
"""

import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np

from tests.simulate import K2_PER_EV, SHARED
from viper_qt import Settings, Spectrum, ViperError, extract, read_standard
from viper_qt.engine.cross_checks import CROSS_CHECKS, cross_check
from viper_qt.engine.methods import METHODS

K = np.arange(3, 14, 0.05)
WARMING = 0.003  # Å²


def first_shell(compound):
    """χ of the compound's first FEFF path; None if there is no file."""
    path = SHARED / "feff" / f"{compound}_feff0001.dat"
    return read_standard(path) if path.exists() else None


def backgrounds(spectrum, settings, standard, warm):
    """(name, µ0) for all that can run. Only Bridges's method is given the standard."""
    for method in METHODS:
        yield method, extract(spectrum, replace(settings, method=method)).mu0
    result = extract(spectrum, replace(settings, method="spline", standard=standard))
    for name in CROSS_CHECKS:
        try:
            yield name, cross_check(result, name, warm).mu0
        except ViperError:
            continue


def errors(path, rng):
    known = path.with_suffix(".truth")
    header = dict(line[2:].split(" = ") for line in known.read_text().splitlines() if " = " in line)
    e0, (energy, pre_edge, mu0, chi) = float(header["e0"]), np.loadtxt(known).T
    structure, at = (mu0 - pre_edge) * chi, e0 + K**2 / K2_PER_EV
    damping = np.exp(-2 * WARMING * K2_PER_EV * np.maximum(energy - e0, 0))
    noise = rng.normal(0, float(header["noise"]), len(energy))
    warm = Spectrum(energy, mu0 + structure * damping + noise)
    signal = np.linalg.norm(K**2 * np.interp(at, energy, structure))
    standard = first_shell(path.stem.split("_")[0])
    spectrum = Spectrum(*np.loadtxt(path).T)
    for name, found in backgrounds(spectrum, Settings(e0=e0), standard, warm):
        yield name, np.linalg.norm(K**2 * np.interp(at, energy, found - mu0)) / signal


def main():
    if not SHARED.is_dir():
        sys.exit("../shared/data is absent.")
    found, rng = defaultdict(list), np.random.default_rng(0)
    for path in sorted((SHARED / "truth").glob("*.dat")):
        for name, error in errors(path, rng):
            found[name].append(error)
    print("method   spectra  median  90th percentile")
    for name, values in found.items():
        print(f"{name:8} {len(values):7} {np.median(values):7.3f} {np.percentile(values, 90):7.3f}")


if __name__ == "__main__":
    main()
