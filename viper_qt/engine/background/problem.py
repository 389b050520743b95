"""Poses the problem that a method solves: the mesh, the prior and the denominator."""

from dataclasses import replace

import numpy as np

from ..edge.denominator import denominator
from ..edge.normalization import Edge
from ..faults.words import of_next_edge
from ..notes import Kind, Note
from ..numerics.mesh import Mesh
from ..settings import Feature, Settings
from ..survey.surveyed import Surveyed
from ..uncertainty.sources import Measurement
from ..units import to_k
from . import METHODS
from .features import shape_of
from .interface import Problem
from .prior import make_prior


def pose(
    spectrum: Surveyed,
    edge: Edge,
    measurement: Measurement,
    features: tuple[Feature, ...],
    settings: Settings,
) -> Problem:
    """The chosen method's problem. The `features` are those of the settings, all with weights."""
    shapes = settings.prior, METHODS[settings.method].prior
    return _pose(spectrum, edge, measurement, shapes, features, settings)


def pose_untuned(
    spectrum: Surveyed, edge: Edge, measurement: Measurement, settings: Settings
) -> Problem:
    """The joint model's problem, with what the user knows but not with a shape that was tried.

    It has the user's features, and leaves their weights to the data.
    """
    known = "measured" if settings.prior == "measured" else None
    problem = _pose(spectrum, edge, measurement, (known, METHODS["joint"].prior), (), settings)
    mesh, energy = measurement.mesh, spectrum.energy[measurement.mesh.points]
    free = ((one, mesh.bins.mean(shape_of(one, energy))) for one in settings.prior_features)
    return replace(problem, free=tuple(free))


def _pose(
    spectrum: Surveyed,
    edge: Edge,
    measurement: Measurement,
    shapes: tuple[str | None, str],
    features: tuple[Feature, ...],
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
    prior = make_prior(spectrum, edge, mesh, shapes, features, settings)
    shape = prior.shape
    below = int(spectrum.energy.searchsorted(edge.e0)) - 1
    anchor = spectrum.energy[below] - edge.e0, edge.normalized[below] - prior.curve[below]
    shown = shape != "none" or features
    return Problem(
        mesh,
        measurement,
        prior.values,
        anchor,
        scale,
        edge.pre_edge + edge.step * (prior.curve + (shape == "none")) if shown else None,
        spectrum.chosen.known and spectrum.chosen.known.element,
        {"normalization": normalization, "prior": shape, "prior_features": features},
        (*_mesh_warnings(spectrum, edge, mesh), *doubts),
    )


def _mesh_warnings(spectrum: Surveyed, edge: Edge, mesh: Mesh) -> list[Note]:
    warnings = []
    if (following := spectrum.chosen.next_edge) and edge.end < spectrum.energy[-1]:
        is_crossed = bool(mesh.kmax > to_k(edge.end - edge.e0) + 0.1)
        warnings.append(of_next_edge(following, edge.end, is_crossed))
    gaps = (mesh.k[1:] - mesh.k[:-1]) * (mesh.k[:-1] > 2)
    if gaps.max() > 0.3:
        at = int(np.argmax(gaps))
        warnings.append(
            Note(
                f"There are no points between k = {mesh.k[at]:.2f} and {mesh.k[at + 1]:.2f} Å⁻¹; "
                "χ(k) is interpolated across such gaps.",
                Kind.POINTS,
            )
        )
    return warnings
