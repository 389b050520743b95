"""The error of µ0 by each cross-check and each method, on the simulated spectra of known truth.

    python -m tests.benchmarks.cross_checks

The error is the rms of the k²-weighted error of µ0 over that of the k²-weighted fine structure,
for 3 ≤ k < 14 Å⁻¹. The distance is that of the Compare view, from the joint model.

It needs --data. The truth set has no temperature pairs, so Stern's second scan is made here
from the true curves, with σ² raised by 0.003 Å² and fresh noise.
"""

import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np

from tests.benchmarks import few
from tests.simulate import K2_PER_EV, SHARED
from viper_qt import Settings, Spectrum, compare, extract, read_standard
from viper_qt.engine.background import METHODS
from viper_qt.engine.diagnostics.cross_checks import cross_check

K = np.arange(3, 14, 0.05)
WARMING = 0.003  # Å²


def first_shell(compound):
    """χ of the compound's first FEFF path; None if there is no file."""
    path = SHARED / "feff" / f"{compound}_feff0001.dat"
    return read_standard(path) if path.exists() else None


def backgrounds(spectrum, settings, standard, warm):
    """(name, µ0, distance) for all that can run. Only Bridges's method is given the standard."""
    plain = extract(spectrum, settings)
    told = replace(plain, settings=replace(settings, standard=standard))
    rows = [row for row in compare(plain, warm) if row.name in METHODS]
    rows += [row for row in compare(told, warm) if row.name not in METHODS]
    for row in rows:
        if row.name in METHODS:
            yield row.name, extract(spectrum, replace(settings, method=row.name)).mu0, row.distance
        elif not row.problem:
            yield row.name, cross_check(told, row.name, warm).mu0, row.distance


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
    settings = Settings(method="joint", e0=e0)
    for name, found, distance in backgrounds(spectrum, settings, standard, warm):
        yield name, np.linalg.norm(K**2 * np.interp(at, energy, found - mu0)) / signal, distance


def main():
    if not SHARED.is_dir():
        sys.exit("Name the folder of sample data with --data.")
    found, rng = defaultdict(list), np.random.default_rng(0)
    for path in few(sorted((SHARED / "truth").glob("*.dat"))):
        for name, *numbers in errors(path, rng):
            found[name].append(numbers)
    print("method   spectra  median error  90th percentile  median distance")
    for name, values in found.items():
        (median, distance), worst = np.median(values, 0), np.percentile(values, 90, 0)[0]
        print(f"{name:8} {len(values):7} {median:13.3f} {worst:16.3f} {distance:16.1f}")


if __name__ == "__main__":
    main()
