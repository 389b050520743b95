"""Alignment, merging and rebinning of simulated scans, against the known answer."""

from dataclasses import replace

import numpy as np

from tests.benchmarks import few, times
from tests.simulate import even_mesh, simulate, step_mesh, surveyed
from viper_qt import Settings
from viper_qt.engine.corrections.rebin import rebin
from viper_qt.engine.repeats.alignment import align
from viper_qt.engine.repeats.merging import merge

E0 = 9000.0
MESHES = {"step": step_mesh(E0), "1 eV": even_mesh(E0, 1.0), "0.05 eV": even_mesh(E0, 0.05)}


def miss(mesh, noise, seed):
    """The error of the shift found, for a scan of another scale, offset and slope."""
    rng = np.random.default_rng(seed)
    shift = rng.uniform(-8, 8)
    target = simulate(noise=noise, white_line=0.5, seed=2 * seed).spectrum
    scan = simulate(energy=mesh + rng.uniform(), noise=noise, white_line=0.5, seed=2 * seed + 1)
    energy, mu = scan.spectrum.energy, scan.spectrum.mu
    moved = replace(target, energy=energy - shift, mu=0.3 * mu + 2 - 1e-4 * (energy - E0))
    return align(moved, target) - shift


def drifting(number, seed, noise=1e-3):
    """Repeats with their own noise, scale, offset and drift."""
    rng = np.random.default_rng(seed)
    scans = []
    for _ in range(number):
        scan = simulate(noise=noise * rng.uniform(1, 2), seed=rng.integers(2**32)).spectrum
        drift = np.polyval(rng.normal(0, 0.03, 3), (scan.energy - E0) / 800)
        scans.append(replace(scan, mu=rng.uniform(0.7, 1.4) * scan.mu + drift))
    return scans


def pulls(merged):
    """(µ − truth)/mu_error above the edge, where the truth may have any scale and parabola."""
    true, x = simulate(noise=0).spectrum.mu, (merged.energy - E0) / 800
    basis = np.array((true, x**0, x, x**2)).T
    rest = merged.mu - basis @ np.linalg.lstsq(basis, merged.mu)[0]
    return (rest / merged.mu_error)[x > 0.05]


def kept_amplitude(distance):
    """The k²-weighted fine structure of one shell after rebinning, over the true one."""
    shells = ((distance, 4.0, 0.005),)
    scan = simulate(energy=MESHES["0.05 eV"], shells=shells, noise=0).spectrum
    binned = rebin(surveyed(scan), Settings(rebin=True))
    true = simulate(energy=binned.energy, shells=shells, noise=0)
    weight = np.maximum(binned.energy - E0 - 30, 0)
    got, wanted = ((mu - true.mu0) * weight for mu in (binned.mu, true.spectrum.mu))
    return got @ wanted / (wanted @ wanted)


def main():
    for name, mesh in few(MESHES.items()):
        for noise in few((1e-3, 1e-2)):
            errors = np.abs([miss(mesh, noise, seed) for seed in range(times(100))])
            rms = np.sqrt(np.mean(errors**2))
            print(
                f"align, {name} mesh, noise {noise:g}: rms {rms:.4f}, worst {errors.max():.4f} eV"
            )
    for number in few((2, 3, 10)):
        merges = [merge(drifting(number, seed)) for seed in range(times(50))]
        z = np.abs(np.concatenate([pulls(merged) for merged in merges]))
        print(
            f"merge of {number}: within 1σ {np.mean(z < 1):.2f}, within 2σ {np.mean(z < 2):.2f}, "
            f"false notes {sum(len(merged.notes) for merged in merges)}"
        )
    for distance in few((2.3, 4.0, 6.0)):
        print(f"rebin, shell at {distance} Å: amplitude {kept_amplitude(distance):.4f}")


if __name__ == "__main__":
    main()
