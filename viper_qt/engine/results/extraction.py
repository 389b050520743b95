"""The result of an extraction."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import ViperError
from ..notes import Note
from ..numerics.transform import Transform, Window, window_on
from ..settings import Settings
from ..spectrum import Spectrum
from ..survey.surveyed import Surveyed
from ..uncertainty.covariance import Covariance
from ..uncertainty.reliable import range_above
from ..uncertainty.sources import CLEAR
from ..units import Complexes, Floats
from .separation import Separation
from .verdict import Change, Reference, Verdict, judge
from .warnings import of_false_peak, of_reliable_range, of_verdict

_SHELLS = (1.0, 3.0)  # Å


class Frozen:
    """A frozen dataclass whose arrays are read-only too."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)


@dataclass(frozen=True, eq=False)
class Workings:
    """What each stage gave, for the diagnostics, the exports and the window. It is not public."""

    measured: Spectrum
    prepared: Surveyed
    parts: Separation
    window: Window
    covariance: Covariance

    @cached_property
    def envelope(self) -> Floats:
        """The amplitude of unweighted χ on the k grid, whatever µ0 is."""
        parts = self.parts
        return parts.measurement.envelope / np.interp(parts.mesh.grid.k, parts.mesh.k, parts.scale)

    @cached_property
    def reliable(self) -> tuple[float, float] | None:
        """The part of the measurement's reliable range in which µ0 is known well enough too."""
        mesh, measured = self.parts.mesh, self.parts.measurement.reliable
        if measured is None:
            return None
        inside = (mesh.grid.k > measured[0] - 0.01) & (mesh.grid.k < measured[1] + 0.01)
        error = np.where(inside, self.covariance.error("mu0", "distance", "stated"), 1e30)
        wild = self.parts.measurement.overshoot(self.parts.chi())
        return range_above(mesh, self.envelope**2, error**2 + CLEAR * wild, rooted=False)


