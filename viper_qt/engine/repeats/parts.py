"""A scan as it is compared with its repeats and merged with them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..edge.normalization import Edge
from ..pipeline import Pipeline
from ..settings import Settings
from ..survey.surveyed import Surveyed
from ..units import Floats, Mask
from .alignment import Channel, channel_of, clear_reference
from .filling import faulty_points

EDGE_REGION = 50.0  # eV above E0, where the EXAFS begins


class Part(NamedTuple):
    """A scan as it enters a merge, with the `settings` that made it so and its edge."""

    name: str
    scan: Surveyed
    settings: Settings
    edge: Edge


@dataclass(frozen=True, eq=False)
class Signature:
    """All that a comparison needs of a scan. It is small, so thousands can be kept.

    sample, reference: the normalised edges; the reference only if it is clear.
    variance: of each point of `sample`.
    faulty: the points that hold an artefact, or were interpolated.
    end: the last energy that belongs to this edge.
    """

    sample: Channel
    reference: Channel | None
    variance: Floats
    faulty: Mask
    end: float


def as_part(pipeline: Pipeline, name: str, settings: Settings) -> Part:
    """The scan of this `pipeline`, repaired and corrected for a merge."""
    # Smoothing would hide the noise that sets the weights.
    settings = replace(settings, denoise="none", deconvolution="none")
    scan, edge = pipeline.prepared(settings), pipeline.edge(settings)
    if settings.leak or settings.self_absorption != "none":
        # The counts no longer tell the noise of this µ.
        scan = replace(scan, i1=None)
    return Part(name, scan, settings, edge)


def signature_of(part: Part) -> Signature:
    scan, edge = part.scan, part.edge
    at_the_edge = scan.energy < edge.e0 + EDGE_REGION
    # At the edge, a point that stands out from its neighbours is structure.
    variance = (scan.noise**2 + np.where(at_the_edge, 0.0, scan.outliers) ** 2) / edge.step**2
    faulty = faulty_points(scan, part.settings, scan.energy)
    sample = channel_of(scan, edge)
    if scan.mode == "chi":  # it has no edge to compare, or to align by
        sample, faulty = replace(sample, values=scan.mu, width=0.0), faulty | at_the_edge
    return Signature(sample, clear_reference(scan), variance, faulty, edge.end)
