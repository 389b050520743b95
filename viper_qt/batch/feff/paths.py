"""The path to an element at any distance, from the few distances for which FEFF is run."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...engine.analysis.shells.feff_path import FeffPath
from ...engine.analysis.shells.neighbours import between
from ...engine.elements.table import TabulatedEdge
from .cache import Paths
from .cluster import SPACING, STEPS, Cluster
from .running import computed
from .steps import Steps


class Site(NamedTuple):
    """A neighbour whose distance is known, in Å."""

    element: str
    distance: float


def rough_paths(absorber: TabulatedEdge, sites: Sequence[Site]) -> Steps[list[FeffPath]]:
    """Each as a first shell of its own, from the nearest cluster. That serves to find R."""
    clusters = [Cluster(absorber, site.element, round(site.distance / SPACING)) for site in sites]
    found = yield from computed(clusters)
    return [
        replace(found[cluster].to(site.element, cluster.step), distance=site.distance)
        for cluster, site in zip(clusters, sites, strict=True)
    ]


def paths_to(
    absorber: TabulatedEdge, shells: Sequence[Site | FeffPath]
) -> Steps[tuple[FeffPath, ...]]:
    """For the shells of one model. A path among them stays as it is.

    The nearest site sets the potentials for all, between those of the two clusters about it.
    """
    sites = [one for one in shells if isinstance(one, Site)]
    nearest = min(sites, key=lambda site: site.distance)
    others = sorted({site.element for site in sites} - {absorber.element, nearest.element})
    step, share = _step_below(nearest.distance)
    # The fit may move R past either cluster, but more likely past the nearer one.
    beyond = (step - 1, step + 2) if share < 0.5 else (step + 2, step - 1)
    steps = (at for at in (step, step + 1, *beyond) if at in STEPS)
    low, high, *ahead = (Cluster(absorber, nearest.element, at, tuple(others)) for at in steps)
    found = yield from computed([low, high], ahead)

    def path_to(site: Site) -> FeffPath:
        if site is nearest:
            ends = found[low].to(site.element, step), found[high].to(site.element, step + 1)
        else:
            ends = _in_cluster(found[low], site), _in_cluster(found[high], site)
        return replace(between(*ends, share), distance=site.distance)

    return tuple(path_to(one) if isinstance(one, Site) else one for one in shells)


def _in_cluster(paths: Paths, site: Site) -> FeffPath:
    step, share = _step_below(site.distance)
    return between(paths.to(site.element, step), paths.to(site.element, step + 1), share)


def _step_below(distance: float) -> tuple[int, float]:
    """And the share of a step by which the `distance` lies above it."""
    step = math.floor(distance / SPACING + 1e-9)
    return step, distance / SPACING - step
