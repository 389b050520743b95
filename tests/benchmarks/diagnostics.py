"""The accuracy of the noise estimates, denoising and deconvolution.

    python -m tests.benchmarks.diagnostics

All scans are simulated.
"""

import numpy as np

from tests.benchmarks import few, times
from tests.engine.corrections.test_resolution import KERNELS, MESHES, rms, scan, sharpening
from tests.engine.diagnostics.test_diagnostics import counted
from tests.simulate import even_mesh, simulate, step_mesh, surveyed
from viper_qt import Settings, Spectrum, extract
from viper_qt.engine import diagnostics
from viper_qt.engine.corrections.deconvolution import deconvolve
from viper_qt.engine.uncertainty.high_r import high_r_noise


def noise():
    count = times(20)
    print(f"Found over true, mean ± sd of {count} scans: the noise, the paper's noise, and c")
    meshes = step_mesh(9000), even_mesh(9000, 1.0), even_mesh(9000, 0.05)
    for name, energy in few(zip(("step", "1 eV", "continuous"), meshes, strict=True)):
        found = [_recovered(energy, seed) for seed in range(count)]
        pairs = zip(np.mean(found, 0), np.std(found, 0), strict=True)
        print(f"{name:11}", *(f"{mean:6.2f} ± {spread:.2f}" for mean, spread in pairs))


def _recovered(energy, seed, size=1e-3, c=40.0):
    spectrum = simulate(energy=energy, noise=size, seed=seed).spectrum
    result = extract(spectrum)
    counts = extract(counted("transmission", c, seed, energy))
    split = result._workings.parts
    point = split.measurement.noise * split.mesh.grid.cells.counts
    found = np.sqrt(point[split.mesh.grid.cell_k > 4].mean()), high_r_noise(split.mesh)
    found = np.array(found) * result.edge_step / size
    return [*found, diagnostics.error_budget(counts).matching_c / c]


def gains():
    print("Error before over error after, and the share of points within twice the band")
    for name, energy in few(MESHES.items()):
        spectrum, truth = scan(energy, 5e-3)
        found = diagnostics.alpha_posterior(spectrum)
        cases = [("denoising", spectrum.mu - truth, found.mu - truth, found.mu_error)]
        edge = np.abs(energy - 9000) < 25
        for kind in KERNELS:
            spectrum, truth = scan(energy, 5e-4, kind)
            sharp = deconvolve(surveyed(spectrum), sharpening(kind))
            curves = spectrum.mu - truth, sharp.mu - truth, sharp.mu_error
            cases.append((kind, *(curve[edge] for curve in curves)))
        for kind, before, after, band in cases:
            within = np.mean(np.abs(after) < 2 * band)
            print(f"{name:11}{kind:11}{rms(before) / rms(after):6.1f}{within:6.0%}")


def damping():
    print("First peak after denoising over that before, on a step scan")
    # Denoising would lengthen an automatic k-range, and so raise the peak.
    settings = Settings(method="knots", e0=9000, kmin=2.5, kmax=14.95)
    for noise in few((1e-3, 1e-2, 4e-2)):
        spectrum = simulate(noise=noise).spectrum
        smooth = Spectrum(spectrum.energy, diagnostics.alpha_posterior(spectrum).mu)
        before, after = (np.abs(extract(s, settings).rho).max() for s in (spectrum, smooth))
        print(f"noise {noise:<6g}{after / before:6.3f}")


if __name__ == "__main__":
    noise()
    gains()
    damping()
