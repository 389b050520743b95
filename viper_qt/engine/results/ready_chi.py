"""A file that holds χ(k), in the terms of a scan: an edge of height 1 at 0 eV, and µ0 = 0."""

import numpy as np

from ..background.interface import Background
from ..edge.normalization import Edge
from ..notes import Kind, Note, Severity
from ..numerics.mesh import make_mesh
from ..settings import Settings
from ..spectrum import Spectrum
from ..survey.surveyed import Surveyed, surveyed
from ..uncertainty.sources import of_ready_chi
from .separation import Separation

_NOTE = Note(
    "A χ(k) file does not say how its errors are correlated, so the band on |ρ| takes "
    "all that exceeds the noise to be slow, as an error of µ0 is.",
    Kind.BAND,
    Severity.NEWS,
)


def unit_edge(spectrum: Spectrum) -> Edge:
    zero = np.zeros(len(spectrum.mu))
    return Edge(0.0, 1.0, zero, spectrum.mu, zero + 1, float(spectrum.energy[-1]), {})


def as_read(spectrum: Spectrum, settings: Settings) -> Surveyed:
    """No repair or correction applies to it."""
    return surveyed(spectrum, Settings(), repairs=False)


def already_separated(spectrum: Surveyed, settings: Settings) -> Separation:
    """It needs no µ0, and so may be shorter than a scan."""
    edge = unit_edge(spectrum)
    mesh = make_mesh(spectrum.energy, spectrum.mu, edge.end, settings, shortest=0.0)
    zero = np.zeros(len(mesh.k))
    background = Background(zero, zero, zero[:, None], {})
    return Separation(
        edge,
        of_ready_chi(spectrum, mesh),
        None,
        background,
        zero + 1,
        {"normalization": "step"},
        (_NOTE,),
    )
