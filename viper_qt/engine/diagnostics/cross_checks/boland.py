"""Nodal points where µ crosses a broadened copy of itself (Boland and others)."""

import numpy as np

from .interface import Found, Given, crossings, through_nodes

_WIDTH = 0.6  # σ·r0: a shell at 2·r0 keeps exp(−2σ²r²) = 6% of its amplitude


def boland(given: Given) -> Found:
    """Broadening damps χ and leaves a smooth µ0, so the two curves meet where χ is zero.

    The Gaussian has a constant width in k, so that it damps a shell alike all along the scan.
    It acts on µ less its trend, which keeps the edge from washing into the first nodes.
    """
    k = given.mesh.grid.k
    sharp = given.on_grid(given.mesh.values - given.trend())
    broad = given.blurred(sharp, _WIDTH / given.r0)
    nodes = crossings(k, given.blurred(sharp, 0.05) - broad, given.start)
    return through_nodes(given, nodes, np.interp(nodes, k, broad), "Widen the µ0 range.")
