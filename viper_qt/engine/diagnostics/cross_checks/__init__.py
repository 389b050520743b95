"""The other backgrounds that the paper reviews. An extraction enters, and another µ0 leaves.

Each is one module, named after its first author, and one row here. `interface` is what they share.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import ViperError
from ...results.extraction import Extraction, Frozen, workings_of
from ...spectrum import Spectrum
from ...uncertainty.sources import LEAST_SCALE
from ...units import Complexes, Floats, to_energy
from ..other_methods import OtherMethods
from .boland import boland
from .bridges import bridges
from .hu import hu
from .interface import Found, Given
from .kuzmin import kuzmin
from .stern import stern


@dataclass(frozen=True)
class Row:
    """A cross-check: how it finds µ0, its name in the window, and where it fails."""

    find: Callable[[Given], Found]
    label: str
    caveat: str


CROSS_CHECKS = {
    "kuzmin": Row(
        kuzmin,
        "Staged polynomials (Kuzmin)",
        "The degrees of its polynomials suit some spectra and not others: they swing at the end "
        "of the scan, and cannot follow a sharp multi-electron step.",
    ),
    "bridges": Row(
        bridges,
        "Division by a fitted standard (Bridges)",
        "Whatever the standard does not describe ends up in µ0, so it serves to look for "
        "features of µ0 and not to find a structure.",
    ),
    "boland": Row(
        boland,
        "Nodes of a broadened copy (Boland)",
        "Broadening washes out the edge as well as the fine structure, so only the extended "
        "part of the spectrum is reliable.",
    ),
    "stern": Row(
        stern,
        "Nodes of two temperatures (Stern)",
        "The scans cross on µ0 only while one shell dominates and its phase does not change "
        "with temperature, which fails at high k.",
    ),
    "hu": Row(
        hu,
        "Transform of the derivative (Hu)",
        "The atomic absorption reaches beyond the cut in r and the first shell below it, so "
        "the first peak is distorted.",
    ),
}


@dataclass(frozen=True, eq=False)
class CrossCheck(Frozen):
    """Another µ0, with its χ and ρ, on the axes of the result that it checks.

    caveat: one sentence on where the method fails.
    nodes: the energies of the nodal points, if the method has any.
    atomic_rho: for Hu's method, the contribution of the atomic absorption to ρ.
    """

    name: str
    label: str
    caveat: str
    mu0: Floats
    chi: Floats
    rho: Complexes
    nodes: Floats
    atomic_rho: Complexes | None


def cross_check(result: Extraction, name: str, other: Spectrum | None = None) -> CrossCheck:
    """Build µ0 by one of the other methods that Klementev reviews, to test a result.

    None of them suits routine work. The paper describes them in its section "Other methods".

    Parameters
    ----------
    result : Extraction
        What `extract` returned. The check uses its edge, its ranges and its transform.
    name : {"kuzmin", "bridges", "boland", "stern", "hu"}
        The method: staged polynomials, division by the setting `standard`, the nodes of a
        broadened copy, the nodes of two temperatures, or the transform of the derivative.
    other : Spectrum, optional
        For "stern", the scan at a second temperature, as measured. The corrections of `result`
        are applied to it.

    Returns
    -------
    CrossCheck
        A frozen result with these fields:

        - `mu0`, `chi`, `rho`: the curves, on the `energy`, `k` and `r` of `result`.
        - `name`, `label`, `caveat`: the method, and a sentence on where it fails.
        - `nodes`: the energies of its nodal points in eV, if it has any.
        - `atomic_rho`: for "hu", the contribution of the atomic absorption to ρ. Otherwise None.

    Raises
    ------
    ViperError
        If the name is unknown, the result is that of a ready χ(k), or the method lacks an input.

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> check = viper_qt.cross_check(result, "kuzmin")
    >>> difference = check.chi - result.chi
    """
    if not isinstance(name, str) or name not in CROSS_CHECKS:
        raise ViperError(f"Unknown cross-check {name!r:.40}. Use one of {', '.join(CROSS_CHECKS)}.")
    row, problem = CROSS_CHECKS[name], OtherMethods(result).neutral_problem()
    found, mesh = row.find(Given(result, problem, other)), problem.mesh
    scale = np.maximum(found.mu0, LEAST_SCALE) if result.used["normalization"] == "mu0" else 1.0
    chi = mesh.grid.resample((mesh.values - found.mu0) / scale)
    built = np.interp(result.energy[mesh.points] - result.e0, mesh.energy, found.mu0)
    mu0 = result.mu.copy()
    mu0[mesh.points] = result.pre_edge[mesh.points] + result.edge_step * built
    transform = workings_of(result).window.transform
    nodes = result.e0 + to_energy(found.node_k)
    return CrossCheck(
        name, row.label, row.caveat, mu0, chi, transform(chi), nodes, found.atomic_rho
    )
