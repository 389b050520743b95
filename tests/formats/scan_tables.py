"""Simulated detector readings, and text files made of them."""

import numpy as np

from tests.simulate import simulate, step_mesh

E0 = 8979.0
ENERGY = step_mesh(E0, kmax=12.0, k_step=0.1).round(3)
POINTS = len(ENERGY)
MU = simulate(E0, ENERGY, noise=0).spectrum.mu
FOIL = simulate(E0 - 2, ENERGY, shells=((2.9, 9.0, 0.004),), noise=0).spectrum.mu * 1.4
EDGE = MU - simulate(E0, ENERGY).pre_edge


def readings(seed=0, dilute=False, trace=0.0):
    """Named columns of one scan. A dilute sample has a step of only `trace` in transmission."""
    rng = np.random.default_rng(seed)

    def counted(mean):
        return rng.poisson(mean).astype(float)

    beam = 2e7 * (1 + (ENERGY - E0) / 4000) * (1 + rng.normal(0, 3e-3, POINTS))
    through = 0.8 * beam * np.exp(-(0.5 * (E0 / ENERGY) ** 3 + trace * EDGE if dilute else MU))
    columns = {
        "E": ENERGY,
        "keV": (ENERGY / 1000).round(6),
        "angle": np.degrees(np.arcsin(12398.41984 / (2 * 3.13551 * ENERGY))).round(7),
        "n": np.arange(POINTS) + 1.0,
        "t": np.ones(POINTS),
        "clock": np.cumsum(rng.uniform(1.0, 1.2, POINTS)).round(2),
        "ring": (200 - 0.01 * np.arange(POINTS) + rng.normal(0, 0.002, POINTS)).round(3),
        "i0": counted(beam),
        "i1": counted(through),
        "i2": counted(0.7 * through * np.exp(-FOIL)),
        "zero": np.zeros(POINTS),
        "dark": counted(np.full(POINTS, 30.0)),
        "scatter": counted(beam * 2e-3),
    }
    for channel in "1234":
        columns["f" + channel] = counted(beam * 1e-3 * (0.05 + EDGE))
        columns["icr" + channel] = columns["f" + channel] + counted(beam * 5e-3)
    columns["mu"] = np.log(columns["i0"] / columns["i1"]).round(7)
    columns["muref"] = np.log(columns["i1"] / columns["i2"]).round(7)
    columns["muf"] = (columns["f1"] / columns["i0"]).round(10)
    columns["ff"] = sum(columns["f" + channel] for channel in "1234")
    columns["muff"] = (columns["ff"] / columns["i0"]).round(10)
    columns["ocr"] = (0.97 * columns["icr1"]).round()
    columns["foil"] = counted(through * 0.01 * (FOIL - FOIL.min() + 0.1))  # its fluorescence
    for name in ("i0", "i1", "i2"):  # the other plate of a split chamber
        columns[name + "b"] = counted(0.9 * columns[name])
    return columns


def rows(kinds="E i0 i1", delimiter=" ", form="{:.12g}", **options):
    columns = readings(**options)
    table = np.array([columns[kind] for kind in kinds.split()]).T
    return [delimiter.join(form.format(value) for value in row) for row in table]


def write(folder, *parts, name="scan.dat"):
    """A file of lines, and of lists of lines."""
    lines = [line for part in parts for line in ([part] if isinstance(part, str) else part)]
    path = folder / name
    path.write_bytes(("\n".join(lines) + "\n").encode())
    return path


def is_clean(spectrum):
    """Whether it is the transmission scan that `rows()` holds."""
    columns = readings()
    mu = np.log(columns["i0"] / columns["i1"])
    same_mesh = len(spectrum.energy) == POINTS and np.allclose(spectrum.energy, ENERGY, atol=0.01)
    return same_mesh and np.allclose(spectrum.mu, mu, atol=2e-6)


def stream(folder, sweeps, points=400, drift=0.0):
    """Quick EXAFS, up and down as a cosine. The edge moves by `drift` eV in each sweep."""
    rng, phase = np.random.default_rng(0), np.arange(sweeps * points + 1) / points
    energy = E0 + 200 - 330 * np.cos(np.pi * phase)
    mu = np.interp(energy - drift * np.floor(phase), ENERGY, MU)
    i0 = 1e6 * (1 + rng.normal(0, 3e-3, len(phase)))
    table = np.column_stack((energy, i0, rng.poisson(i0 * np.exp(-mu))))
    np.savetxt(folder / "stream.dat", table, "%.3f", header="energy i0 it")
    return folder / "stream.dat"


def samples(folder):
    """Three samples' µ against one energy."""
    shells = (((r, 4.0, 0.005),) for r in (1.9, 2.3, 2.1))
    mu = [simulate(E0 + n, ENERGY, one, seed=n).spectrum.mu for n, one in enumerate(shells)]
    header = "energy oxide sulfide nitride"
    np.savetxt(folder / "samples.xmu", np.column_stack((ENERGY, *mu)), header=header)
    return folder / "samples.xmu"
