"""What the points on both sides of a gap say about the curve inside it.

`x` and `y` hold the neighbours along the last axis; leading axes are separate gaps.
"""

import numpy as np

from ..units import Floats

_WILDEST = 2.5  # a fit that amplifies the noise of a point more than this loses a degree
_WILDEST_JUMP = 5.0


def flanks(points: int, before: int, after: int) -> tuple[int, int, int]:
    """The neighbours before and after a gap of `points` to interpolate from, and the degree.

    `before` and `after` are those to be had. At an end of the scan, a straight line runs on.
    """
    inner = before > 0 and after > 0
    side = max(3, (points + 1) // 2) if inner else 2 * max(points, 2)
    return min(side, before), min(side, after), 3 if inner else 1


def bridge(x: Floats, y: Floats, at: Floats, degree: int = 3) -> Floats:
    """The least-squares polynomial through the neighbours, at the energies `at`."""
    degree = min(degree, x.shape[-1] - 1)
    wanted = _powers(at, x, degree)
    values, gain = _fit(_powers(x, x, degree), y, wanted)
    wild = gain > _WILDEST
    return np.where(wild, bridge(x, y, at, degree - 1), values) if degree and wild.any() else values


def jump(x: Floats, y: Floats, before: int, degree: int = 3) -> Floats:
    """The step between the first `before` neighbours and the rest, over a shared polynomial."""
    degree = min(degree, x.shape[-1] - 2)
    after = np.broadcast_to(np.arange(x.shape[-1]) >= before, x.shape)
    basis = np.concatenate((_powers(x, x, degree), after[..., None]), axis=-1, dtype=float)
    values, gain = _fit(basis, y, np.eye(degree + 2)[-1:])
    wild = gain > _WILDEST_JUMP
    return (
        np.where(wild, jump(x, y, before, degree - 1), values) if degree and wild.any() else values
    )


def _powers(at: Floats, x: Floats, degree: int) -> Floats:
    low, high = x[..., :1], x[..., -1:]
    scaled = (2 * at - low - high) / np.maximum(high - low, 1e-12)
    return scaled[..., None] ** np.arange(degree + 1)


def _fit(basis: Floats, y: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """`wanted` @ coefficients, and the largest noise among these for unit noise in `y`."""
    rows = basis.swapaxes(-1, -2)
    spread = wanted @ np.linalg.inv(rows @ basis + 1e-12 * np.eye(basis.shape[-1]))
    level = y[..., :1]  # taken out for the sake of rounding
    values = (spread @ (rows @ (y - level)[..., None]))[..., 0] + level * wanted[..., 0]
    return values, np.sqrt(np.abs((spread * wanted).sum(-1)).max(-1, keepdims=True))
