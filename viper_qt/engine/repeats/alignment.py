"""Energy shifts: onto another scan, or onto a tabulated edge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..edge.normalization import PLAIN, Edge, find_edge
from ..elements.table import same_edge
from ..errors import ViperError
from ..numerics.interpolation import resample
from ..spectrum import Spectrum, require_spectrum
from ..survey.surveyed import Surveyed, surveyed
from ..units import Floats

_CLEAR = 20.0  # the least step of a reference that is used unasked, over its noise
_FIRST = 0.4  # the least slope of a first inflection point, over the steepest
_FINE = 100  # nodes of the working mesh in one width
_LEAST_MATCH = 0.5  # the correlation of two slopes, below which the edges are too unlike


@dataclass(frozen=True, eq=False)
class Channel:
    """An edge with a unit step: that of µ, or of the reference.

    width: the scale of its features, in eV.
    spacing: of its points at the edge, in eV.
    noise: of one point, as it is over most of the scan.
    """

    energy: Floats
    values: Floats
    e0: float
    width: float
    spacing: float
    noise: float

    def smooth(self, centre: float, nodes: int, step: float, blur: float) -> Floats:
        """The curve at centre + step·(−nodes … nodes), under a Gaussian of σ = `blur`."""
        kernel = _gaussian(blur / step)
        side = len(kernel) // 2
        mesh = centre + step * np.arange(-nodes - side, nodes + side + 1)
        return np.convolve(resample(self.energy, self.values, mesh), kernel, "valid")


class Shift(NamedTuple):
    """What to add to a scan's energies, and the 1σ that its own white noise gives that, in eV."""

    value: float
    error: float


@dataclass(frozen=True, eq=False)
class Slope:
    """dµ/dE of a normalised edge against the measured energy, and its first inflection point."""

    energy: Floats
    values: Floats
    inflection: float


def align(spectrum: Spectrum, target: Spectrum, *, use_reference: bool | None = None) -> float:
    """Find the energy shift that lays the edge of one scan on that of another.

    It is the shift at which the smoothed slopes dµ/dE of the two edges correlate best, so their
    meshes, scales, offsets and slopes may differ.

    Parameters
    ----------
    spectrum : Spectrum
        The scan to move.
    target : Spectrum
        The scan that stays. Its own `energy_shift` counts.
    use_reference : bool, optional
        True compares the reference channels, and False compares µ. By default the references
        are used if both have a clear edge.

    Returns
    -------
    float
        The value for the setting `energy_shift` of `spectrum`, in eV.

    Raises
    ------
    ViperError
        If a scan has no edge, or lacks the reference that is asked for, or if the two edges are
        different or too unlike.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> moved = viper_qt.Spectrum(spectrum.energy + 1.5, spectrum.mu)
    >>> round(viper_qt.align(moved, spectrum), 2)
    -1.5
    """
    if use_reference is None:
        use_reference = uses_reference(spectrum, target)
    moving, fixed = _channel(spectrum, use_reference), _channel(target, use_reference)
    if not same_edge(moving.e0, fixed.e0):
        raise ViperError(
            f"The edge of {_title(spectrum)} lies at {moving.e0:.0f} eV and that of "
            f"{_title(target)} at {fixed.e0:.0f} eV. Only scans of one edge can be aligned."
        )
    if (shift := shift_between(moving, fixed)) is None:
        raise ViperError(
            f"The edges of {_title(spectrum)} and {_title(target)} are too unlike to be "
            "aligned. Use their reference channels, or set the energy shift by hand."
        )
    return round(shift.value + target.energy_shift, 4) + 0.0


def shift_between(moving: Channel, fixed: Channel) -> Shift | None:
    """The shift that lays one edge on another, or None if they are too unlike."""
    step = fixed.width / _FINE
    # Slopes are compared, since µ itself drifts: a reference often holds a trace of the sample.
    blur = fixed.width * min(0.15 + 10 * max(moving.noise, fixed.noise), 0.3)
    blur = max(blur, moving.spacing, fixed.spacing)
    nodes = 5 * _FINE
    offsets = step * np.arange(-nodes, nodes + 1)
    model = np.gradient(fixed.smooth(fixed.e0, nodes, step, blur), step)
    # E0 is only the start. A wide search, and then a narrow one about what that has found.
    shift = fixed.e0 - moving.e0
    for lags in 3 * _FINE // 2, _FINE // 2:
        low = max(fixed.energy[0], moving.energy[0] + shift) - fixed.e0 + 2 * blur
        high = min(fixed.energy[-1], moving.energy[-1] + shift) - fixed.e0 - 2 * blur
        first, last = offsets.searchsorted((max(low, -3 * fixed.width), high), "right").tolist()
        if last - first < _FINE // 2:
            return None
        curve = np.gradient(moving.smooth(fixed.e0 - shift, nodes + lags, step, blur))
        match = _correlation(curve[first : last + 2 * lags], model[first:last])
        best = int(np.argmax(match))
        if match[best] < _LEAST_MATCH or best in (0, len(match) - 1):
            return None
        shift -= (_summit(match, best) - lags) * step
    return Shift(shift, _shift_error(moving, model[first:last], step, blur))


