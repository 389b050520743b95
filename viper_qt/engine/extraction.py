"""The result of an extraction."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .mesh import Mesh
from .methods.base import Background, Problem
from .noise import Noise
from .settings import Settings
from .spectrum import Spectrum
from .units import Complexes, Floats


class Frozen:
    """A frozen dataclass whose arrays are read-only too."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)


@dataclass(frozen=True, eq=False)
class Workings:
    """What the diagnostics and the window need beyond the curves.

    measured, prepared: the spectrum as given, and after repairs and corrections.
    problem: None for a ready χ(k).
    scale: the denominator of χ on the mesh, in edge steps.
    prior: p(E) on `Extraction.energy`, lying on µ.
    known_error: `Extraction.chi_error` before the noise enters.
    """

    measured: Spectrum
    prepared: Spectrum
    mesh: Mesh
    problem: Problem | None
    background: Background
    scale: Floats
    prior: Floats | None
    noise: Noise
    known_error: Floats
    standard_rho: Complexes | None


@dataclass(frozen=True, eq=False, repr=False)
class Extraction(Frozen):
    """χ(k) and ρ(r) of one spectrum, with all that led to them. Errors are 1σ.

    energy, mu, pre_edge, mu0, mu0_error: on one mesh, after repairs and corrections. `mu0`
        includes `pre_edge`. Outside the range over which it is built, `mu0` equals `mu`.
    k, chi, background_error, chi_error, window: on the uniform grid, unweighted. `chi_error` is
        the largest of `background_error`, `noise` and any error that the spectrum came with.
    noise: the noise of χ on that grid, averaged over the transform's range.
    r, rho, rho_error: the complex transform, and the error of its magnitude.
    alpha: None for a method without one.
    settings, used: the settings as given, and every value used, automatic ones filled in.
    """

    energy: Floats
    mu: Floats
    pre_edge: Floats
    mu0: Floats
    mu0_error: Floats
    k: Floats
    chi: Floats
    chi_error: Floats
    background_error: Floats
    noise: float
    window: Floats
    r: Floats
    rho: Complexes
    rho_error: Floats
    e0: float
    edge_step: float
    alpha: float | None
    warnings: tuple[str, ...]
    settings: Settings
    used: Mapping[str, Any]
    _workings: Workings

    def __repr__(self) -> str:
        name = self._workings.measured.name
        return f"<Extraction of {name!r}: E0 = {self.e0:g} eV, k to {self.k[-1]:.2f} Å⁻¹>"
