"""The result of an extraction."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .background.interface import Background, Problem
from .edge.normalization import Edge
from .errors import ViperError
from .numerics.mesh import Mesh
from .numerics.transform import Window
from .preparation import Prepared
from .settings import Settings
from .spectrum import Spectrum
from .uncertainty.bands import Bands, ErrorModel
from .units import Complexes, Floats


class Frozen:
    """A frozen dataclass whose arrays are read-only too."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)


@dataclass(frozen=True, eq=False)
class Separation:
    """A scan split into µb, µ0 and the fine structure.

    problem: None for a ready χ(k).
    scale: the denominator of χ on the mesh, in edge steps.
    """

    edge: Edge
    mesh: Mesh
    problem: Problem | None
    background: Background
    scale: Floats
    used: dict[str, Any]
    warnings: tuple[str, ...]

    @property
    def drawn_prior(self) -> Floats | None:
        return None if self.problem is None else self.problem.drawn_prior


@dataclass(frozen=True, eq=False)
class Workings:
    """What each stage gave, for the diagnostics, the exports and the window. It is not public."""

    measured: Spectrum
    prepared: Prepared
    parts: Separation
    window: Window
    errors: ErrorModel
    bands: Bands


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


def workings_of(result: Extraction) -> Workings:
    """The one way behind the public face of a result."""
    if not isinstance(result, Extraction):
        raise ViperError(f"Expected the result of extract(), not a {type(result).__name__}.")
    return result._workings  # noqa: SLF001


def assemble(workings: Workings, chi: Floats, rho: Complexes, settings: Settings) -> Extraction:
    """Put the public face on what the stages gave."""
    spectrum, parts, window = workings.prepared.spectrum, workings.parts, workings.window
    mu0, mu0_error = _mu0_on_scan(spectrum, parts)
    stages = parts, parts.background, window, workings.errors
    return Extraction(
        energy=spectrum.energy,
        mu=spectrum.mu,
        pre_edge=parts.edge.pre_edge,
        mu0=mu0,
        mu0_error=mu0_error,
        k=parts.mesh.grid.k,
        chi=chi,
        chi_error=workings.bands.chi,
        background_error=workings.bands.background,
        noise=workings.bands.noise,
        window=window.values,
        r=window.transform.r,
        rho=rho,
        rho_error=workings.bands.rho,
        e0=parts.edge.e0,
        edge_step=parts.edge.step,
        alpha=parts.background.used.get("alpha"),
        warnings=spectrum.notes + tuple(line for stage in stages for line in stage.warnings),
        settings=settings,
        used=_used(workings, settings),
        _workings=workings,
    )


def _mu0_on_scan(spectrum: Spectrum, parts: Separation) -> tuple[Floats, Floats]:
    """µ0 and its error at the scan's own energies, in the units of µ."""
    edge, mesh, background = parts.edge, parts.mesh, parts.background
    above, inside = spectrum.energy - edge.e0, mesh.points
    mu0 = spectrum.mu.copy()
    built = np.interp(above[inside], mesh.energy, background.mu0)
    mu0[inside] = edge.pre_edge[inside] + edge.step * built
    return mu0, edge.step * np.interp(above, mesh.energy, background.error)


def _used(workings: Workings, settings: Settings) -> dict[str, Any]:
    """The settings, with the automatic values filled in."""
    parts, window = workings.parts, workings.window
    used = vars(settings) | workings.prepared.used | parts.edge.used | parts.used
    used |= parts.background.used | {"kmin": window.kmin, "kmax": window.kmax}
    return used | {"background_kmin": parts.mesh.kmin, "background_kmax": parts.mesh.kmax}
