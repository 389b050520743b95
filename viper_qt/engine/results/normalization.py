"""The edge alone, for a scan of any length."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..edge.normalization import Edge
from ..settings import Settings
from ..spectrum import Spectrum
from ..survey.surveyed import Surveyed
from ..units import Floats
from .extraction import Frozen


@dataclass(frozen=True, eq=False, repr=False)
class Normalization(Frozen):
    """The normalised edge of one spectrum. Arrays lie on `energy`, after repairs and corrections.

    pre_edge, post_edge: µb, and the polynomial through µ above the edge.
    norm: (µ − µb)/edge step.
    flat: `norm`, less the fall of the post-edge polynomial above E0.
    derivative: d`norm`/dE, in eV⁻¹.
    settings, used: the settings as given, and with the automatic values filled in.
    """

    energy: Floats
    mu: Floats
    pre_edge: Floats
    post_edge: Floats
    norm: Floats
    flat: Floats
    derivative: Floats
    e0: float
    edge_step: float
    warnings: tuple[str, ...]
    settings: Settings
    used: Mapping[str, Any]
    _measured: Spectrum
    _prepared: Surveyed

    def __repr__(self) -> str:
        return f"<Normalization of {self._measured.name!r}: E0 = {self.e0:g} eV>"


def normalized(measured: Spectrum, scan: Surveyed, edge: Edge, settings: Settings) -> Normalization:
    return Normalization(
        energy=scan.energy,
        mu=scan.mu,
        pre_edge=edge.pre_edge,
        post_edge=edge.pre_edge + edge.step * edge.trend,
        norm=edge.normalized,
        flat=edge.flat(scan.energy),
        derivative=edge.derivative(scan.energy),
        e0=edge.e0,
        edge_step=edge.step,
        warnings=scan.warnings,
        settings=settings,
        used=vars(settings) | dict(scan.used) | edge.used,
        _measured=measured,
        _prepared=scan,
    )


def spectra_of(result: Normalization) -> tuple[Spectrum, Surveyed]:
    """The scan as measured and as prepared, for code inside the package."""
    return result._measured, result._prepared  # noqa: SLF001
