"""A made-up scattering path, its file as FEFF would write it, and scans that hold it."""

import numpy as np

from tests.simulate import K2_PER_EV, simulate, step_mesh
from viper_qt import Spectrum

LENGTH, DEGENERACY = 2.4, 6
_K = np.concatenate((np.arange(0, 2, 0.1), np.arange(2, 6, 0.2), np.arange(6, 20.1, 0.5)))
_HEADS = {
    6: (" Cu   Feff 6L.02  potph 4.12", " Abs   Z={z} Rmt= 1.293 Rnm= 1.429 {edge} shell"),
    8: (
        " Cu   Feff8L (EXAFS)  0.1",
        " POT  Non-SCF",
        " Abs   Z={z} Rmt= 1.3 Rnm= 1.4 {edge}  shell",
    ),
    9: (
        "# Cu   FEFF 9.6.4",
        "# POT  SCF  30  4.0",
        "# Abs   Z={z} Rmt= 1.3 Rnm= 1.4 {edge}  shell",
    ),
}


def tables(k):
    """2φc, |f|, φ, the reduction factor, λ and Re p."""
    size = 0.9 * k / (1 + (k / 4) ** 2) / 2
    return 5 - 0.55 * k, size, -4 - 0.2 * k, 0.95 + 0 * k, 5 + 1.1 * k, np.sqrt(k * k + 3)


def write_path(folder, feff=6, z=29, edge="K", legs=2, rows=None, length=LENGTH):
    head = [line.format(z=z, edge=edge) for line in _HEADS[feff]]
    head += [" Gam_ch=1.7E+00 H-L exch", " Mu=-5.5E+00 kf=1.7E+00 Vint=-1.7E+01 Rs_int= 2.0"]
    head += [" Path    1      icalc       2", " " + "-" * 70]
    head += [
        f"   {legs}  {DEGENERACY}.000   {length:.4f}  2.64  -5.5 nleg, deg, reff, rnrmav, edge"
    ]
    head += ["        x         y         z   pot at#"]
    head += [f"     0.0000    0.0000    0.0000  0  {z} Cu       absorbing atom"]
    head += ["     2.4000    0.0000    0.0000  1  16 S"] * (legs - 1)
    head += ["    k   real[2*phc]   mag[feff]  phase[feff] red factor   lambda     real[p]@#"]
    body = [f"{k:7.3f}" + "".join(f"{x:12.4E}" for x in tables(k)) for k in _K][:rows]
    (path := folder / "feff0001.dat").write_text("\n".join(head + body) + "\n")
    return path


def chi_of(k, amplitude=0.9, r=2.42, sigma2=0.005, delta_e0=0.0, c3=0.0, length=LENGTH):
    """The EXAFS equation with the complex momentum, term by term."""
    q = np.sqrt(np.maximum(k * k - K2_PER_EV * delta_e0, 0.01))
    central, size, phase, reduction, free_path, real = tables(q)
    p = real + 1j / free_path
    wave = np.exp(1j * (2 * q * length + central + phase)) * np.exp(-2 * length / free_path)
    wave *= np.exp(-2 * sigma2 * p**2) * np.exp(2j * p * (r - length - 2 * sigma2 / length))
    wave *= np.exp(-4j / 3 * p**3 * c3)
    return (amplitude * DEGENERACY * size * reduction / (q * r**2) * wave).imag


def scan_of(seed=0, noise=3e-4, more=None, kmax=15.0, **shell):
    """A Cu edge with that shell; `more(k)` adds to χ."""
    plain = simulate(8990.0, step_mesh(8990.0, kmax), (), noise, seed=seed)
    k = np.sqrt(K2_PER_EV * np.maximum(plain.spectrum.energy - 8990, 0))
    chi = (chi_of(k, **shell) + (more(k) if more else 0)) * -np.expm1(-((k / 1.5) ** 4))
    mu = plain.spectrum.mu + (plain.mu0 - plain.pre_edge) * chi
    return Spectrum(plain.spectrum.energy, mu, name=f"scan {seed}", e0=8990.0)


def write_shell_scan(path, **details):
    scan = scan_of(**details)
    np.savetxt(path, np.column_stack((scan.energy, scan.mu)), header="energy mu")
    return path
