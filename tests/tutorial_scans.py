"""Writes the tutorial's three simulated scans of FeO: `python -m tests.tutorial_scans`."""

import itertools
import tempfile
from pathlib import Path

import numpy as np

from tests.simulate import K2_PER_EV, step_mesh

FOLDER = Path(__file__).parents[1] / "resources" / "tutorial"
EDGE = 7119.0  # eV
BOND, S02 = 2.15, 0.9  # Å, and a plain factor
SIGMA2, FURTHER = 0.006, 0.016  # Å²: of the first shell, and of all longer paths
OUTER = 0.4  # the share of the longer paths that small particles keep
SHIFTS = (0.0, 0.4, -0.3)  # eV, by which the monochromator reads too high in each scan
PHOTONS = 1.2e7  # in I0, at each point
ONSET, ONSET_AT = 0.04, 58.0  # the height of the 3p peak in edge steps, and its place in eV
GLITCH = 7480.0  # eV; it dips I0 in every scan, and shows in µ in the second

_HEADER = """XDI/1.0
Column.1: energy eV
Column.2: i0
Column.3: itrans
Element.symbol: Fe
Element.edge: K
Mono.d_spacing: 3.1356
Sample.name: FeO (simulated)
Sample.formula: FeO
///
Simulated, not measured. The fine structure is that of small rock-salt particles of FeO,
from FEFF10: six O at {bond} A, with sigma2 = {sigma2} A^2 and S02 = {s02}.
The edge is an arctangent with a white line and a multi-electron peak. Counts are Poisson.
The energies read {shift:+} eV too high. I0 has a glitch near {glitch:.0f} eV.
---
energy i0 itrans"""


def fine_structure():
    """k and χ, in which the further shells are weaker and more disordered than the first."""
    (k, first), (_, every) = _paths_up_to(1.1 * BOND), _paths_up_to(5.0)
    further = OUTER * (every - first) * np.exp(-2 * FURTHER * k**2)
    return k, first * np.exp(-2 * SIGMA2 * k**2) + further


def _paths_up_to(length):
    """k and the undamped χ of iron in a rock-salt lattice, from FEFF10."""
    import feff10

    sites = sorted(itertools.product(range(-3, 4), repeat=3), key=np.linalg.norm)
    atoms = [
        "{:.4f} {:.4f} {:.4f} {}".format(
            *BOND * np.array(site), 1 + sum(site) % 2 - (not any(site))
        )
        for site in sites
        if BOND * np.linalg.norm(site) < 5.5
    ]
    cards = ["TITLE FeO", "EDGE K", f"S02 {S02}", "EXAFS 20", f"RPATH {length}"]
    cards += ["NLEG 4", "POTENTIALS", "0 26 Fe", "1 26 Fe", "2 8 O", "ATOMS", *atoms, "END", ""]
    with tempfile.TemporaryDirectory() as folder:
        feff10.run("\n".join(cards), folder)
        return np.loadtxt(Path(folder, "chi.dat"), usecols=(0, 1), unpack=True)


def absorption(energy, k, chi):
    above = energy - EDGE
    at = np.sqrt(K2_PER_EV * np.maximum(above - 3, 0))
    atom = (0.5 + np.arctan(above / 1.5) / np.pi) * (EDGE / energy) ** 2.7
    atom += 0.2 * np.exp(-(((above - 8) / 5) ** 2)) + ONSET * np.exp(
        -(((above - ONSET_AT) / 12) ** 2)
    )
    waves = np.interp(at, k, chi) * -np.expm1(-((at / 2) ** 4))
    return 0.45 * (EDGE / energy) ** 2.8 + 0.9 * atom * (1 + waves)


def write(k, chi):
    FOLDER.mkdir(exist_ok=True)
    read = np.round(step_mesh(EDGE, 16.0), 2)
    for number, shift in enumerate(SHIFTS, 1):
        rng, energy = np.random.default_rng(number), read - shift
        glitch = np.exp(-(((energy - GLITCH) / 3) ** 2))
        i0 = PHOTONS * (1 - 1e-4 * (energy - EDGE)) * (1 - 0.08 * glitch)
        mu = absorption(energy, k, chi) + 0.02 * glitch * (number == 2)
        np.savetxt(
            FOLDER / f"FeO_simulated_{number}.xdi",
            np.column_stack((read, rng.poisson(i0), rng.poisson(i0 * np.exp(-mu)))),
            fmt=("%.2f", "%d", "%d"),
            header=_HEADER.format(bond=BOND, sigma2=SIGMA2, s02=S02, shift=shift, glitch=GLITCH),
        )


if __name__ == "__main__":
    write(*fine_structure())
