"""What denoising and deconvolution gain on simulated scans, and the time of each instrument.

python -m tests.benchmarks.diagnostics
"""

import time

import numpy as np

from tests.engine.test_resolution import KERNELS, MESHES, rms, scan, sharpening
from tests.simulate import even_mesh, simulate, step_mesh
from viper_qt import Settings, Spectrum, extract
from viper_qt.engine import diagnostics
from viper_qt.engine.comparison import compare
from viper_qt.engine.deconvolution import deconvolve


def gains():
    print("Error before over error after, and the share of points within twice the band")
    for name, energy in MESHES.items():
        spectrum, truth = scan(energy, 5e-3)
        found = diagnostics.alpha_posterior(spectrum)
        cases = [("denoising", spectrum.mu - truth, found.mu - truth, found.mu_error)]
        edge = np.abs(energy - 9000) < 25
        for kind in KERNELS:
            spectrum, truth = scan(energy, 5e-4, kind)
            sharp = deconvolve(spectrum, sharpening(kind))
            curves = spectrum.mu - truth, sharp.mu - truth, sharp.mu_error
            cases.append((kind, *(curve[edge] for curve in curves)))
        for kind, before, after, band in cases:
            within = np.mean(np.abs(after) < 2 * band)
            print(f"{name:11}{kind:11}{rms(before) / rms(after):6.1f}{within:6.0%}")


def damping():
    print("First peak after denoising over that before, on a step scan")
    settings = Settings(method="knots", e0=9000)
    for noise in 1e-3, 1e-2, 4e-2:
        spectrum = simulate(noise=noise).spectrum
        smooth = Spectrum(spectrum.energy, diagnostics.alpha_posterior(spectrum).mu)
        before, after = (np.abs(extract(s, settings).rho).max() for s in (spectrum, smooth))
        print(f"noise {noise:<6g}{after / before:6.3f}")


def times():
    instruments = {
        "reliable_range": diagnostics.reliable_range,
        "back_transform": diagnostics.back_transform,
        "alpha_scan": diagnostics.alpha_scan,
        "error_budget": diagnostics.error_budget,
        "compare": compare,
        "alpha_posterior": lambda r: diagnostics.alpha_posterior(r._workings.measured),
        "deconvolution": lambda r: deconvolve(r._workings.measured, sharpening("gaussian")),
    }
    meshes = step_mesh(9000, k_step=0.025), even_mesh(9000, 0.0176)
    results = [extract(simulate(energy=energy, noise=1e-3).spectrum) for energy in meshes]
    print("CPU ms, least of three, for", " and ".join(f"{len(e):,}" for e in meshes), "points")
    for name, instrument in instruments.items():
        print(f"{name:16}", *(f"{_milliseconds(instrument, result):8.2f}" for result in results))


def _milliseconds(function, result):
    moments = []
    for _ in range(3):
        start = time.process_time()
        function(result)
        moments.append(time.process_time() - start)
    return 1e3 * min(moments)


if __name__ == "__main__":
    gains()
    damping()
    times()
