"""The prior p(E): the shape of the edge, whose curvature µ0 keeps."""

from dataclasses import dataclass

import numpy as np

from ..edge.normalization import Edge, plain_edge
from ..errors import ViperError
from ..numerics.mesh import Bins, Mesh
from ..settings import Curve, Feature, Settings
from ..spectrum import Spectrum
from ..units import Floats
from .features import shape_of

_MAXIMUM_WITHIN = 40.0  # eV above E0, where the absorption maximum is sought
_WHITE_LINE = 1.5  # edge steps; fine structure alone seldom lifts µ so high
_THIRDS = np.full(3, 1 / 3)
_SAMPLES = np.linspace(0, 1, 101)  # across the averaging range


@dataclass(frozen=True, eq=False)
class Prior:
    """p(E) in edge steps, on the whole spectrum (`curve`) and on the working mesh (`values`)."""

    shape: str
    curve: Floats
    values: Floats


def make_prior(
    spectrum: Spectrum,
    edge: Edge,
    mesh: Mesh,
    shapes: tuple[str | None, str],
    features: tuple[Feature, ...],
    settings: Settings,
) -> Prior:
    """`shapes` are the one that was asked for, if any, and the method's usual one.

    An automatic step gains a white line where the spectrum has a strong one.
    """
    asked, usual = shapes
    above, shape = spectrum.energy - edge.e0, asked or usual
    if asked is None and usual == "step":
        x, y = _evened(above, edge.normalized)
        if y[slice(*x.searchsorted((0.0, _MAXIMUM_WITHIN)))].max(initial=0.0) > _WHITE_LINE:
            shape = "white-line"
    if shape == "none":
        curve: Floats = np.zeros(len(above))
    elif shape == "measured":
        curve = _measured(above, settings.prior_spectrum, settings.prior_passes)
    else:
        curve = _step(above, edge.normalized, shape == "white-line", settings)
    for feature in features:
        curve = curve + (feature.weight or 0.0) * shape_of(feature, spectrum.energy)
    return Prior(shape, curve, mesh.bins.mean(curve[mesh.points]))


def _step(above: Floats, normalized: Floats, white_line: bool, settings: Settings) -> Floats:
    """Follow µ up to its mean level beyond the maximum, then stay there.

    With a white line, follow µ over the maximum until it comes back down to that level.
    """
    if settings.prior_start >= settings.prior_stop:
        raise ViperError(
            f"The prior's averaging range starts at {settings.prior_start:g} eV, not below its "
            f"end at {settings.prior_stop:g} eV. Move one of the two."
        )
    x, y = _evened(above, normalized)
    first, last = x.searchsorted((0.0, _MAXIMUM_WITHIN)).tolist()
    first = min(first, len(x) - 1)
    top = first + int(y[first : max(last, first + 1)].argmax())
    start, stop = x[top] + settings.prior_start, x[top] + settings.prior_stop
    level = np.interp(start + (stop - start) * _SAMPLES, x, y).sum() / len(_SAMPLES)
    if white_line:
        turn = top + int((y[top:] <= level).argmax())
    else:
        turn = first + int((y[first:] > level).argmax())
    shape = y.copy()
    shape[turn:] = level
    shape = _smoothed(shape, settings.prior_passes)
    return shape if x is above else np.interp(above, x, shape)


def _measured(above: Floats, curve: Curve | None, passes: int) -> Floats:
    """The normalized µ of another spectrum, with its edge moved onto E0."""
    if curve is None:
        raise ViperError("The measured prior needs a spectrum. Load one, or choose another shape.")
    other = Spectrum(np.array(curve.x), np.array(curve.y))
    try:
        edge = plain_edge(other)
    except ViperError as error:
        raise ViperError(f"The prior's spectrum {curve.name} cannot be used. {error}") from None
    x, y = _evened(other.energy - edge.e0, edge.normalized)
    y = _smoothed(y, passes)
    # Past its end the prior runs straight on, so that it adds no curvature there.
    tail = x > 0.8 * x[-1]
    slope = np.polyfit(x[tail], y[tail], 1)[0] if tail.sum() > 2 else 0.0
    return np.interp(above, x, y) + slope * np.maximum(above - x[-1], 0)


def _evened(above: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A dense scan in steps of 0.5 eV, so that a smoothing pass has its usual reach."""
    if len(above) <= 1500:
        return above, values
    bins = Bins(above / 0.5, np.ones(len(above)))
    return bins.mean(above), bins.mean(values)


def _smoothed(values: Floats, passes: int) -> Floats:
    values = values.copy()
    for _ in range(passes):
        values[1:-1] = np.correlate(values, _THIRDS)
    return values
