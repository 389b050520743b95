"""Poses the problem that a method solves: the mesh, the prior and the denominator."""

import numpy as np

from ..edge.denominator import denominator
from ..edge.normalization import Edge
from ..numerics.mesh import Mesh
from ..settings import Settings
from ..survey.surveyed import Surveyed
from ..uncertainty.sources import Measurement
from ..units import to_k
from . import METHODS
from .interface import Problem
from .prior import make_prior


def pose(spectrum: Surveyed, edge: Edge, measurement: Measurement, settings: Settings) -> Problem:
    return _pose(
        spectrum, edge, measurement, settings.prior, METHODS[settings.method].prior, settings
    )


def pose_untuned(
    spectrum: Surveyed, edge: Edge, measurement: Measurement, settings: Settings
) -> Problem:
    """The joint model's problem, with what the user knows but not with a shape that was tried."""
    known = "measured" if settings.prior == "measured" else None
    return _pose(spectrum, edge, measurement, known, METHODS["joint"].prior, settings)


def _pose(
    spectrum: Surveyed,
    edge: Edge,
    measurement: Measurement,
    asked: str | None,
    usual: str,
    settings: Settings,
) -> Problem:
    mesh = measurement.mesh
    extrapolated = settings.pre_edge_model != "atomic"
    normalization, doubts = denominator(
        spectrum, edge, mesh.points, settings.normalization, extrapolated
    )
    if normalization == "mu0":
        scale = np.interp(mesh.grid.k, mesh.k, measurement.smooth)
    else:
        scale = np.ones(len(mesh.grid.k))
    prior = make_prior(spectrum, edge, mesh, asked, usual, settings)
    shape = prior.shape
    below = int(spectrum.energy.searchsorted(edge.e0)) - 1
    anchor = spectrum.energy[below] - edge.e0, edge.normalized[below] - prior.curve[below]
    shown = shape != "none" or settings.prior_features
    return Problem(
        mesh,
        measurement,
        prior.values,
        anchor,
        scale,
        edge.pre_edge + edge.step * (prior.curve + (shape == "none")) if shown else None,
        spectrum.chosen.known and spectrum.chosen.known.element,
        {"normalization": normalization, "prior": shape},
        (*_mesh_warnings(spectrum, edge, mesh), *doubts),
    )


def _mesh_warnings(spectrum: Surveyed, edge: Edge, mesh: Mesh) -> list[str]:
    warnings = []
    if edge.end < spectrum.energy[-1]:
        inside = mesh.kmax > to_k(edge.end - edge.e0) + 0.1
        outcome = (
            "The µ0 range runs across it"
            if inside
            else f"χ(k) stops before it, at {edge.end:.0f} eV"
        )
        warnings.append(f"A second edge follows: {spectrum.chosen.ended_by}. {outcome}.")
    gaps = (mesh.k[1:] - mesh.k[:-1]) * (mesh.k[:-1] > 2)
    if gaps.max() > 0.3:
        at = int(np.argmax(gaps))
        warnings.append(
            f"There are no points between k = {mesh.k[at]:.2f} and {mesh.k[at + 1]:.2f} Å⁻¹; "
            "χ(k) is interpolated across such gaps."
        )
    return warnings