def _shift_error(moving: Channel, slope: Floats, step: float, blur: float) -> float:
    """A small shift is Σ s′·Δs/Σ s′², where s is the smoothed `slope`. This is its 1σ."""
    bend = np.gradient(slope, step)
    # How much each node of µ adds to that sum: s′, taken back through the slope and the blur.
    influence = np.convolve(np.gradient(bend, step), _gaussian(blur / step)) / (bend @ bend)
    noise_of_node = moving.noise * math.sqrt(moving.spacing / step)
    return noise_of_node * float(np.linalg.norm(influence))


def edge_slope(spectrum: Spectrum, use_reference: bool) -> Slope:
    """Of the reference channel or of µ, after only as much smoothing as the noise needs."""
    channel = _channel(spectrum, use_reference)
    step, nodes = channel.width / _FINE, 4 * _FINE
    blur = max(channel.spacing / 2, 3 * step)
    while True:
        slope = np.gradient(channel.smooth(channel.e0, nodes, step, blur), step)
        noise = channel.noise * np.sqrt(channel.spacing / (4 * np.sqrt(np.pi) * blur**3))
        if noise < 0.01 * slope.max() or blur > channel.width / 4:
            break
        blur *= 1.25
    # The first maximum from which the slope falls by more than its noise.
    highest = np.maximum.accumulate(slope)
    past = (highest > _FIRST * slope.max()) & (slope < highest - 3 * noise - 0.005 * slope.max())
    first = int(np.argmax(slope[: np.argmax(past) if past.any() else None]))
    energy = channel.e0 + step * np.arange(-nodes, nodes + 1)
    return Slope(energy, slope, float(energy[0] + step * _summit(slope, first)))


def uses_reference(*spectra: Spectrum) -> bool:
    """Whether all have a reference channel with a clear edge, and the same one."""
    channels = [clear_reference(spectrum) for spectrum in spectra]
    edges = [one.e0 for one in channels if one is not None]
    return 0 < len(edges) == len(channels) and all(same_edge(e0, edges[0]) for e0 in edges)


def clear_reference(spectrum: Spectrum) -> Channel | None:
    """The reference channel, if there is one with a clear edge."""
    try:
        channel = _channel(spectrum, True)
    except ViperError:
        return None
    return channel if channel.noise * _CLEAR < 1 else None


def typical(channels: Sequence[Channel]) -> Channel:
    """The quietest of those whose edges lie in the middle, so that it is no stray."""
    ranked = sorted(channels, key=lambda one: one.e0)
    outer = (len(ranked) + 1) // 4
    return min(ranked[outer : len(ranked) - outer], key=lambda one: one.noise**2 * one.spacing)


def channel_of(scan: Surveyed, edge: Edge) -> Channel:
    """The edge of a scan that has been surveyed already."""
    width = max(1e-3 * edge.e0, 3.0)
    first, last = np.searchsorted(scan.energy, (edge.e0 - width, edge.e0 + width))
    spacing = float(np.median(np.diff(scan.energy[max(first - 1, 0) : last + 1])))
    noise = float(np.median(scan.noise)) / edge.step
    return Channel(scan.energy, edge.normalized, edge.e0, width, spacing, noise)


def _channel(spectrum: Spectrum, reference: bool) -> Channel:
    require_spectrum(spectrum)
    if spectrum.mode == "chi":
        raise ViperError(f"{_title(spectrum)} is a ready χ(k), which has no edge. Use its µ(E).")
    energy, values = spectrum.energy, spectrum.reference if reference else spectrum.mu
    if values is None:
        raise ViperError(
            f"There is no reference channel in {_title(spectrum)}. Choose its reference "
            "columns, or use the scan's own edge."
        )
    try:
        scan = surveyed(Spectrum(energy, values, metadata=spectrum.metadata), PLAIN, repairs=False)
        edge = find_edge(scan, PLAIN)
    except ViperError as error:
        where = "the reference channel of " * reference
        raise ViperError(f"In {where}{_title(spectrum)}: {error}") from None
    return channel_of(scan, edge)


def _gaussian(sigma: float) -> Floats:
    """A kernel that sums to 1, with `sigma` in nodes."""
    side = int(4 * sigma) + 1
    kernel = np.exp(-0.5 * (np.arange(-side, side + 1) / sigma) ** 2)
    return kernel / kernel.sum()


def _correlation(curve: Floats, model: Floats) -> Floats:
    """Of `model` with each stretch of `curve`, under a tapered window and without their lines."""
    place = np.linspace(-1, 1, len(model))
    taper = np.sqrt(1 - place**4)
    # The taper is even, so its level and its slope are orthogonal.
    line = [term / np.linalg.norm(term) for term in (taper, taper * place)]
    shape = model * taper
    shape -= sum(term * (term @ shape) for term in line)
    products = np.correlate(curve, shape * taper)
    squares = np.correlate(curve**2, taper**2)
    squares -= sum(np.correlate(curve, term * taper) ** 2 for term in line)
    return products / (np.sqrt(np.maximum(squares, 0) * (shape @ shape)) + 1e-300)


def _summit(values: Floats, at: int) -> float:
    """The top of the parabola through the maximum `at` and its neighbours."""
    if not 0 < at < len(values) - 1:
        return float(at)
    a, b, c = values[at - 1 : at + 2]
    return at + float((a - c) / (2 * min(a - 2 * b + c, -1e-300)))


def _title(spectrum: Spectrum) -> str:
    return repr(spectrum.name) if spectrum.name else "the scan"