@dataclass(frozen=True, eq=False, repr=False)
class Extraction(Frozen):
    """χ(k) and ρ(r) of one spectrum, with all that led to them. `extract` makes it.

    It is frozen, and its arrays are read-only. All errors are 1σ.

    Attributes
    ----------
    energy : ndarray
        The energies of the scan in eV, after repairs, corrections and the energy shift.
    mu, pre_edge, mu0, mu0_error : ndarray
        µ, µb, µ0 and the error of µ0 on `energy`, in the unit of µ. `mu0` includes `pre_edge`.
        Outside the range over which it is built, `mu0` equals `mu`, and `mu0_error` only
        repeats its end values.
    k : ndarray
        A uniform grid from zero, in Å⁻¹.
    chi, chi_error, background_error : ndarray
        The unweighted χ on `k`, its whole error, and the part of that error that is due to µ0.
    window : ndarray
        The window of the transform, on `k`.
    r : ndarray
        The distances of the transform in Å, without phase correction.
    rho, rho_error : ndarray
        The complex transform on `r` and the error of its magnitude, in Å^−(w + 1) for the
        k-weight w.
    noise : float
        The noise of χ without glitches, averaged over the range of the transform.
    epsilon_k : float
        The white noise of χ that would give ρ its whole error at 1–3 Å. It is the one
        uncertainty that Artemis takes.
    e0 : float
        The edge energy, in eV.
    edge_step : float
        The rise of µ at the edge, in the unit of µ.
    alpha : float or None
        The stiffness of µ0: in (edge step)⁻² for the joint model, and in eV³ for the smoothing
        spline and the Bayesian curve. It is None for the varied knots and for a ready χ(k).
        `used["r_half"]` gives the same stiffness as a distance.
    warnings : tuple of str
        What was repaired, and what the user should check.
    settings : Settings
        The settings as they were given.
    used : mapping
        The settings by name, with the automatic values filled in.

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> result.settings.kmin is None, result.used["kmin"]
    (True, 2.5)
    >>> highest_peak = result.r[abs(result.rho).argmax()]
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
    epsilon_k: float = math.nan
    _own_error: Floats = field(default_factory=lambda: np.zeros(0))
    _verdict: Verdict | None = None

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
    spectrum, parts, window = workings.prepared, workings.parts, workings.window
    mu0, mu0_error = _mu0_on_scan(spectrum, parts)
    covariance, weight = workings.covariance, window.transform.weight**2
    rho_error, power, own_error = covariance.of_rho(window.transform, rho)
    found = _against_best(parts, window, rho, own_error)
    warnings = workings.prepared.warnings + parts.warnings + parts.background.warnings
    warnings += _on_the_result(workings, rho, found)
    return Extraction(
        energy=spectrum.energy,
        mu=spectrum.mu,
        pre_edge=parts.edge.pre_edge,
        mu0=mu0,
        mu0_error=mu0_error,
        k=parts.mesh.grid.k,
        chi=chi,
        chi_error=covariance.error(),
        background_error=covariance.error("mu0", "distance"),
        noise=math.sqrt(np.average(covariance.parts["noise"].variance, weights=weight)),
        window=window.values,
        r=window.transform.r,
        rho=rho,
        rho_error=rho_error,
        e0=parts.edge.e0,
        edge_step=parts.edge.step,
        alpha=parts.background.used.get("alpha"),
        warnings=warnings + window.warnings,
        settings=settings,
        used=_used(workings, settings),
        _workings=workings,
        epsilon_k=equivalent_noise(window.transform, power),
        _own_error=own_error,
        _verdict=found,
    )


def equivalent_noise(transform: Transform, power: Floats) -> float:
    """ε(k): the white noise that would give ρ this `power` of error at the r of the shells."""
    shells = (transform.r >= _SHELLS[0]) & (transform.r <= _SHELLS[1])
    return math.sqrt(power[shells].mean() / (transform.weight**2).sum())


def transformed(
    result: Extraction, kmin: float, kmax: float, like: Settings
) -> tuple[Complexes, Transform]:
    """ρ over another range, with the k-weight and the window of the settings `like`."""
    weight = result.k**like.kweight * window_on(result.k, kmin, kmax, like)
    transform = Transform(float(result.k[1]), weight)
    return transform(result.chi), transform


def chi_covariance(result: Extraction) -> Floats:
    """The covariance matrix of χ(k), with every part of its error.

    The errors of µ0, of the normalisation and of drift are correlated along k, so `chi_error`
    alone understates or overstates the error of a fitted number. With the covariance C, any
    linear function a·χ has the variance aᵀ·C·a.

    Parameters
    ----------
    result : Extraction
        What `extract` returned.

    Returns
    -------
    ndarray
        A symmetric matrix with a row and a column for each node of `result.k`. It is that of
        the unweighted χ, so it has no unit. Its diagonal is `result.chi_error` squared.

    Raises
    ------
    ViperError
        If `result` is not an extraction.

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> import numpy as np
    >>> covariance = viper_qt.chi_covariance(result)
    >>> np.allclose(covariance.diagonal(), result.chi_error**2)
    True
    """
    factor = workings_of(result).covariance.factor()
    return factor @ factor.T


def verdict(result: Extraction, best: Floats | None = None) -> Verdict:
    """On its µ0, against the `best` one, or else against the estimate that its band has."""
    if best is None:
        assert result._verdict is not None  # noqa: SLF001
        return result._verdict  # noqa: SLF001
    workings = workings_of(result)
    return judge(workings.parts, workings.window, result._own_error, best)  # noqa: SLF001


def change_from(result: Extraction, chi: Floats) -> Change:
    """How its |ρ| differs from that of another `chi` on the same grid."""
    before, error = workings_of(result).window.transform(chi), result._own_error  # noqa: SLF001
    return Reference(result.r, before, error, result.used.get("r0") or 1.0).change(result.rho)


def _against_best(parts: Separation, window: Window, rho: Complexes, error: Floats) -> Verdict:
    """Against the joint model's own estimate if that is known and differs, or else itself."""
    background = parts.background
    if background.distance is not None and background.distance.any():
        return judge(parts, window, error, background.mu0 - background.distance)
    itself = Reference(window.transform.r, rho, error, background.used.get("r0") or 1.0)
    return Verdict(itself.change(rho))


def _on_the_result(workings: Workings, rho: Complexes, found: Verdict) -> tuple[Note, ...]:
    """The warnings that the finished curves call for. One cause is not told twice."""
    parts = workings.parts
    of_range = of_reliable_range(workings.reliable, parts.measurement)
    if found.harms:
        return of_verdict(found) + of_range
    if of_range or parts.problem is None:  # a transform of noise has peaks anywhere
        return of_range
    return of_false_peak(parts.problem.element, workings.window, rho) or of_verdict(found)


def _mu0_on_scan(spectrum: Spectrum, parts: Separation) -> tuple[Floats, Floats]:
    """µ0 and its error at the scan's own energies, in the units of µ."""
    edge, mesh, background = parts.edge, parts.mesh, parts.background
    above, inside = spectrum.energy - edge.e0, mesh.points
    mu0 = spectrum.mu.copy()
    built = np.interp(above[inside], mesh.energy, background.mu0)
    mu0[inside] = edge.pre_edge[inside] + edge.step * built
    return mu0, edge.step * np.interp(above, mesh.energy, background.whole_error)


def _used(workings: Workings, settings: Settings) -> dict[str, Any]:
    """The settings, with the automatic values filled in."""
    parts, window = workings.parts, workings.window
    used = vars(settings) | dict(workings.prepared.used) | parts.edge.used | parts.used
    used |= parts.background.used | {"kmin": window.kmin, "kmax": window.kmax}
    return used | {"background_kmin": parts.mesh.kmin, "background_kmax": parts.mesh.kmax}
