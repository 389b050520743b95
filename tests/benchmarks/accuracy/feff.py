"""Compounds computed with the FEFF6 that comes with Larch, in a few seconds."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from larch.xafs.feffrunner import find_exe
from pymatgen.core import Element, Lattice, Structure

from tests.benchmarks import few

from .scans import Compound

_TETRA = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / 3**0.5
_OCTA = np.vstack((np.eye(3), -np.eye(3)))
_RING = np.array([[np.cos(a), np.sin(a), 0] for a in np.arange(5) * 2 * np.pi / 5])
_ORIGIN, _QUARTER, _HALF = [0, 0, 0], [0.25] * 3, [0.5] * 3


def _shell(element, directions, distances):
    return [(element, place) for place in directions * np.reshape(distances, (-1, 1))]


def _oxyanion(bond, outer):
    return _shell("O", _TETRA, bond) + _shell(outer, -_TETRA, [3.35, 3.5, 3.55, 3.7])


def _crystal(group, lattice, sites, reach=5.4):
    """The atoms around the first of `sites`, which are (element, fractional place)."""
    lattice = Lattice.cubic(lattice) if isinstance(lattice, float) else lattice
    crystal = Structure.from_spacegroup(group, lattice, *zip(*sites, strict=True))
    centre = next(site for site in crystal if site.specie.symbol == sites[0][0])
    around = crystal.get_neighbors(centre, reach)
    return [(site.specie.symbol, site.coords - centre.coords) for site in around]


# fmt: off
def _clusters():
    """name: absorber, edge, E0, and the atoms around it. The structures are idealised."""
    hexagonal, tetragonal = Lattice.hexagonal, Lattice.tetragonal
    return {
        "SO4": ("S", "K", 2472, _oxyanion(1.48, "Ca")),
        "PO4": ("P", "K", 2146, _oxyanion(1.54, "Al")),
        "MnO4": ("Mn", "K", 6539, _oxyanion(1.61, "K")),
        "SeO4": ("Se", "K", 12658, _oxyanion(1.64, "Na")),
        "AsO4": ("As", "K", 11867, _oxyanion(1.69, "Fe")),
        "VO4": ("V", "K", 5465, _oxyanion(1.71, "Na")),
        "ReO4": ("Re", "L3", 10535, _oxyanion(1.72, "O")),
        "MoO4": ("Mo", "K", 20000, _oxyanion(1.77, "O")),
        "V2O5": ("V", "K", 5465, _shell("O", _OCTA, [1.78, 1.88, 1.58, 2.02, 1.88, 2.79])
                 + _shell("V", _TETRA, [3.1, 3.1, 3.43, 3.56])),
        "WO3": ("W", "L3", 10207, _shell("O", _OCTA, [1.74, 1.78, 1.86, 2.17, 2.08, 1.93])
                + _shell("W", _OCTA, [3.85, 3.8, 3.72, 3.9, 3.78, 3.7])),
        "uranyl": ("U", "L3", 17166, _shell("O", _OCTA[[2, 5]], 1.77) + _shell("O", _RING, 2.41)),
        "Fe(CN)6": ("Fe", "K", 7112, _shell("C", _OCTA, 1.91) + _shell("N", _OCTA, 3.07)),
        "Zn(aq)": ("Zn", "K", 9659, _shell("O", _OCTA, 2.08)),
        "Sr(aq)": ("Sr", "K", 16105, _shell("O", _TETRA, 2.55) + _shell("O", -_TETRA, 2.65)),
        "Cu2O": ("Cu", "K", 8979, _crystal(224, 4.27, [("Cu", _QUARTER), ("O", _ORIGIN)])),
        "TiO2": ("Ti", "K", 4966, _crystal(136, tetragonal(4.594, 2.959),
                 [("Ti", _ORIGIN), ("O", [0.305, 0.305, 0])], 4.8)),
        "Cr2O3": ("Cr", "K", 5989, _crystal(167, hexagonal(4.96, 13.6),
                  [("Cr", [0, 0, 0.3475]), ("O", [0.306, 0, 0.25])], 4.6)),
        "ZnO": ("Zn", "K", 9659, _crystal(186, hexagonal(3.25, 5.207),
                [("Zn", [1 / 3, 2 / 3, 0]), ("O", [1 / 3, 2 / 3, 0.382])], 4.8)),
        "NiO": ("Ni", "K", 8333, _crystal(225, 4.177, [("Ni", _ORIGIN), ("O", _HALF)])),
        "ThO2": ("Th", "L3", 16300, _crystal(225, 5.6, [("Th", _ORIGIN), ("O", _QUARTER)])),
        "SrTiO3": ("Sr", "K", 16105, _crystal(221, 3.905,
                   [("Sr", _ORIGIN), ("Ti", _HALF), ("O", [0.5, 0.5, 0])], 5)),
        "FeS2": ("Fe", "K", 7112, _crystal(205, 5.418, [("Fe", _ORIGIN), ("S", [0.385] * 3)])),
        "MoS2": ("Mo", "K", 20000, _crystal(194, hexagonal(3.16, 12.3),
                 [("Mo", [1 / 3, 2 / 3, 0.25]), ("S", [1 / 3, 2 / 3, 0.621])])),
        "PbS": ("Pb", "L3", 13035, _crystal(225, 5.936, [("Pb", _ORIGIN), ("S", _HALF)], 6)),
        "Ge": ("Ge", "K", 11103, _crystal(216, 5.658, [("Ge", _ORIGIN), ("Ge", _QUARTER)], 5.8)),
        "Fe": ("Fe", "K", 7112, _crystal(229, 2.866, [("Fe", _ORIGIN)])),
        "Pt": ("Pt", "L3", 11564, _crystal(225, 3.92, [("Pt", _ORIGIN)], 5.7)),
        "Ag": ("Ag", "K", 25514, _crystal(225, 4.086, [("Ag", _ORIGIN)], 5.9)),
        "CdTe": ("Cd", "K", 26711, _crystal(216, 6.48, [("Cd", _ORIGIN), ("Te", _QUARTER)], 5.8)),
        "RbBr": ("Rb", "K", 15200, _crystal(225, 6.89, [("Rb", _ORIGIN), ("Br", _HALF)], 6.1)),
    }


def _unseen_clusters():
    """Compounds that had no part in the choice of the priors. Keep it so."""
    return {
        "SiO4": ("Si", "K", 1839, _oxyanion(1.61, "Mg")),
        "BrO3": ("Br", "K", 13474, _shell("O", _TETRA[:3], 1.65) + _shell("K", -_TETRA, 3.8)),
        "TcO4": ("Tc", "K", 21044, _oxyanion(1.71, "O")),
        "OsO4": ("Os", "L3", 10871, _oxyanion(1.70, "O")),
        "GaN": ("Ga", "K", 10367, _crystal(216, 4.5, [("Ga", _ORIGIN), ("N", _QUARTER)], 4.8)),
        "MnO": ("Mn", "K", 6539, _crystal(225, 4.445, [("Mn", _ORIGIN), ("O", _HALF)])),
        "HfO2": ("Hf", "L3", 9561, _crystal(225, 5.08, [("Hf", _ORIGIN), ("O", _QUARTER)])),
        "ZnS": ("Zn", "K", 9659, _crystal(216, 5.41, [("Zn", _ORIGIN), ("S", _QUARTER)])),
        "InAs": ("As", "K", 11867, _crystal(216, 6.06, [("As", _ORIGIN), ("In", _QUARTER)])),
        "Mo": ("Mo", "K", 20000, _crystal(229, 3.147, [("Mo", _ORIGIN)], 5.6)),
        "Au": ("Au", "L3", 11919, _crystal(225, 4.078, [("Au", _ORIGIN)], 5.9)),
        "KI": ("I", "K", 33169, _crystal(225, 7.06, [("I", _ORIGIN), ("K", _HALF)], 6.2)),
    }
# fmt: on


def feff_compounds(unseen):
    compounds, clusters = [], _unseen_clusters() if unseen else _clusters()
    for name, (absorber, edge, e0, atoms) in few(clusters.items()):
        paths = _paths(absorber, edge, atoms)
        compounds.append(Compound(name, e0, edge, paths[0][1], partial(_chi, paths)))
    return compounds


def _paths(absorber, edge, atoms):
    """Each path's degeneracy, half length and table."""
    atoms = sorted(atoms, key=lambda atom: np.linalg.norm(atom[1]))
    kinds = sorted({element for element, _ in atoms})
    lines = ["TITLE cluster", f"HOLE {1 if edge == 'K' else 4} 1.0", "CONTROL 1 1 1 1", "NLEG 4"]
    lines += [f"RMAX {max(np.linalg.norm(atoms[-1][1]) + 0.05, 4.2):.2f}", "POTENTIALS"]
    lines += [f"{i} {Element(kind).Z} {kind}" for i, kind in enumerate([absorber, *kinds])]
    lines += ["ATOMS", "0 0 0 0"]
    lines += [f"{x:.5f} {y:.5f} {z:.5f} {kinds.index(kind) + 1}" for kind, (x, y, z) in atoms]
    paths = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "feff.inp").write_text("\n".join([*lines, "END", ""]))
        subprocess.run([find_exe("feff6l")], cwd=folder, capture_output=True, check=True)
        for path in sorted(Path(folder).glob("feff0*.dat")):
            head, _, rest = path.read_text().partition("nleg, deg")
            _, count, length = map(float, head.splitlines()[-1].split()[:3])
            paths.append((count, length, np.loadtxt(rest.partition("real[p]")[2].splitlines()[1:])))
    return paths


def path_wave(path, k, sigma2, expansion=0.0):
    """The complex wave whose imaginary part is a path's χ."""
    count, r, table = path
    central, size, phase, reduction, free_path, real = (
        np.interp(k, table[:, 0], column) for column in table.T[1:]
    )
    p = real + 1j / free_path
    turn = 2 * r * (k + p * expansion) + central + phase
    damping = 2 * r / free_path + 2 * sigma2 * p * p
    return count * size * reduction / (p * r * r) * np.exp(1j * turn - damping)


def _chi(paths, k, rng):
    warmth = rng.uniform(0.6, 1.5)
    return 0.9 * sum(path_wave(path, k, warmth * 0.0028 * (path[1] - 0.8)).imag for path in paths)
