"""A scan as it is compared with its repeats and merged with them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..edge.normalization import Edge
from ..elements.table import same_edge
from ..errors import ViperError
from ..pipeline import Pipeline
from ..settings import Settings
from ..survey.surveyed import Surveyed
from ..units import Floats, Mask
from .alignment import Channel, channel_of, clear_reference, typical
from .filling import faulty_points

EDGE_REGION = 50.0  # eV above E0, where the EXAFS begins
SAME_START = 50.0  # eV: scans that start this close were made for the same edge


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


def at_common_edge(
    pipeline: Pipeline, name: str, settings: Settings, own: Signature | None, usual: Channel
) -> Part | None:
    """A noisy scan may have missed the `usual` edge of its namesakes. This seeks it there.

    None if there is no need, or no such edge.
    """
    is_automatic = settings.e0 is None and not settings.edge
    has_missed = own is None or not same_edge(own.sample.e0, usual.e0)
    if (
        is_automatic
        and has_missed
        and abs(pipeline.spectrum.energy[0] - usual.energy[0]) < SAME_START
    ):
        with suppress(ViperError):
            return as_part(pipeline, name, replace(settings, e0=usual.e0))
    return None


def usual_edge(signatures: Iterable[Signature | None]) -> Channel | None:
    channels = [one.sample for one in signatures if one is not None]
    return typical(channels) if channels else None


def signature_of(part: Part) -> Signature:
    scan, edge = part.scan, part.edge
    at_the_edge = scan.energy < edge.e0 + EDGE_REGION
    # At the edge, a point that stands out from its neighbours is structure.
    variance = (scan.noise**2 + np.where(at_the_edge, 0.0, scan.outliers) ** 2) / edge.step**2
    faulty = faulty_points(scan, part.settings, scan.energy)
    if scan.mode == "chi":  # it has no edge to compare, or to align by
        sample = Channel(scan.energy, scan.mu, 0.0, 0.0, 0.0, float(np.median(scan.noise)))
        return Signature(sample, None, variance, faulty | at_the_edge, float(scan.energy[-1]))
    return Signature(channel_of(scan, edge), clear_reference(scan), variance, faulty, edge.end)
